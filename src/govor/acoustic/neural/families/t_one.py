"""T-one, which streams telephone speech: it takes 300 ms of samples at a time, with its state."""

from collections.abc import Iterator

import numpy as np

from govor.acoustic.neural.cache import network_identity
from govor.acoustic.neural.network import Floats, Network
from govor.acoustic.neural.onnx_graph import OnnxGraph
from govor.acoustic.neural.package import OnnxPackage
from govor.acoustic.neural.stateful import StatefulNetwork

_RATE = 8000
_LAG_SECONDS = 0.33


def network(package: OnnxPackage) -> Network | None:
    if not package.takes("signal", "state"):
        return None
    state_size = package.size("state", 1, int(package.settings.get("state_dim", 219_729)))
    return _TOne(package.graph, package.size("signal", 1, 2400), state_size)


class _TOne(StatefulNetwork):
    def __init__(self, graph: OnnxGraph, chunk: int, state_size: int) -> None:
        self.graph, self.chunk, self.rate = graph, chunk, _RATE
        self.identity = network_identity(graph.files())
        # It is begun on a chunk of silence, whose outputs mean nothing.
        silence = {"signal": np.zeros((1, chunk, 1)), "state": np.zeros((1, state_size))}
        logits, self.first_state = graph.run(silence)[:2]
        _, frames, self.width = logits.shape
        self.frame_shift = chunk // frames / _RATE
        self.lag_frames = round(_LAG_SECONDS / self.frame_shift)

    def begin(self) -> "_Steps":
        return _Steps(self)


class _Steps:
    def __init__(self, network: _TOne) -> None:
        self._network, self._state = network, network.first_state
        self._samples = np.zeros(0, np.float32)

    def __call__(self, samples: Floats, last: bool) -> Iterator[Floats]:
        self._samples, chunk = np.concatenate([self._samples, samples]), self._network.chunk
        if last:
            self._samples = np.pad(self._samples, (0, chunk + -len(self._samples) % chunk))
        while len(self._samples) >= chunk:
            signal, self._samples = np.clip(self._samples[:chunk], -1, 1) * 32767, self._samples[chunk:]
            inputs = {"signal": signal[None, :, None], "state": self._state}
            logits, self._state = self._network.graph.run(inputs)[:2]
            yield logits[0]
