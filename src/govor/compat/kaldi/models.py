"""The model of a step, as the options of Kaldi's scripts choose and change it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from govor.acoustic.gmm.load import load_gmm_model
from govor.acoustic.gmm.mixtures import Gmms
from govor.acoustic.gmm.model import GmmModel
from govor.acoustic.hmm.model import HmmModel
from govor.acoustic.nnet3.folder import is_nnet3_folder
from govor.acoustic.nnet3.load import load_nnet3_model
from govor.acoustic.nnet3.stored_ivectors import read_stored_ivectors
from govor.errors import GovorError
from govor.files.atomic import atomic_output
from govor.files.binary import open_binary

_MODEL_FILES = (
    *(
        "final.alimdl",
        "final.mat",
        "final.occs",
        "tree",
        "phones.txt",
        "splice_opts",
        "cmvn_opts",
        "delta_opts",
    ),
    *("frame_subsampling_factor", "frame_shift", "final.ie.id", "online_cmvn", "global_cmvn.stats"),
)


@dataclass(frozen=True)
class ModelOptions:
    mdl: str = "final.mdl"
    boost_silence: float = 1.0
    """Multiplies the likelihoods of the pause's pdfs, in a GMM."""
    online_ivector_dir: Path | None = None
    chunking: Mapping[str, int] = field(default_factory=dict)
    """Fields of ``Chunking``. As in Kaldi, -1 for the first or last chunk means what the others have."""
    allow_pipes: bool = False


def decoding_stage(folder: Path, options: ModelOptions) -> int:
    """The last --stage at which Kaldi's script for such a model still decodes."""
    return 1 if is_nnet3_folder(folder, options.mdl) else 0


def load_step_model(folder: Path, options: ModelOptions) -> HmmModel:
    if not is_nnet3_folder(folder, options.mdl):
        gmm = load_gmm_model(folder, options.mdl)
        if options.online_ivector_dir or options.chunking:
            raise GovorError(f"{folder} holds a GMM model, which takes neither i-vectors nor chunks")
        return gmm if options.boost_silence == 1 else _with_boosted_silence(gmm, options.boost_silence)
    if options.boost_silence != 1:
        raise GovorError(f"{folder} holds a network, and --boost-silence is only for a GMM model")
    ivectors = options.online_ivector_dir
    stored = read_stored_ivectors(ivectors, options.allow_pipes) if ivectors else None
    model = load_nnet3_model(folder, options.mdl, stored)
    chunking = replace(model.chunking, **options.chunking)
    if chunking.extra_left_context_initial < 0:
        chunking = replace(chunking, extra_left_context_initial=chunking.extra_left_context)
    if chunking.extra_right_context_final < 0:
        chunking = replace(chunking, extra_right_context_final=chunking.extra_right_context)
    return replace(model, chunking=chunking)


def _with_boosted_silence(model: GmmModel, boost: float) -> GmmModel:
    pdfs = [
        pdf for tied in model.transitions.states if tied.phone == model.phones.silence for pdf in tied[2:]
    ]

    def boosted(gmms: Gmms) -> Gmms:
        return replace(gmms, weights=gmms.weights * np.where(np.isin(gmms.owners, pdfs), boost, 1))

    unadapted = model.unadapted_gmms and boosted(model.unadapted_gmms)
    return replace(model, gmms=boosted(model.gmms), unadapted_gmms=unadapted)


def copy_model(source: Path, mdl: str, folder: Path) -> None:
    """What Kaldi's alignment scripts leave beside their alignments."""
    for name, new_name in [*zip(_MODEL_FILES, _MODEL_FILES, strict=True), (mdl, "final.mdl")]:
        if (source / name).is_file():
            with open_binary(source / name) as original, atomic_output(folder / new_name) as copy:
                copy.write(original.read())
