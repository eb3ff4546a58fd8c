"""Writing a copy of an nnet3 model's folder, with new weights in some of its layers."""

import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from govor.acoustic.hmm.manifest import FILE_NAME, Manifest, write_manifest
from govor.acoustic.nnet3.layers import Affine
from govor.acoustic.nnet3.load import find_extractor
from govor.acoustic.nnet3.mdl_file import copy_with_layers
from govor.acoustic.nnet3.model import Nnet3Model
from govor.acoustic.vosk.layout import VoskLayout, is_vosk_folder
from govor.corpus.features import write_feature_config
from govor.errors import GovorError
from govor.files.atomic import atomic_output, remove_outputs, write_lines

# An experiment folder also holds examples, logs and every iteration's model, which decoding does not need.
_MODEL_FILES = "tree phones.txt cmvn_opts online_cmvn global_cmvn.stats frame_shift final.ie.id conf/*"
_EXTRACTOR = "ivector_extractor"
_EXTRACTOR_FILES = "final.* global_cmvn.stats splice_opts online_cmvn_iextractor *.conf"


def require_apart(source: Path, target: Path) -> None:
    if source.resolve().is_relative_to(target.resolve()) or (
        is_vosk_folder(source) and target.resolve().is_relative_to(source.resolve())
    ):
        raise GovorError(f"{target}: the new model must be written outside the old one, {source}")


def save_with_layers(model: Nnet3Model, source: Path, target: Path, layers: Mapping[str, Affine]) -> None:
    """``model`` was read from ``source``. final.mdl comes last, so that half a folder is no model."""
    require_apart(source, target)
    earlier = _matching(target, f"final.mdl am/final.mdl mfcc.conf fbank.conf {_MODEL_FILES}")
    earlier += _matching(target / _EXTRACTOR, _EXTRACTOR_FILES)
    remove_outputs(*filter(Path.is_file, earlier))  # they would be read as part of this model
    if is_vosk_folder(source):
        mdl = VoskLayout(source).model
        _copy((each for each in source.rglob("*") if each != mdl), source, target)
    else:
        mdl = source / "final.mdl"
        _copy_experiment(model, source, target)
    copy_with_layers(mdl, target / mdl.relative_to(source), layers)


def _copy_experiment(model: Nnet3Model, source: Path, target: Path) -> None:
    """With all that it found elsewhere in its recipe."""
    _copy(_matching(source, _MODEL_FILES), source, target)
    if model.extractor:
        extractor = find_extractor(source)
        _copy(_matching(extractor, _EXTRACTOR_FILES), extractor, target / _EXTRACTOR)
    if config := model.feature_config:
        write_feature_config(config, target / f"{config.kind}.conf")
    write_lines(target / "frame_subsampling_factor", [str(model.chunking.subsampling)])
    silence = "" if model.phones.silence is None else model.phones.name(model.phones.silence)
    write_manifest(Manifest(silence, [*model.phones.noises], [], 0.0), target / FILE_NAME)


def _matching(folder: Path, patterns: str) -> list[Path]:
    return [path for pattern in patterns.split() for path in folder.glob(pattern)]


def _copy(paths: Iterable[Path], source: Path, target: Path) -> None:
    for path in filter(Path.is_file, paths):
        with atomic_output(target / path.relative_to(source)) as copy, path.open("rb") as original:
            shutil.copyfileobj(original, copy)
