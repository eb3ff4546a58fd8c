"""Reading a Vosk model's folder, as it is downloaded."""

from dataclasses import dataclass, field
from pathlib import Path

from govor.acoustic.hmm.defaults import network_defaults
from govor.acoustic.hmm.folder import blaming
from govor.acoustic.hmm.model import HmmModel
from govor.acoustic.hmm.precomputed import PrecomputedScoresModel
from govor.acoustic.hmm.transitions_file import read_transitions
from govor.acoustic.model import DEFAULT_FRAME_SHIFT
from govor.acoustic.nnet3.chunks import Chunking
from govor.acoustic.nnet3.extractor import IvectorExtractor, IvectorOptions, read_extractor
from govor.acoustic.nnet3.mdl_file import read_nnet3
from govor.acoustic.nnet3.model import Nnet3Model
from govor.acoustic.nnet3.online_cmvn import OnlineCmvn, read_online_cmvn
from govor.acoustic.vosk.layout import VoskLayout
from govor.acoustic.vosk.recovery import Recovery
from govor.corpus.feature_config import read_feature_config
from govor.errors import InputError
from govor.kaldi.options import read_options
from govor.kaldi.reader import open_kaldi
from govor.lexicon.lexicon import Lexicon
from govor.lm.model import LanguageModel

_IVECTOR_OPTIONS = IvectorOptions(max_count=100.0)  # Vosk fixes these in its code
_FLAT_LAYOUT_SUBSAMPLING = 3


@dataclass(frozen=True, eq=False)
class _WithGraph(HmmModel):
    recovery: Recovery = field(kw_only=True)

    def own_lexicon(self) -> Lexicon:
        return self.recovery.lexicon()

    def own_lm(self) -> LanguageModel:
        return self.recovery.lm()


@dataclass(frozen=True, eq=False)
class VoskModel(_WithGraph, Nnet3Model):
    pass


@dataclass(frozen=True, eq=False)
class VoskScoresModel(_WithGraph, PrecomputedScoresModel):
    pass


def load_vosk_folder(path: Path, ready_scores: bool) -> HmmModel:
    layout = VoskLayout(path)
    conf = layout.find("conf", "mfcc.conf", "fbank.conf")
    config, subsampling = read_feature_config(conf) if conf else None, _subsampling(layout)
    model: HmmModel
    with blaming(path):
        if ready_scores:
            with open_kaldi(layout.model) as reader:
                transitions = read_transitions(reader)
            recovery = Recovery(layout, transitions)
            shift = subsampling * (config.frame_shift if config else DEFAULT_FRAME_SHIFT)
            parts = recovery.phones, recovery.tree(), transitions
            model = VoskScoresModel(*parts, shift, network_defaults(transitions), recovery=recovery)
        else:
            if pitch := layout.find("conf", "pitch.conf"):
                raise InputError(pitch, "the model takes pitch features, which govor cannot compute")
            transitions, network, log_priors = read_nnet3(layout.model)
            extractor, cmvn = _extractor(layout) if network.ivector_dim else None, _cmvn(layout)
            recovery, chunking = Recovery(layout, transitions), Chunking.usual(network, subsampling)
            parts = recovery.phones, recovery.tree(), transitions
            model = VoskModel(
                *parts, network, log_priors, chunking, extractor, cmvn, config, recovery=recovery
            )
        _ = model.topology
    return model


def _subsampling(layout: VoskLayout) -> int:
    if layout.model.parent == layout.folder and not layout.find("conf", "model.conf"):
        return _FLAT_LAYOUT_SUBSAMPLING
    path = layout.need("conf", "model.conf")
    factor: int = read_options(path, {"frame_subsampling_factor": int}, None).get(
        "frame_subsampling_factor", 1
    )
    if not 0 < factor < 100:
        raise InputError(path, f"--frame-subsampling-factor cannot be {factor}")
    return factor


def _extractor(layout: VoskLayout) -> IvectorExtractor:
    return read_extractor(layout.need("ivector", "final.ie").parent, _IVECTOR_OPTIONS)


def _cmvn(layout: VoskLayout) -> OnlineCmvn | None:
    if (statistics := layout.find("am", "global_cmvn.stats")) is None:
        return None
    return read_online_cmvn(statistics, statistics.with_name("online_cmvn.conf"))
