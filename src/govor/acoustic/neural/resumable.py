"""A live stream through a network of wav2vec2's kind, in which the history is not computed again."""

import logging
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from govor.acoustic.neural.cache import network_identity
from govor.acoustic.neural.chunks import LiveRun, faint_noise
from govor.acoustic.neural.network import Floats
from govor.acoustic.neural.onnx_graph import FrontEnd, OnnxGraph, OnnxNetwork
from govor.acoustic.neural.quantization import read_whole
from govor.acoustic.neural.resumable_graph import (
    CONTEXT,
    COVARIANCE,
    KEYS,
    MEAN,
    VALUES,
    WAITING,
    WINDOW_STEP,
    OtherKindError,
    make_resumable,
)
from govor.errors import GovorError
from govor.extras import require
from govor.files import cache

logger = logging.getLogger(__name__)

_LARGEST_COPIED_BYTES = 1_500_000_000
_FEWEST_NEW_FRAMES = 4  # convolutions fail on less than their own width
_CHECKED_FRAMES = 50
_TOLERANCE = 0.5


class Wav2Vec2Network(OnnxNetwork):
    """A graph that may be of that kind. If it proves not to be, a stream runs it on whole chunks."""

    def _resuming_run(self) -> LiveRun | None:
        return _Resuming(self._resumable, self.front_end, self._stride) if self._resumable else None

    @cached_property
    def _resumable(self) -> OnnxGraph | None:
        """A copy, kept in the cache."""
        files, inputs = self.graph.files(), self.front_end(faint_noise(self.rate))
        takes_only_samples = [np.shape(values) for values in inputs.values()] == [(1, self.rate)]
        size = sum(file.stat().st_size for file in files)
        if not (takes_only_samples and size < _LARGEST_COPIED_BYTES and find_spec("onnx")):
            return None
        try:
            identity = network_identity(files, "resumable", self.identity)
            return OnnxGraph(cache.get_file("graphs", identity, "resumable.onnx", self._make))
        except (OtherKindError, GovorError) as error:
            logger.info("a stream must run the network on its history again: %s", error)
            return None

    def _make(self, target: Path) -> None:
        onnx = require("onnx", "onnx", "a stream")
        model = read_whole(onnx, self.graph)
        make_resumable(onnx, model)
        logger.info("preparing the model for streams, once")
        onnx.save(model, target)
        self._check(_Resuming(OnnxGraph(target), self.front_end, self._stride))

    def _check(self, run: "_Resuming") -> None:
        """Resumed halfway through some samples, it must give the plain graph's logits for the second half.

        8-bit weights blur them, so the measure is how far off they are with no first half at all.
        """
        half = _CHECKED_FRAMES // 2
        time = np.arange(_CHECKED_FRAMES * self._stride) / self.rate
        chirp = np.sin(2 * np.pi * 150 * time * (1 + 4 * time)) ** 3 * np.sin(2 * np.pi * 2 * time**2)
        samples = (0.1 * chirp + 30 * faint_noise(len(time))).astype(np.float32)
        run(samples, 0, half)
        resumed, plain = run(samples, half, None)[half:], self._logits_of(samples)[half:]
        alone = self._logits_of(samples[half * self._stride :])
        if resumed.shape != plain.shape or not (resumed - plain).std() <= _TOLERANCE * (alone - plain).std():
            raise OtherKindError("resumed, it gives other logits")


class _Past(NamedTuple):
    """What a chunk leaves for the next. Arrays are as the graph's inputs of these names."""

    context: Floats
    waiting: Floats
    keys: list[Floats]
    values: list[Floats]


class _Resuming:
    """The ``LiveRun`` of one stream. Only the frames after a step go through the transformer twice."""

    def __init__(self, graph: OnnxGraph, front_end: FrontEnd, stride: int) -> None:
        self._graph, self._front_end, self._stride = graph, front_end, stride
        self._shapes: dict[str, Any] = graph.inputs
        self._past: _Past | None = None

    def __call__(self, samples: Floats, first: int, last: int | None) -> Floats:
        past, start = (self._past, first) if self._past and first else (self._nothing(), 0)
        waiting = past.waiting[:, : max(0, len(samples) // self._stride - start - _FEWEST_NEW_FRAMES)]
        ((name, heard),) = self._front_end(samples).items()
        heard = np.asarray(heard)
        inputs = {name: heard[:, (start + waiting.shape[1]) * self._stride :], **self._moments(heard[0])}
        inputs |= {CONTEXT: past.context, WAITING: waiting}
        for layer, (keys, values) in enumerate(zip(past.keys, past.values, strict=True)):
            keys, values = keys[..., keys.shape[-1] - start :], values[..., values.shape[-2] - start :, :]
            inputs |= {KEYS.format(layer): keys, VALUES.format(layer): values}
        logits, features, *attended = self._graph.run(inputs)

        self._past = None
        if last is not None and (done := last - start) <= features.shape[1]:
            context = _joined(past.context, features[:, :done].swapaxes(1, 2), axis=-1)[..., done:]
            self._past = _Past(context, features[:, done:], [], [])
            for layer, (keys, values) in enumerate(zip(attended[::2], attended[1::2], strict=True)):
                self._past.keys.append(_joined(inputs[KEYS.format(layer)], keys[..., :done], axis=-1))
                self._past.values.append(
                    _joined(inputs[VALUES.format(layer)], values[..., :done, :], axis=-2)
                )
        return np.pad(logits[0], ((start, 0), (0, 0)))

    def _nothing(self) -> _Past:
        empty, layers = (
            np.zeros((1, 0, 0), np.float32),
            sum(name.startswith(KEYS.format("")) for name in self._shapes),
        )
        return _Past(np.zeros(self._shapes[CONTEXT], np.float32), empty, [empty] * layers, [empty] * layers)

    def _moments(self, samples: Floats) -> dict[str, Floats]:
        """Over the history too. A group norm of just the new samples would make a pause as loud as speech."""
        if MEAN not in self._shapes:
            return {}
        width = self._shapes[MEAN][-1]
        windows = np.lib.stride_tricks.sliding_window_view(samples, width)[
            :: int(self._graph.metadata[WINDOW_STEP])
        ]
        return {MEAN: windows.mean(axis=0)[None, None], COVARIANCE: np.cov(windows, rowvar=False, bias=True)}


def _joined(past: Floats, new: Floats, axis: int) -> Floats:
    return np.concatenate([past, new], axis) if past.size else new
