"""Fitting a head to aligned frames by cross-entropy, in numpy, so that an ONNX model needs no torch."""

from collections.abc import Callable, Sequence
from copy import deepcopy

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.hybrid.head import Head
from govor.acoustic.neural.network import Floats
from govor.parallel import remembered
from govor.progress import tracked
from govor.training.adam import Adam

Frames = tuple[Floats, NDArray[np.int32]]
"""Features, and the pdf of each."""

HIDDEN_UNITS = 512
_BATCH_FRAMES = 256
_INPUT_DROPOUT, _HIDDEN_DROPOUT = 0.15, 0.2
_PEAK_RATE, _WARM_UP_SHARE, _WEIGHT_DECAY = 2e-3, 0.1, 0.05
_SQUARE_DECAY = 0.99
_SMOOTHING = 0.01  # also keeps gradients from becoming denormal numbers, which are slow


def fit_head(blocks: Sequence[Callable[[], Frames]], num_features: int, counts: NDArray[np.float64]) -> Head:
    """Go through the ``blocks`` in turn, each shuffled in memory. ``counts`` are the pdfs' frames in them.

    A resumed run skips the blocks that were done, and ends with the same weights.
    """
    random = np.random.default_rng(0)
    log_priors = np.log((counts + 1) / (counts + 1).sum()).astype(np.float32)
    weights = [
        random.normal(0, (3 * num_features) ** -0.5, (num_features, HIDDEN_UNITS)).astype(np.float32),
        np.zeros(HIDDEN_UNITS, np.float32),
        random.normal(0, (3 * HIDDEN_UNITS) ** -0.5, (HIDDEN_UNITS, len(counts))).astype(np.float32),
        log_priors,
    ]
    state = Adam.starting_at(weights)
    for number in tracked(range(len(blocks)), "training the head"):
        state = remembered("head", lambda: _trained(state, blocks[number](), number, len(blocks)))  # noqa: B023
    hidden_weights, hidden_bias, output_weights, output_bias = state.weights
    return Head(hidden_weights, hidden_bias, output_weights, output_bias, log_priors)


def _trained(state: Adam, frames: Frames, block: int, blocks: int) -> Adam:
    adam = deepcopy(state)  # a journal's arrays are read-only
    (features, pdfs), random = frames, np.random.default_rng([1, block])
    masks = _Masks(random, _INPUT_DROPOUT, features.shape[1]), _Masks(random, _HIDDEN_DROPOUT, HIDDEN_UNITS)
    batches = np.array_split(random.permutation(len(pdfs)), 1 + len(pdfs) // _BATCH_FRAMES)
    for number, batch in enumerate(batches):
        done = (block + (number + 0.5) / len(batches)) / blocks
        rate = _PEAK_RATE * min(done / _WARM_UP_SHARE, (1 - done) / (1 - _WARM_UP_SHARE))
        kept_inputs, kept_units = (each.draw(len(batch)) for each in masks)
        slopes = gradients(adam.weights, features[batch] * kept_inputs, pdfs[batch], kept_units)
        for weights in adam.weights:
            weights *= 1 - rate * _WEIGHT_DECAY
        adam.step(slopes, rate, _SQUARE_DECAY)
    return adam


def gradients(
    weights: Sequence[Floats], inputs: Floats, pdfs: NDArray[np.int32], kept: Floats
) -> list[Floats]:
    """Of the summed cross-entropy, for each of the ``weights``. ``kept`` multiplies the hidden units."""
    hidden_weights, hidden_bias, output_weights, output_bias = weights
    hidden = inputs @ hidden_weights + hidden_bias
    slopes = (hidden > 0) * kept
    hidden *= slopes
    errors = hidden @ output_weights + output_bias
    errors = np.exp(errors - errors.max(axis=1, keepdims=True))
    errors /= errors.sum(axis=1, keepdims=True)
    errors -= _SMOOTHING / errors.shape[1]
    errors[np.arange(len(pdfs)), pdfs] -= 1 - _SMOOTHING
    back = errors @ output_weights.T * slopes
    return [inputs.T @ back, back.sum(axis=0), hidden.T @ errors, errors.sum(axis=0)]


class _Masks:
    """Dropout masks cut from one long random row, which is much quicker than drawing each."""

    def __init__(self, random: np.random.Generator, dropout: float, width: int) -> None:
        self._random, self._width = random, width
        self._row = ((random.random(2 * _BATCH_FRAMES * width) >= dropout) / (1 - dropout)).astype(np.float32)

    def draw(self, frames: int) -> Floats:
        first = self._random.integers(_BATCH_FRAMES * self._width)
        return self._row[first : first + frames * self._width].reshape(frames, self._width)
