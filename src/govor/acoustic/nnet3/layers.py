"""The arithmetic of nnet3's components at test time. A layer takes and gives [rows, dim]."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import DenseLayer, instruction_sets
from govor.acoustic.nnet3.fields import Array

Layer = Callable[[Array], Array]

_SMALLEST_MEAN_SQUARE = 2.0**-66


@dataclass(frozen=True, eq=False)
class Affine:
    weights: Array
    """[outputs, inputs]"""
    bias: Array | None

    @cached_property
    def _transposed(self) -> Array:
        return np.ascontiguousarray(self.weights.T)  # BLAS is faster so on few rows

    def __call__(self, rows: Array) -> Array:
        result = rows @ self._transposed
        if self.bias is not None:
            result += self.bias
        return result


@dataclass(frozen=True, eq=False)
class Dense:
    """An affine layer, and then a ReLU, a scale and an offset, and a bypass, all in one native loop."""

    weights: Array
    bias: Array
    has_relu: bool
    scale: Array
    offset: Array
    bypass_scale: float = 0.0
    """Unless it is 0, the last part of the input is added to the output at this scale."""

    @classmethod
    def of(cls, affine: Affine) -> "Dense":
        zeros = np.zeros(len(affine.weights), np.float32)
        return cls(affine.weights, zeros if affine.bias is None else affine.bias, False, zeros + 1, zeros)

    @cached_property
    def _native(self) -> DenseLayer:
        floor, fastest = 0 if self.has_relu else -np.inf, instruction_sets()[0]
        return DenseLayer(self.weights, self.bias, floor, self.scale, self.offset, self.bypass_scale, fastest)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_native"}

    def on_parts(self, parts: Sequence[Array]) -> Array:
        """The parts need not be joined. They and the result are [times, chunks, dim]."""
        out = np.empty((*parts[0].shape[:2], len(self.bias)), np.float32)
        self._native.run(parts, out)
        return out

    def __call__(self, rows: Array) -> Array:
        return self.on_parts([rows[:, None]])[:, 0]


@dataclass(frozen=True, eq=False)
class Convolution:
    """Takes spliced frames, each of which is ``height`` blocks of ``filters`` values."""

    kernel: Affine
    filters: int
    patches: NDArray[np.int64]
    """[output height, taps]: the block that each tap reads, or -1 for the zeros beyond the edges."""

    def __call__(self, rows: Array) -> Array:
        blocks = np.pad(rows, ((0, 0), (0, self.filters))).reshape(len(rows), -1, self.filters)
        patches = blocks.take(self.patches, axis=1).reshape(len(rows) * len(self.patches), -1)
        return self.kernel(patches).reshape(len(rows), -1)


def identity(rows: Array) -> Array:
    return rows


def relu(rows: Array) -> Array:
    return np.maximum(rows, np.zeros(rows.shape[1], np.float32))  # several times faster than with a scalar


def sigmoid(rows: Array) -> Array:
    return np.asarray(0.5 * np.tanh(0.5 * rows) + 0.5, np.float32)


def log_softmax(rows: Array) -> Array:
    shifted: Array = rows - rows.max(axis=1, keepdims=True)
    shifted -= np.log(np.exp(shifted).sum(axis=1, keepdims=True))
    return shifted


def scale_and_offset(scale: Array, offset: Array, rows: Array) -> Array:
    result = rows * scale
    result += offset
    return result


def renormalise(block: int, target_rms: float, add_log_deviation: bool, rows: Array) -> Array:
    blocks = rows.reshape(-1, block)
    rms = np.sqrt(np.maximum(np.square(blocks).mean(axis=1, keepdims=True), _SMALLEST_MEAN_SQUARE))
    scaled: Array = blocks * (target_rms / rms)
    return (np.hstack([scaled, np.log(rms)]) if add_log_deviation else scaled).reshape(len(rows), -1)


def lstm_cell(peepholes: Array, rows: Array) -> Array:
    """From the four gates' inputs, the last cell state and any dropout masks, to state and output."""
    size = peepholes.shape[1]
    entering, forgetting, candidate, leaving, last = (rows[:, n * size : (n + 1) * size] for n in range(5))
    masks = rows[:, 5 * size :].T[:, :, None] if rows.shape[1] > 5 * size else np.ones(3, np.float32)
    cell = masks[1] * sigmoid(forgetting + peepholes[1] * last) * last
    cell += masks[0] * sigmoid(entering + peepholes[0] * last) * np.tanh(candidate)
    return np.hstack([cell, masks[2] * sigmoid(leaving + peepholes[2] * cell) * np.tanh(cell)])
