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
from govor.acoustic.neural.onnx_graph import OnnxGraph, OnnxNetwork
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
from govor.acoustic.neural.silence import find_silence, without_frames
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
        return _Resuming(self._resumable, self) if self._resumable else None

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
        self._check(_Resuming(OnnxGraph(target), self))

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

    def __init__(self, graph: OnnxGraph, network: OnnxNetwork) -> None:
        self._graph, self._network = graph, network
        self._shapes: dict[str, Any] = graph.inputs
        self._past = self._no_past()

    def __call__(self, samples: Floats, first: int, last: int | None) -> Floats:
        past, stride = self._past if first else self._no_past(), self._network._stride
        samples, silent = find_silence(samples, self._network.rate, stride)
        ((name, batch),) = self._network.front_end(samples).items()
        (heard,) = np.asarray(batch)
        waiting = past.waiting[:, : max(0, len(samples) // stride - first - _FEWEST_NEW_FRAMES)]
        inputs = {
            name: heard[None, (first + waiting.shape[1]) * stride :],
            WAITING: waiting,
            CONTEXT: past.context,
        }
        if MEAN in self._shapes:
            inputs |= self._moments(without_frames(heard, silent, stride))
        keys = [layer[..., layer.shape[-1] - first :] for layer in past.keys]
        values = [layer[..., layer.shape[-2] - first :, :] for layer in past.values]
        for number, layer in enumerate(zip(keys, values, strict=True)):
            inputs[KEYS.format(number)], inputs[VALUES.format(number)] = layer
        logits, features, *attended = self._graph.run(inputs)

        if last is not None:
            done = last - first
            self._past = _Past(
                _joined(past.context, features[:, :done].swapaxes(1, 2), -1)[..., done:],
                features[:, done:],
                [_joined(old, new[..., :done], -1) for old, new in zip(keys, attended[::2], strict=True)],
                [
                    _joined(old, new[..., :done, :], -2)
                    for old, new in zip(values, attended[1::2], strict=True)
                ],
            )
        return np.pad(logits[0], ((first, 0), (0, 0)))

    def _no_past(self) -> _Past:
        empty = np.zeros((1, 0, 0), np.float32)
        layers = [empty for name in self._shapes if name.startswith(KEYS.format(""))]
        return _Past(np.zeros(self._shapes[CONTEXT], np.float32), empty, layers, layers)

    def _moments(self, samples: Floats) -> dict[str, Floats]:
        """A group norm of just the new samples would make a pause as loud as speech."""
        step = int(self._graph.metadata[WINDOW_STEP])
        windows = np.lib.stride_tricks.sliding_window_view(samples, self._shapes[MEAN][-1])[::step]
        return {MEAN: windows.mean(axis=0)[None, None], COVARIANCE: np.cov(windows, rowvar=False, bias=True)}


def _joined(past: Floats, new: Floats, axis: int) -> Floats:
    return np.concatenate([past, new], axis) if past.size else new
