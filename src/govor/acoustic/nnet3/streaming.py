"""Running a network on live audio. As in Kaldi's looped decoders, no frame of a layer is computed twice."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

import numpy as np

from govor.acoustic._native import FrameScores, MatrixScores
from govor.acoustic.hmm.cmvn import SpeakerCmvn
from govor.acoustic.nnet3.chunks import Chunking
from govor.acoustic.nnet3.computation import Computation
from govor.acoustic.nnet3.extractor import IvectorExtractor
from govor.acoustic.nnet3.fields import Array
from govor.acoustic.nnet3.fusion import fused
from govor.acoustic.nnet3.ivectors import RunningIvectors
from govor.acoustic.nnet3.network import Network
from govor.acoustic.nnet3.online_cmvn import OnlineCmvn, RunningCmvn
from govor.corpus.feature_config import FeatureConfig
from govor.corpus.feature_stream import FeatureStream

_LONGEST_CHUNK = 9
"""Frames. Words wait for a whole chunk, and each chunk reads all the weights once."""
_Known = tuple[tuple[str, tuple[int, ...]], ...]


class LoopedNetwork:
    """Takes raw features in any pieces. A chunk is at most ``frames``, and has the latest i-vector."""

    def __init__(
        self,
        network: Network,
        chunking: Chunking,
        extractor: IvectorExtractor | None,
        cmvn: SpeakerCmvn | OnlineCmvn | None,
        frames: float,
    ) -> None:
        step, (left, right) = chunking.subsampling, network.context
        # A recurrence that runs backwards must start afresh in each chunk, which had then better be long.
        self._loops = not chunking.extra_right_context
        longest = _LONGEST_CHUNK if self._loops else chunking.frames_per_chunk
        self._outputs = range(0, max(1, int(min(frames, longest)) // step) * step, step)
        left += 0 if self._loops else chunking.extra_left_context
        self._inputs = range(-left, self._outputs[-1] + 1 + right + chunking.extra_right_context)
        self._network, self._ivectors = network, extractor and RunningIvectors(extractor)
        self._ivector = np.zeros((1, network.ivector_dim), np.float32)
        if isinstance(cmvn, SpeakerCmvn):  # the speaker's mean is known only so far
            cmvn = OnlineCmvn.without_prior(network.input_dim, cmvn.variances)
        self._cmvn = cmvn and RunningCmvn(cmvn)
        self._waiting = self._features = np.zeros((0, network.input_dim), np.float32)
        self._taken = self._start = 0
        """Frames that have left ``_waiting``, and the time of the next chunk."""
        self._known: _Known = ()
        self._values: dict[str, Array] = {}

    def accept(self, raw: Array, last: bool) -> Iterator[Array]:
        """The outputs, [frames, dim], of the chunks that these frames complete."""
        self._waiting = np.concatenate([self._waiting, raw])
        frames = self._taken + len(self._waiting)
        while self._start < frames and (last or self._start + self._inputs.stop <= frames):
            self._take(self._start + self._inputs.stop - self._taken)
            computation, known = _planned(self._network, self._inputs, self._outputs, self._known)
            rows = np.add(self._inputs, self._start - self._taken + len(self._features))
            spliced = self._features.take(rows, axis=0, mode="clip")[:, None]
            outputs = computation.run(spliced, self._ivector, self._values if self._loops else None)[:, 0]
            self._known = known if self._loops else ()
            wanted = len(range(self._start, frames, self._outputs.step))
            self._start += self._outputs.stop
            yield outputs[:wanted]

    def _take(self, count: int) -> None:
        """Exactly a chunk's frames at a time, so that not even rounding depends on how the input was cut."""
        raw, self._waiting = self._waiting[:count], self._waiting[count:]
        self._taken += len(raw)
        if self._ivectors and len(ivectors := self._ivectors.accept(raw, last=False)):
            self._ivector = ivectors[-1:]
        features = np.concatenate([self._features, self._cmvn(raw) if self._cmvn else raw])
        self._features = features[-len(self._inputs) :]


@lru_cache(maxsize=64)
def _planned(network: Network, inputs: range, outputs: range, known: _Known) -> tuple[Computation, _Known]:
    """A chunk's plan, and what it leaves for the next. After a few chunks these repeat."""
    computation = Computation(fused(network), inputs, outputs, dict(known))
    left = ((name, tuple(time - outputs.stop for time in times)) for name, times in computation.times.items())
    return computation, tuple(left)


class LiveScorer:
    """An ``AudioScorer``."""

    def __init__(
        self, config: FeatureConfig, network: LoopedNetwork, log_likelihoods: Callable[[Array], Array]
    ) -> None:
        self._features, self._network, self._log_likelihoods = FeatureStream(config), network, log_likelihoods

    def feed(self, samples: Array) -> Iterable[FrameScores]:
        return self._scores(self._features.feed(samples), last=False)

    def end(self) -> Iterable[FrameScores]:
        return self._scores(self._features.end(), last=True)

    def _scores(self, raw: Array, last: bool) -> list[FrameScores]:
        outputs = list(self._network.accept(raw, last))
        return [MatrixScores(self._log_likelihoods(np.concatenate(outputs)))] if outputs else []
