"""An nnet3 model, chain or cross-entropy, and its scores on a corpus."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from govor.acoustic._native import FrameScores, MatrixScores
from govor.acoustic.gmm.front_end import FrontEnd, Normaliser
from govor.acoustic.hmm.defaults import network_defaults
from govor.acoustic.hmm.model import HmmModel
from govor.acoustic.hmm.phones import PhoneTable
from govor.acoustic.hmm.transitions import TransitionModel
from govor.acoustic.hmm.tree import ContextTree
from govor.acoustic.model import DEFAULT_FRAME_SHIFT, CorpusScores
from govor.acoustic.nnet3.chunks import Chunking
from govor.acoustic.nnet3.extractor import IvectorExtractor
from govor.acoustic.nnet3.fields import Array
from govor.acoustic.nnet3.ivectors import RunningIvectors
from govor.acoustic.nnet3.layers import Affine
from govor.acoustic.nnet3.network import Network
from govor.acoustic.nnet3.online_cmvn import OnlineCmvn, RunningCmvn
from govor.corpus.corpus import Corpus, Utterance
from govor.corpus.features import FeatureConfig, raw_features
from govor.errors import GovorError, RunError
from govor.parallel import parallel_map
from govor.parallel.pickling import pickled_as_call

_FRAMES_AT_ONCE = 6000


class Adaptation(NamedTuple):
    """What one utterance takes from its speaker's others."""

    ivectors: Array | None
    """[chunks, dim]"""
    normaliser: Normaliser | RunningCmvn | None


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
    cmvn: FrontEnd | OnlineCmvn | None = None
    """For the network's input: by speaker, online, or none."""
    feature_config: FeatureConfig | None = None
    identity: str = ""

    def __post_init__(self) -> None:
        config, extractor, network = self.feature_config, self.extractor, self.network
        if (given := extractor.dim if extractor else 0) != network.ivector_dim:
            raise ValueError(f"it takes i-vectors of {network.ivector_dim}, but its extractor's have {given}")
        for cmvn in (self.cmvn, extractor and extractor.cmvn):
            if isinstance(cmvn, OnlineCmvn) and cmvn.dim != network.input_dim:
                raise ValueError(
                    f"it takes {network.input_dim} features, but global_cmvn.stats has {cmvn.dim}"
                )
        vars(self).update(
            frame_shift=(config.frame_shift if config else DEFAULT_FRAME_SHIFT) * self.chunking.subsampling,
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
        if not (outputs < np.inf).all():
            raise GovorError("the network gives NaN or infinity: the model or the features are corrupt")
        return outputs if self.log_priors is None else outputs - self.log_priors

    def with_output_layer(self, weights: Array, bias: Array) -> Self:
        """The same model with another last layer: [pdfs, hidden] and [pdfs]."""
        return pickled_as_call(_with_output_layer, self, weights, bias)  # type: ignore[return-value]

    def bind(self, corpus: Corpus, jobs: int) -> "Nnet3CorpusScores":
        speakers = [*corpus.by_speaker().values()] if self.adapts_to_speakers else []
        found = parallel_map(self._adapt, speakers, jobs, "speakers") if speakers else []
        return Nnet3CorpusScores(self, {key: each for speaker in found for key, each in speaker.items()})

    def _adapt(self, utterances: Corpus) -> dict[str, Adaptation]:
        """To one speaker."""
        normaliser: Normaliser | RunningCmvn | None = None
        if isinstance(self.cmvn, FrontEnd):
            normaliser = self.cmvn.normaliser(
                (raw for _, raw in self._readable(utterances)), self.network.input_dim
            )
        online = RunningCmvn(self.cmvn) if isinstance(self.cmvn, OnlineCmvn) else None
        running, found = self.extractor and RunningIvectors(self.extractor), {}
        for key, raw in self._readable(utterances):
            ivectors = None
            if running and self.extractor:
                periods = np.array(self.chunking.middles(len(raw))) // self.extractor.options.ivector_period
                ivectors = running.accept(raw, last=True)[periods]
            found[key] = Adaptation(ivectors, normaliser or deepcopy(online))
            if online:
                _normalised(online, raw)
                online.end_utterance()
        return found

    def _readable(self, utterances: Corpus) -> Iterator[tuple[str, Array]]:
        for utterance in utterances:
            try:
                yield utterance.id, self.raw_features(utterance)
            except GovorError as error:  # a fault in the data is met again when it is scored
                if isinstance(error, RunError):
                    raise


def _with_output_layer(model: Nnet3Model, weights: Array, bias: Array) -> Nnet3Model:
    layer = Affine(weights.astype(np.float32), bias.astype(np.float32))
    return replace(model, network=model.network.with_output_layer(layer))


def _normalised(normaliser: Normaliser | RunningCmvn, raw: Array) -> Array:
    return np.concatenate(
        [normaliser(raw[n : n + _FRAMES_AT_ONCE]) for n in range(0, len(raw), _FRAMES_AT_ONCE)]
    )


@dataclass(frozen=True, eq=False)
class Nnet3CorpusScores(CorpusScores):
    model: Nnet3Model
    adaptations: Mapping[str, Adaptation]

    def inputs(self, utterance: Utterance) -> tuple[Array, Array | None]:
        """The features and i-vectors for ``Chunking.run``."""
        raw = self.model.raw_features(utterance)
        if not self.model.adapts_to_speakers:
            return raw, None
        if utterance.id not in self.adaptations:
            raise GovorError(
                f"the utterance '{utterance.id}' could not be read when its speaker's others were"
            )
        ivectors, normaliser = self.adaptations[utterance.id]
        return _normalised(deepcopy(normaliser), raw) if normaliser else raw, ivectors

    def stretches(self, utterance: Utterance) -> Iterator[FrameScores]:
        model, waiting = self.model, []
        for outputs in model.chunking.run(model.network, *self.inputs(utterance)):
            waiting.append(model.log_likelihoods(outputs))
            if sum(map(len, waiting)) * model.chunking.subsampling >= _FRAMES_AT_ONCE:
                yield MatrixScores(np.concatenate(waiting))
                waiting = []
        if waiting:
            yield MatrixScores(np.concatenate(waiting))
