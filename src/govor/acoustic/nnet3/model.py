"""An nnet3 model, chain or cross-entropy, and its scores on a corpus."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from govor.acoustic._native import FrameScores, MatrixScores
from govor.acoustic.hmm.audio import WholeRecording
from govor.acoustic.hmm.cmvn import SpeakerCmvn, readable
from govor.acoustic.hmm.defaults import network_defaults
from govor.acoustic.hmm.frames import check_frame_shift
from govor.acoustic.hmm.model import HmmModel
from govor.acoustic.hmm.phones import PhoneTable
from govor.acoustic.hmm.transitions import TransitionModel
from govor.acoustic.hmm.tree import ContextTree
from govor.acoustic.model import DEFAULT_FRAME_SHIFT, AudioScorer, CorpusScores
from govor.acoustic.nnet3.adaptation import Adaptation, Speaker, normalised
from govor.acoustic.nnet3.chunks import Chunking
from govor.acoustic.nnet3.extractor import IvectorExtractor
from govor.acoustic.nnet3.fields import Array
from govor.acoustic.nnet3.network import Network
from govor.acoustic.nnet3.online_cmvn import OnlineCmvn
from govor.acoustic.nnet3.stored_ivectors import StoredIvectors
from govor.acoustic.nnet3.streaming import LiveScorer, LoopedNetwork
from govor.corpus.corpus import Corpus, Utterance
from govor.corpus.features import FeatureConfig, raw_features
from govor.errors import GovorError
from govor.parallel import parallel_map

_STRETCH_SECONDS = 60


@dataclass(frozen=True, eq=False)
class Nnet3Model(HmmModel):
    """Raises ``ValueError`` if the parts do not fit together."""

    phones: PhoneTable
    tree: ContextTree
    transitions: TransitionModel
    network: Network
    log_priors: Array | None
    chunking: Chunking
    extractor: IvectorExtractor | None = None
    cmvn: SpeakerCmvn | OnlineCmvn | None = None
    """For the network's input: by speaker, online, or none."""
    feature_config: FeatureConfig | None = None
    identity: str = ""
    recorded_shift: float | None = None
    """The seconds in its folder's file frame_shift."""
    stored_ivectors: StoredIvectors | None = None
    """In place of an extractor."""

    def __post_init__(self) -> None:
        config, extractor, network = self.feature_config, self.extractor, self.network
        if (given := extractor.dim if extractor else 0) != network.ivector_dim and not self.stored_ivectors:
            raise ValueError(f"it takes i-vectors of {network.ivector_dim}, but its extractor's have {given}")
        for cmvn in (self.cmvn, extractor and extractor.cmvn):
            if isinstance(cmvn, OnlineCmvn) and cmvn.dim != network.input_dim:
                raise ValueError(
                    f"it takes {network.input_dim} features, but global_cmvn.stats has {cmvn.dim}"
                )
        vars(self).update(
            frame_shift=self.recorded_shift
            or (config.frame_shift if config else DEFAULT_FRAME_SHIFT) * self.chunking.subsampling,
            sample_rate=config.sample_rate if config else None,
            defaults=network_defaults(self.transitions),
            adapts_to_speakers=bool(extractor or self.cmvn),
        )

    def raw_features(self, utterance: Utterance) -> Array:
        return raw_features(utterance, self.feature_config, self.network.input_dim)

    def stored_shape(self, utterance: Utterance) -> tuple[float, int] | None:
        if utterance.audio and not utterance.features:
            return None
        frames, columns = self.raw_features(utterance).shape
        return frames * self.frame_shift / self.chunking.subsampling, columns

    def why_no_audio(self) -> str | None:
        if not (config := self.feature_config):
            return "its feature configuration is missing"
        if config.dim != (dim := self.network.input_dim):
            return f"its feature configuration gives {config.dim} values a frame, but it takes {dim}"
        return None

    def log_likelihoods(self, outputs: Array) -> Array:
        """From the network's outputs."""
        if not outputs.max(initial=0) < np.inf:
            raise GovorError("the network gives NaN or infinity: the model or the features are corrupt")
        return outputs if self.log_priors is None else outputs - self.log_priors

    def bind(self, corpus: Corpus, jobs: int) -> "Nnet3CorpusScores":
        check_frame_shift(corpus, self.frame_shift / self.chunking.subsampling)
        speakers = [*corpus.by_speaker().values()] if self.adapts_to_speakers else []
        found = parallel_map(self._adapt, speakers, jobs, "speakers") if speakers else []
        return Nnet3CorpusScores(self, {key: each for speaker in found for key, each in speaker.items()})

    def _adapt(self, utterances: Corpus) -> dict[str, Adaptation]:
        """To one speaker."""
        normaliser = None
        if isinstance(self.cmvn, SpeakerCmvn):
            normaliser = self.cmvn.of_speaker(utterances, self.raw_features, self.network.input_dim)
        speaker = Speaker(self.chunking, self.extractor, self.cmvn, normaliser)
        return {key: speaker.adapt(raw) for key, raw in readable(utterances, self.raw_features)}

    def audio_scorer(self, delay: float | None = None) -> AudioScorer:
        if (why := self.why_no_audio()) or not self.feature_config:
            raise GovorError(f"the model cannot take audio: {why}")
        if delay is None:
            return WholeRecording(self.feature_config, self._score_alone)
        return LiveScorer(self.feature_config, self.looped(delay), self.log_likelihoods)

    def looped(self, delay: float) -> LoopedNetwork:
        """The network for live features, whose outputs lag them by at most ``delay`` seconds if it can."""
        chunking, (_, right) = self.chunking, self.network.context
        spare = delay * chunking.subsampling / self.frame_shift - right - chunking.extra_right_context
        return LoopedNetwork(self.network, chunking, self.extractor, self.cmvn, spare)

    def _score_alone(self, raw: Array) -> Iterator[FrameScores]:
        normaliser = (
            self.cmvn.of_features([raw], raw.shape[1]) if isinstance(self.cmvn, SpeakerCmvn) else None
        )
        ivectors, own = Speaker(self.chunking, self.extractor, self.cmvn, normaliser).adapt(raw)
        return self.scores(normalised(own, raw), ivectors)

    def scores(self, features: Array, ivectors: Array | None) -> Iterator[FrameScores]:
        """Of one utterance, a minute at a time."""
        waiting = []
        for outputs in self.chunking.run(self.network, features, ivectors):
            waiting.append(self.log_likelihoods(outputs))
            if sum(map(len, waiting)) * self.frame_shift >= _STRETCH_SECONDS:
                yield MatrixScores(np.concatenate(waiting))
                waiting = []
        if waiting:
            yield MatrixScores(np.concatenate(waiting))


@dataclass(frozen=True, eq=False)
class Nnet3CorpusScores(CorpusScores):
    model: Nnet3Model
    adaptations: Mapping[str, Adaptation]

    def inputs(self, utterance: Utterance) -> tuple[Array, Array | None]:
        """The features and i-vectors for ``Chunking.run``."""
        model, raw = self.model, self.model.raw_features(utterance)
        if model.adapts_to_speakers and utterance.id not in self.adaptations:
            raise GovorError(
                f"the utterance '{utterance.id}' could not be read when its speaker's others were"
            )
        ivectors, normaliser = self.adaptations.get(utterance.id, (None, None))
        if stored := model.stored_ivectors:
            ivectors = stored.at(utterance.id, model.chunking.middles(len(raw)), model.network.ivector_dim)
        return normalised(normaliser, raw), ivectors

    def stretches(self, utterance: Utterance) -> Iterator[FrameScores]:
        yield from self.model.scores(*self.inputs(utterance))
