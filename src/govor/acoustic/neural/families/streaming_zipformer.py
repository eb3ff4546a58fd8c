"""icefall's streaming zipformer, which takes overlapping windows of features, with its caches."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from govor.acoustic.neural.cache import network_identity
from govor.acoustic.neural.features import HOP, RATE, fbank_extractor
from govor.acoustic.neural.network import Floats, Network
from govor.acoustic.neural.package import OnnxPackage
from govor.acoustic.neural.stateful import StatefulNetwork
from govor.errors import GovorError


def network(package: OnnxPackage) -> Network | None:
    settings = package.settings
    if settings.get("model_type") not in ("zipformer", "zipformer2") or not {"T", "decode_chunk_len"} <= set(
        settings
    ):
        return None
    return _Zipformer(package, int(settings["T"]), int(settings["decode_chunk_len"]))


class _Zipformer(StatefulNetwork):
    """``window`` and ``step`` count frames of features."""

    def __init__(self, package: OnnxPackage, window: int, step: int) -> None:
        self.graph = graph = package.graph
        self.window, self.step, self.bands = window, step, package.size("x", 2, 80)
        self.features = graph.metadata.get("feature", "fbank")
        if self.features not in ("fbank", "whisper"):
            raise GovorError(
                f"it takes '{self.features}' features, and govor computes only fbank and whisper"
            )
        self.rate, self.identity = RATE, network_identity(graph.files(), self.features)
        self.gives_logits = not package.is_encoder
        # The only dimension that varies is the batch.
        shapes = {
            name: [n if isinstance(n, int) else 1 for n in shape] for name, shape in graph.inputs.items()
        }
        self.first_states: dict[str, Any] = {name: np.zeros(shapes[name]) for name in shapes if name != "x"}
        _, frames, self.width = graph.run({"x": np.zeros((1, window, self.bands)), **self.first_states})[
            0
        ].shape
        self.frame_shift = step * HOP // frames / RATE

    def begin(self) -> "_Steps":
        return _Steps(self)


class _Steps:
    def __init__(self, network: _Zipformer) -> None:
        self._network, self._states = network, network.first_states
        self._next = 0
        if network.features == "whisper":
            self._fbank = _whisper_extractor(network.bands)
        else:
            self._fbank = fbank_extractor(network.bands, high_freq=-400, snip_edges=False)

    def __call__(self, samples: Floats, last: bool) -> Iterator[Floats]:
        network = self._network
        self._fbank.accept_waveform(RATE, samples.tolist())
        if last:  # enough silence for every frame of audio to come into a step
            self._fbank.accept_waveform(RATE, [0.0] * (network.window + 1) * HOP)
            self._fbank.input_finished()
        while self._next + network.window <= self._fbank.num_frames_ready:
            window = np.array([self._fbank.get_frame(self._next + n) for n in range(network.window)])
            if network.features == "whisper":  # each window is scaled as Whisper scales a whole recording
                logs = np.log10(np.maximum(window, 1e-10))
                window = (np.maximum(logs, logs.max() - 8) + 4) / 4
            self._fbank.pop(network.step)
            self._next += network.step
            logits, *states = network.graph.run({"x": window[None], **self._states})
            self._states = dict(zip(self._states, states, strict=True))
            yield logits[0]


def _whisper_extractor(bands: int) -> Any:
    """It gives each band's power."""
    import kaldi_native_fbank as knf

    options = knf.WhisperFeatureOptions()
    options.dim = bands
    return knf.OnlineWhisperFbank(options)
