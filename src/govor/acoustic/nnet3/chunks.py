"""A whole utterance in chunks, as nnet3-compute and nnet3-latgen-faster cut it. Each has one i-vector."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.nnet3.computation import Computation
from govor.acoustic.nnet3.fields import Array
from govor.acoustic.nnet3.fusion import fused
from govor.acoustic.nnet3.network import Network

_FRAMES_AT_ONCE = 1200
_RECURRENT_CONTEXT = 50
_PLANNED_OUTPUTS = 6
"""Planning a chunk takes as long as running several, so the last one is padded to a multiple of this."""


class _Shape(NamedTuple):
    outputs: int
    extra_left: int
    extra_right: int


@dataclass(frozen=True)
class Chunking:
    """Kaldi's options of the same names, in frames of features."""

    subsampling: int = 1
    frames_per_chunk: int = 150
    extra_left_context: int = 0
    extra_right_context: int = 0
    extra_left_context_initial: int = 0
    extra_right_context_final: int = 0

    @classmethod
    def usual(cls, network: Network, subsampling: int) -> "Chunking":
        """As the recipes decode: a recurrence has half a second to settle before each chunk."""
        delays = [stage.delay for stage in network.stages]
        left, right = _RECURRENT_CONTEXT * (min(delays) < 0), _RECURRENT_CONTEXT * (max(delays) > 0)
        return cls(subsampling, extra_left_context=left, extra_right_context=right)

    @property
    def _outputs_per_chunk(self) -> int:
        return -(-self.frames_per_chunk // self.subsampling)

    def chunks(self, frames: int) -> list[range]:
        """The times of each one's outputs."""
        times, size = range(0, frames, self.subsampling), self._outputs_per_chunk
        return [times[first : first + size] for first in range(0, len(times), size)]

    def middles(self, frames: int) -> list[int]:
        """The frame whose i-vector each chunk takes."""
        return [(chunk[0] + chunk[-1]) // 2 for chunk in self.chunks(frames)]

    def run(self, network: Network, features: Array, ivectors: Array | None) -> Iterator[Array]:
        """The outputs, [frames, dim], a few chunks at a time. ``ivectors`` is [chunks, dim]."""
        chunks = self.chunks(len(features))

        def batch(number: int) -> tuple[_Shape, int]:
            left = self.extra_left_context if number else self.extra_left_context_initial
            right = self.extra_right_context if number + 1 < len(chunks) else self.extra_right_context_final
            outputs = len(chunks[number])
            if network.is_feed_forward:
                outputs = min(outputs + -outputs % _PLANNED_OUTPUTS, self._outputs_per_chunk)
            return _Shape(outputs, left, right), chunks[number][0] // _FRAMES_AT_ONCE

        for (shape, _), group in groupby(range(len(chunks)), batch):
            numbers = list(group)
            inputs, computation = _planned(network, self.subsampling, shape)
            times = np.add.outer(inputs, [chunks[number][0] for number in numbers])
            spliced = features.take(times, axis=0, mode="clip")  # the end frames stand in for those beyond
            outputs = computation.run(spliced, None if ivectors is None else ivectors[numbers])
            wanted = sum(len(chunks[number]) for number in numbers)
            yield outputs.swapaxes(0, 1).reshape(-1, outputs.shape[2])[:wanted]


@lru_cache(maxsize=512)
def _planned(network: Network, subsampling: int, shape: _Shape) -> tuple[NDArray[np.int64], Computation]:
    outputs, (left, right) = range(0, shape.outputs * subsampling, subsampling), network.context
    inputs = range(-left - shape.extra_left, outputs[-1] + 1 + right + shape.extra_right)
    return np.array(inputs), Computation(fused(network), inputs, outputs)
