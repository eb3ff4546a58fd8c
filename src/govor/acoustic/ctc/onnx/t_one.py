"""T-one, which streams telephone speech: it takes 300 ms at a time, with its state."""

from collections.abc import Iterator

import numpy as np

from govor.acoustic.ctc.onnx.package import OnnxPackage
from govor.acoustic.runtimes.cache import network_identity
from govor.acoustic.runtimes.network import Floats, Network, without_repeats
from govor.acoustic.runtimes.onnx_graph import OnnxGraph

_RATE = 8000
_LAG_SECONDS = 0.33  # of its outputs behind the audio


def network(package: OnnxPackage) -> Network | None:
    if not package.takes("signal", "state"):
        return None
    state_size = package.size("state", 1, int(package.settings.get("state_dim", 219_729)))
    return _TOne(package.graph, package.size("signal", 1, 2400), state_size)


class _TOne(Network):
    def __init__(self, graph: OnnxGraph, chunk: int, state_size: int) -> None:
        self.graph, self.chunk, self.rate = graph, chunk, _RATE
        self.identity = network_identity(graph.files())
        # It is begun on a chunk of silence, whose outputs mean nothing.
        silence = {"signal": np.zeros((1, chunk, 1)), "state": np.zeros((1, state_size))}
        logits, self.first_state = graph.run(silence)[:2]
        _, frames, self.width = logits.shape
        self.frame_shift = chunk // frames / _RATE

    def stream(self, delay: float | None = None) -> "_Stream":
        return _Stream(self)


class _Stream:
    def __init__(self, network: _TOne) -> None:
        self._network, self._state = network, network.first_state
        self._samples = np.zeros(0, np.float32)
        self._held = np.zeros((0, network.width), np.float32)
        self._lag = round(_LAG_SECONDS / network.frame_shift)  # frames yet to be taken out, to mend the times
        self._samples_in = self._frames_out = 0

    def feed(self, samples: Floats) -> Iterator[Floats]:
        self._samples_in += len(samples)
        self._run(samples)
        if not self._lag and len(self._held):
            logits, self._held = self._held, self._held[:0]
            self._frames_out += len(logits)
            yield logits

    def end(self) -> Iterator[Floats]:
        if self._samples_in:
            chunk = self._network.chunk
            self._run(np.zeros(chunk + -len(self._samples) % chunk, np.float32))
            frames = int(self._samples_in / _RATE / self._network.frame_shift) - self._frames_out
            yield without_repeats(self._held, len(self._held) - frames)

    def _run(self, samples: Floats) -> None:
        self._samples, chunk = np.concatenate([self._samples, samples]), self._network.chunk
        while len(self._samples) >= chunk:
            signal, self._samples = np.clip(self._samples[:chunk], -1, 1) * 32767, self._samples[chunk:]
            inputs = {"signal": signal[None, :, None], "state": self._state}
            logits, self._state = self._network.graph.run(inputs)[:2]
            self._held = np.concatenate([self._held, logits[0]], dtype=np.float32)
            if self._lag:
                kept = without_repeats(self._held[::-1], self._lag)[::-1]
                self._held, self._lag = kept, self._lag - (len(self._held) - len(kept))
