"""Running Whisper: features, the encoder, and the decoder over a growing tree of tokens."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.neural.features import HOP, RATE, mel_power, slaney_filters
from govor.acoustic.neural.network import Floats
from govor.acoustic.neural.onnx_graph import OnnxGraph

FRAME_SAMPLES = 2 * HOP
"""From one frame of the encoder's output to the next."""
FULL_WINDOW = 30 * RATE
"""The samples that Whisper was trained to hear at once."""
ROOT = -1

_FFT_SIZE = 400
_LAST_FRAMES = 100
_HIDDEN = -1e4  # added to the attention of a token that is no ancestor


def log_mel(samples: Floats, bands: int, padded: int) -> Floats:
    """[bands, steps] for the samples, followed by silence up to ``padded`` samples."""
    heard = min(padded, len(samples) + 2 * _FFT_SIZE)  # the rest is known without an FFT
    centred = np.pad(np.pad(samples, (0, heard - len(samples))), _FFT_SIZE // 2, "reflect")
    window = np.hanning(_FFT_SIZE + 1)[:-1].astype(np.float32)
    power = mel_power(centred, window, slaney_filters(bands, _FFT_SIZE))[:-1]
    logs = np.log10(np.maximum(np.pad(power, ((0, padded // HOP - len(power)), (0, 0))), 1e-10))
    return np.asarray((np.maximum(logs, logs.max() - 8).T + 4) / 4, np.float32)


@dataclass(frozen=True)
class WhisperNetwork:
    """The graphs of ``graphs.py``. Threads may share it."""

    encoder: OnnxGraph
    decoder: OnnxGraph

    @property
    def outputs(self) -> int:
        return int(self.decoder.inputs["bias"][0] or 0)

    def encode(self, samples: Floats, padded: int) -> list[Floats]:
        """Of the samples and silence, ``padded`` samples in all. A short window needs 2 s of silence."""
        bands = int(self.encoder.inputs["features"][1] or 0)
        positions = np.arange(padded // FRAME_SAMPLES)
        # Whisper expects to see where its 30 seconds end, or it may go on writing. So the silence leaps.
        positions[-_LAST_FRAMES:] += (FULL_WINDOW - padded) // FRAME_SAMPLES
        return self.encoder.run({"features": log_mel(samples, bands, padded)[None], "positions": positions})


class TokenTree:
    """Texts for one stretch of encoded audio. Each node is a token, so a shared beginning is run once."""

    def __init__(self, network: WhisperNetwork, audio: Sequence[Floats]) -> None:
        self._decoder = network.decoder.session
        self._audio = {f"audio{number}": values for number, values in enumerate(audio)}
        heads, head_width, _ = audio[0].shape
        self._states = np.empty((len(audio), 512, heads * head_width), np.float32)
        self._paths: dict[int, NDArray[np.intp]] = {ROOT: np.empty(0, np.intp)}
        self.attention: list[Floats] = []
        """For each node, by frame: where Whisper listens for the token that follows it."""

    def __len__(self) -> int:
        return len(self.attention)

    def path(self, node: int) -> NDArray[np.intp]:
        """Its ancestors, and then itself."""
        return self._paths[node]

    def grow(self, parents: Sequence[int], tokens: Sequence[int], bias: Floats) -> Floats:
        """Add nodes, numbered on from ``len(self)``. A parent may be among them, before its children.

        Returns the log-probabilities of the token after each, [nodes, outputs], with ``bias`` on the logits.
        """
        first, last = len(self), len(self) + len(tokens)
        visible = np.zeros((len(tokens), last), bool)
        for node, parent in enumerate(parents, first):
            self._paths[node] = path = np.append(self._paths[parent], node)
            visible[node - first, path] = True
        needed = np.flatnonzero(visible.any(axis=0))
        earlier = self._states.take(needed[needed < first], axis=1)
        feed = {
            "tokens": np.array([tokens], np.int64),
            "positions": visible.sum(axis=1, dtype=np.int64)[None] - 1,
            "mask": np.where(visible[None, None, :, needed], np.float32(0), np.float32(_HIDDEN)),
            "bias": bias,
            **{f"earlier{number}": states[None] for number, states in enumerate(earlier)},
        }
        scores, attention, states = self._decoder.run(None, feed | self._audio)
        if last > self._states.shape[1]:
            self._states = np.pad(self._states, ((0, 0), (0, last), (0, 0)))
        self._states[:, first:last] = states
        self.attention += list(attention)
        return np.asarray(scores[0])
