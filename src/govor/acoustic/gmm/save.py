"""Writing a model folder: Kaldi's files, so that Kaldi reads it too, and a manifest."""

from pathlib import Path

from govor.acoustic.gmm.mdl_file import mdl_bytes
from govor.acoustic.gmm.model import GmmModel
from govor.acoustic.gmm.options_files import options_files
from govor.acoustic.hmm.manifest import FILE_NAME, Manifest, write_manifest
from govor.corpus.features import write_feature_config
from govor.files.atomic import atomic_output, remove_outputs, write_lines
from govor.kaldi import writer as binary


def save_model(model: GmmModel, path: str | Path) -> None:
    """final.mdl goes first and comes last, so that an interrupted folder is never taken for a model."""
    folder, phones, front_end = Path(path), model.phones, model.front_end
    earlier = "final.mdl", "final.alimdl", "final.mat", "mfcc.conf", "fbank.conf"
    remove_outputs(*(folder / name for name in earlier))
    silence = "" if phones.silence is None else phones.name(phones.silence)
    manifest = Manifest(silence, [*phones.noises], [*front_end.prior_mean], front_end.prior_frames)
    write_manifest(manifest, folder / FILE_NAME)
    model.write_units(folder)
    for name, options in options_files(front_end).items():
        write_lines(folder / name, [options])
    if model.feature_config:
        write_feature_config(model.feature_config, folder / f"{model.feature_config.kind}.conf")
    if front_end.projection is not None:
        _write_binary(folder / "final.mat", binary.floats(front_end.projection))
    if model.unadapted_gmms:
        _write_binary(folder / "final.alimdl", mdl_bytes(model.transitions, model.unadapted_gmms))
    _write_binary(folder / "final.mdl", mdl_bytes(model.transitions, model.gmms))


def _write_binary(path: Path, data: bytes) -> None:
    with atomic_output(path) as stream:
        stream.write(binary.HEADER + data)
