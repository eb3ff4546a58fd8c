"""Reading a model folder: ours, or a Kaldi experiment folder."""

import logging
import os.path
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from govor.acoustic.ctc_load import is_ctc_model, load_ctc_model
from govor.acoustic.front_end import FrontEnd
from govor.acoustic.gmm_model import DEFAULT_FRAME_SHIFT, GmmModel
from govor.acoustic.gmms import Gmms
from govor.acoustic.manifest import FILE_NAME, read_manifest
from govor.acoustic.mdl_file import read_gmms, read_transitions
from govor.acoustic.model import AcousticModel
from govor.acoustic.options_files import read_front_end
from govor.acoustic.phones import PhoneTable, non_speech_by_name, read_phone_names, unmarked
from govor.acoustic.ready_scores import ReadyScoresModel
from govor.acoustic.transitions import TransitionModel
from govor.acoustic.tree import ContextTree, read_tree
from govor.corpus.features import FeatureConfig, read_feature_config
from govor.corpus.kaldi_reader import open_kaldi
from govor.errors import InputError
from govor.files.text import read_lines
from govor.parallel.recipes import remade

logger = logging.getLogger(__name__)

_LANG_FOLDERS = (".", "lang", "graph", "../lang", "../../data/lang", "../../../data/lang")
_CONF_FOLDERS = (".", "conf", "..")
_UNAPPLIED = {"final.fmpe": "fMMI", "final.lvtln": "VTLN"}


def load_model(path: str | Path, ready_scores: bool = False) -> AcousticModel:
    """Read a govor model folder, a Kaldi experiment folder, or a CTC model as docs/ctc.md lists them.

    With ``ready_scores``, the data's matrices are taken as a CTC model's outputs, or as log-likelihoods,
    [frames, pdfs], from any network over this model's tree.
    """
    if is_ctc_model(Path(path)):
        return remade(load_ctc_model, Path(path), ready_scores)
    return remade(_load_for_ready_scores, Path(path)) if ready_scores else load_gmm_model(path)


def load_gmm_model(path: str | Path) -> GmmModel:
    folder = _model_folder(Path(path))
    transitions, gmms = _read_mdl(folder / "final.mdl")
    alimdl = folder / "final.alimdl"
    unadapted = _read_mdl(alimdl)[1] if alimdl.exists() else None
    if unadapted and (unadapted.num_pdfs, unadapted.dim) != (gmms.num_pdfs, gmms.dim):
        raise InputError(alimdl, "differs from final.mdl in its number of pdfs or its dimension")
    phones, tree = _read_phones(folder, transitions), _read_tree(folder, transitions)
    model = GmmModel(phones, tree, transitions, gmms, _front_end(folder), _feature_config(folder), unadapted)
    with _blaming(folder):
        _ = model.topology
        if len(model.front_end.prior_mean) not in (0, model.raw_dim):
            raise ValueError(f"prior_mean in {FILE_NAME} must have {model.raw_dim} values")
    return model


def _load_for_ready_scores(path: Path) -> ReadyScoresModel:
    folder = _model_folder(path)
    with open_kaldi(folder / "final.mdl") as reader:
        transitions = read_transitions(reader)
    with _blaming(folder):
        topology = transitions.topology(_read_tree(folder, transitions))
    config = _feature_config(folder)
    frame_shift = config.frame_shift if config else DEFAULT_FRAME_SHIFT
    if (factor := folder / "frame_subsampling_factor").exists():
        if (text := " ".join(_words(factor))) not in map(str, range(1, 100)):
            raise InputError(factor, "expected one small whole number")
        frame_shift *= int(text)
    return ReadyScoresModel(_read_phones(folder, transitions), topology, frame_shift)


def _model_folder(path: Path) -> Path:
    if not os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises where it may not look
        raise InputError(path, "expected a model's folder, which holds final.mdl, tree and phones.txt")
    if missing := [name for name in ("final.mdl", "tree", "phones.txt") if not os.path.exists(path / name)]:  # noqa: PTH110
        broken = [f"; {name} is a link to a missing file" for name in missing if (path / name).is_symlink()]
        raise InputError(path, f"is not a whole model: it lacks {' and '.join(missing)}{''.join(broken)}")
    if (path / FILE_NAME).exists():
        read_manifest(path / FILE_NAME)  # a later format is named before any file of it is misread
    return path


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InputError(path, f"the model cannot be used: {error}") from None


def _read_mdl(path: Path) -> tuple[TransitionModel, Gmms]:
    with open_kaldi(path) as reader, _blaming(path):
        transitions, gmms = read_transitions(reader), read_gmms(reader)
        if transitions.num_pdfs != gmms.num_pdfs:
            raise ValueError(
                f"it has transitions for {transitions.num_pdfs} pdfs and mixtures for {gmms.num_pdfs}"
            )
        _ = gmms.native
    return transitions, gmms


def _read_tree(folder: Path, transitions: TransitionModel) -> ContextTree:
    tree = read_tree(folder / "tree")
    if (count := 1 + max(tree.pdfs({}), default=-1)) != transitions.num_pdfs:
        raise InputError(folder / "tree", f"has {count} pdfs, but final.mdl has {transitions.num_pdfs}")
    return tree


def _read_phones(folder: Path, transitions: TransitionModel) -> PhoneTable:
    names = read_phone_names(folder / "phones.txt")
    if odd := {number for number, name in enumerate(names, 1) if name} ^ transitions.shapes.keys():
        raise InputError(
            folder / "phones.txt", f"does not match final.mdl: only one of them has phone {min(odd)}"
        )
    silence, noises = _non_speech(folder, names)
    if silence is None:
        logger.warning("%s has no phone for silence, so no pause is allowed between words", folder)
    elif silence not in names:
        raise InputError(folder / "phones.txt", f"lacks the silence phone '{silence}'")
    return PhoneTable(names, silence, noises)


def _non_speech(folder: Path, names: list[str]) -> tuple[str | None, list[str]]:
    if (folder / FILE_NAME).exists():
        manifest = read_manifest(folder / FILE_NAME)
        return manifest.silence or None, manifest.noises
    for lang in (folder / place for place in _LANG_FOLDERS):
        table, optional, every = (
            lang / n for n in ("phones.txt", "phones/optional_silence.txt", "phones/silence.txt")
        )
        if all(map(os.path.isfile, (table, optional, every))) and read_phone_names(table) == names:
            silence = next(iter(_words(optional)), None)
            return silence, [name for name in dict.fromkeys(map(unmarked, _words(every))) if name != silence]
    return non_speech_by_name(names)


def _front_end(folder: Path) -> FrontEnd:
    front_end = read_front_end(folder)
    for name, method in _UNAPPLIED.items():
        if (folder / name).exists():
            logger.warning("%s was trained with %s, which is not applied; expect more errors", folder, method)
    if not (folder / FILE_NAME).exists():
        return front_end
    manifest = read_manifest(folder / FILE_NAME)
    return replace(front_end, prior_mean=tuple(manifest.prior_mean), prior_frames=manifest.prior_frames)


def _feature_config(folder: Path) -> FeatureConfig | None:
    # Our own folders are complete, so what happens to lie beside one is not its business.
    places = _CONF_FOLDERS[:1] if (folder / FILE_NAME).exists() else _CONF_FOLDERS
    paths = (folder / place / name for place in places for name in ("mfcc.conf", "fbank.conf"))
    return next(map(read_feature_config, filter(os.path.isfile, paths)), None)


def _words(path: Path) -> list[str]:
    return [word for _, text in read_lines(path) for word in text.split()]
