"""Reading a GMM model's folder: ours, or a Kaldi experiment folder."""

import logging
from dataclasses import replace
from pathlib import Path

from govor.acoustic.gmm.front_end import FrontEnd
from govor.acoustic.gmm.mdl_file import read_gmms
from govor.acoustic.gmm.mixtures import Gmms
from govor.acoustic.gmm.model import GmmModel
from govor.acoustic.gmm.options_files import read_front_end
from govor.acoustic.hmm.folder import (
    blaming,
    model_folder,
    read_folder_tree,
    read_phones,
)
from govor.acoustic.hmm.frames import find_feature_config
from govor.acoustic.hmm.manifest import FILE_NAME, read_manifest
from govor.acoustic.hmm.model import HmmModel
from govor.acoustic.hmm.precomputed import load_precomputed_model
from govor.acoustic.hmm.transitions import TransitionModel
from govor.acoustic.hmm.transitions_file import read_transitions
from govor.corpus.feature_records import read_frame_shift
from govor.errors import InputError
from govor.kaldi.reader import open_kaldi

logger = logging.getLogger(__name__)

_UNAPPLIED = {"final.fmpe": "fMMI", "final.lvtln": "VTLN"}


def load_gmm_model(path: str | Path, mdl: str = "final.mdl") -> GmmModel:
    folder = model_folder(Path(path), mdl)
    transitions, gmms = _read_mdl(folder / mdl)
    alimdl = folder / "final.alimdl"
    unadapted = _read_mdl(alimdl)[1] if alimdl.exists() else None
    if unadapted and (unadapted.num_pdfs, unadapted.dim) != (gmms.num_pdfs, gmms.dim):
        raise InputError(alimdl, "differs from final.mdl in its number of pdfs or its dimension")
    phones, tree = read_phones(folder, transitions), read_folder_tree(folder, transitions)
    front_end = _front_end(folder)
    config = find_feature_config(folder, front_end.raw_dim(gmms.dim))
    model = GmmModel(phones, tree, transitions, gmms, front_end, config, unadapted, read_frame_shift(folder))
    with blaming(folder):
        _ = model.topology
        if len(model.front_end.prior_mean) not in (0, model.raw_dim):
            raise ValueError(f"prior_mean in {FILE_NAME} must have {model.raw_dim} values")
    return model


def _read_mdl(path: Path) -> tuple[TransitionModel, Gmms]:
    with open_kaldi(path) as reader, blaming(path):
        transitions, gmms = read_transitions(reader), read_gmms(reader)
        if transitions.num_pdfs != gmms.num_pdfs:
            raise ValueError(
                f"it has transitions for {transitions.num_pdfs} pdfs and mixtures for {gmms.num_pdfs}"
            )
        _ = gmms.native
    return transitions, gmms


def _front_end(folder: Path) -> FrontEnd:
    front_end = read_front_end(folder)
    for name, method in _UNAPPLIED.items():
        if (folder / name).exists():
            logger.warning("%s was trained with %s, which is not applied; expect more errors", folder, method)
    if not (folder / FILE_NAME).exists():
        return front_end
    manifest = read_manifest(folder / FILE_NAME)
    return replace(front_end, prior_mean=tuple(manifest.prior_mean), prior_frames=manifest.prior_frames)


def load_gmm_folder(path: Path, ready_scores: bool) -> HmmModel:
    return load_precomputed_model(path) if ready_scores else load_gmm_model(path)
