"""Reading an nnet3 experiment folder, or one that prepare_online_decoding.sh made."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from govor.acoustic.hmm.cmvn import SpeakerCmvn
from govor.acoustic.hmm.folder import (
    blaming,
    model_folder,
    read_folder_tree,
    read_phones,
    read_words,
)
from govor.acoustic.hmm.frames import find_feature_config, read_subsampling
from govor.acoustic.hmm.model import HmmModel
from govor.acoustic.hmm.precomputed import load_precomputed_model
from govor.acoustic.nnet3.chunks import Chunking
from govor.acoustic.nnet3.extractor import IvectorExtractor, read_extractor, read_ivector_options
from govor.acoustic.nnet3.mdl_file import read_nnet3
from govor.acoustic.nnet3.model import Nnet3Model
from govor.acoustic.nnet3.online_cmvn import OnlineCmvn, read_online_cmvn
from govor.acoustic.nnet3.stored_ivectors import StoredIvectors
from govor.corpus.feature_records import read_frame_shift
from govor.errors import InputError
from govor.files.cache import fingerprint
from govor.kaldi.options import read_options

logger = logging.getLogger(__name__)

_OWN_EXTRACTORS = ("ivector_extractor", "extractor", "ivector")
_RECIPE_EXTRACTORS = ("../extractor", "../nnet3*/extractor", "../../nnet3*/extractor")


def load_nnet3_folder(path: Path, ready_scores: bool) -> HmmModel:
    return load_precomputed_model(path) if ready_scores else load_nnet3_model(path)


def load_nnet3_model(
    path: Path, mdl: str = "final.mdl", ivectors: StoredIvectors | None = None
) -> Nnet3Model:
    """With ``ivectors`` it needs no extractor."""
    folder = model_folder(path, mdl)
    transitions, network, log_priors = read_nnet3(folder / mdl)
    if log_priors is None and not transitions.is_chain:
        logger.warning("%s has no priors, so its posteriors are taken as likelihoods", folder / mdl)
    extractor_folder = find_extractor(folder) if network.ivector_dim and not ivectors else None
    config = find_feature_config(folder, network.input_dim)
    outside = sorted([*(extractor_folder.iterdir() if extractor_folder else ()), *folder.glob("conf/*")])
    with blaming(folder):
        model = Nnet3Model(
            read_phones(folder, transitions),
            read_folder_tree(folder, transitions),
            transitions,
            network,
            log_priors,
            Chunking.usual(network, read_subsampling(folder, transitions)),
            _extractor(folder, extractor_folder) if extractor_folder else None,
            _cmvn(folder),
            config,
            fingerprint(filter(Path.is_file, outside), config),
            read_frame_shift(folder),
            ivectors if network.ivector_dim else None,
        )
        _ = model.topology
    return model


def find_extractor(folder: Path) -> Path:
    """In the model's folder, or where its recipe left the one whose id the model records."""
    for name in _OWN_EXTRACTORS:
        if (folder / name / "final.ie").exists():
            return folder / name
    if (wanted := _extractor_id(folder)) is not None:
        for candidate in _recipe_extractors(folder):
            if _extractor_id(candidate) == wanted:
                return candidate
    raise InputError(
        folder,
        "the network takes i-vectors, but its extractor was not found. Copy or link the folder that holds "
        f"its final.ie, such as exp/nnet3/extractor, to {folder / _OWN_EXTRACTORS[0]}",
    )


def _recipe_extractors(folder: Path) -> Iterator[Path]:
    return (found for pattern in _RECIPE_EXTRACTORS for found in sorted(folder.glob(pattern)))


def _extractor_id(folder: Path) -> list[str] | None:
    return read_words(path) if (path := folder / "final.ie.id").exists() else None


def _extractor(model: Path, folder: Path) -> IvectorExtractor:
    places = [place / "ivector_extractor.conf" for place in (model / "conf", folder)]
    options = read_ivector_options(next(filter(Path.exists, places), places[0]))
    if (folder / "online_cmvn_iextractor").exists():
        options = replace(options, online_cmvn_iextractor=True)
    return read_extractor(folder, options)


def _cmvn(folder: Path) -> SpeakerCmvn | OnlineCmvn | None:
    if (folder / "online_cmvn").exists():
        return read_online_cmvn(folder / "global_cmvn.stats", folder / "cmvn_opts")
    if "global_cmvn_stats" in read_options(folder / "conf/online.conf", {"global_cmvn_stats": str}, None):
        return read_online_cmvn(folder / "global_cmvn.stats", folder / "conf/online_cmvn.conf")
    if not (folder / "cmvn_opts").exists():
        return None
    options = read_options(folder / "cmvn_opts", {"norm_means": bool, "norm_vars": bool})
    return SpeakerCmvn(True, options.get("norm_vars", False)) if options.get("norm_means", True) else None
