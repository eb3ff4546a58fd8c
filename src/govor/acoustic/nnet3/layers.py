"""The arithmetic of nnet3's components at test time. A layer takes and gives [rows, dim]."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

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
