"""Batches of short chunks of speech, perturbed so that the network cannot just repeat its old answer."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from govor.acoustic.nnet3.fields import Array
from govor.acoustic.nnet3.model import Nnet3Model
from govor.training.chain.examples import Example
from govor.training.chain.objective import Phones

CHUNKS, CHUNK_OUTPUTS = 16, 40

_OVERHANG = 30  # frames; draws chunks to an utterance's ends, which would otherwise be seldom heard
_LOG_TEMPO = 0.15
_MASKS, _MASK_FRAMES = 2, 10
# These three are in standard deviations of the features or the i-vectors.
_MIXING, _OFFSET, _IVECTOR_NOISE = 0.3, 0.1, 0.3


class Batch(NamedTuple):
    features: Array
    """[inputs, chunks, dim]"""
    ivectors: Array | None
    phones: list[Phones]


class Batches:
    """``inputs`` and ``outputs`` are a chunk's times, in frames of features."""

    def __init__(self, model: Nnet3Model, examples: Mapping[str, Example]) -> None:
        self._examples, self._keys, self._chunking = examples, list(examples), model.chunking
        step, (left, right) = model.chunking.subsampling, model.network.context
        self.outputs = range(0, CHUNK_OUTPUTS * step, step)
        self.inputs = range(
            -left - model.chunking.extra_left_context,
            self.outputs[-1] + 1 + right + model.chunking.extra_right_context,
        )
        lengths, variances, ivectors = [], [], []
        for each in examples.values():
            lengths.append(len(each.features))
            variances.append(each.features.var(axis=0))
            ivectors += [] if each.ivectors is None else [each.ivectors]
        self.frames, self._shares = sum(lengths), np.divide(lengths, sum(lengths))
        self._deviation = np.sqrt(self._shares @ variances) + 1e-6
        self._ivector_deviation = np.concatenate(ivectors).std(axis=0) if ivectors else 0.0

    def __getitem__(self, number: int) -> Batch:
        """The same in every run."""
        rng = np.random.default_rng(number)
        chosen = rng.choice(len(self._keys), CHUNKS, p=self._shares)
        features, ivectors, phones = zip(
            *(self._chunk(self._examples[self._keys[each]], rng) for each in chosen), strict=True
        )
        vectors = None if ivectors[0] is None else np.array(ivectors, np.float32)
        return Batch(np.stack(features, axis=1, dtype=np.float32), vectors, list(phones))

    def _chunk(self, example: Example, rng: np.random.Generator) -> tuple[Array, Array | None, Phones]:
        frames, span, step = len(example.features), self.outputs.stop, self.outputs.step
        tempo = min(np.exp(rng.uniform(-_LOG_TEMPO, _LOG_TEMPO)), frames / span)
        room = max(frames - span * tempo, 0)
        start = np.clip(rng.uniform(-_OVERHANG, room + _OVERHANG), 0, room)
        times = np.rint(start + tempo * np.array(self.inputs)).astype(int)
        features = self._perturbed(example.features.take(times, axis=0, mode="clip"), rng)
        ivector = None
        if example.ivectors is not None:
            chunk = int(start + span * tempo / 2) // self._chunking.frames_per_chunk
            ivector = example.ivectors[min(chunk, len(example.ivectors) - 1)]
            ivector = ivector + _IVECTOR_NOISE * self._ivector_deviation * rng.normal(size=len(ivector))
        # An edge lies half an output before the first output of its phone.
        edges = ((example.phones.edges - 0.5) * step - start) / (step * tempo) + 0.5
        return features, ivector, Phones(example.phones.pdfs, edges).within(CHUNK_OUTPUTS)

    def _perturbed(self, features: Array, rng: np.random.Generator) -> Array:
        """A random affine map stands for another voice and microphone, and masks for lost sounds."""
        mean, dim = features.mean(axis=0), features.shape[1]
        values = (features - mean) / self._deviation
        values += values @ rng.normal(0, _MIXING / np.sqrt(dim), (dim, dim)) + rng.normal(0, _OFFSET, dim)
        for first in rng.integers(len(values), size=_MASKS):
            values[first : first + rng.integers(_MASK_FRAMES + 1)] = 0
        return np.asarray(values * self._deviation + mean, np.float32)
