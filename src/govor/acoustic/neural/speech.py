"""Finding the speech in audio, and cutting it at pauses into passages that a network can take whole."""

import logging
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from govor.acoustic.neural.features import RATE, slaney_filters
from govor.acoustic.neural.network import Floats
from govor.acoustic.neural.onnx_graph import OnnxGraph

logger = logging.getLogger(__name__)

FRAME = 512
"""The samples that are judged at once: 32 ms."""

_BLOCK = 16 * FRAME  # a fixed size, so that nothing depends on how the input is cut
_LIKELY = 0.3  # lost speech is worse than noise, which the recogniser may still refuse
_SHORTEST_SOUND, _MARGIN, _LONG_PAUSE = 3, 14, 47  # in frames: 0.1, 0.45 and 1.5 s


class Passage(NamedTuple):
    start: int
    """Its first sample's place in the input."""
    samples: Floats
    speech: Floats
    """For each ``FRAME`` of the samples, the probability of speech."""


class Detector(Protocol):
    def __call__(self, frames: Floats) -> Floats:
        """The probability of speech in each of the input's next frames, [frames, FRAME]."""


class SileroDetector:
    _CONTEXT = 64

    def __init__(self, graph: OnnxGraph) -> None:
        self._graph, self._last = graph, np.zeros((1, FRAME), np.float32)
        self._state = [np.zeros((1, 1, 128), np.float32)] * 2

    def __call__(self, frames: Floats) -> Floats:
        before, self._last = np.vstack([self._last, frames[:-1]])[:, -self._CONTEXT :], frames[-1:]
        inputs = {"input": np.hstack([before, frames]), "h": self._state[0], "c": self._state[1]}
        speech, *self._state = self._graph.run(inputs)
        return np.asarray(speech, np.float32).ravel()


class SpectrumDetector:
    """Takes for speech any sound whose spectrum keeps changing, as that of noise, hum and tones does not."""

    _BANDS, _MEMORY, _LAG, _DEPTH_DB, _TYPICAL_DB = 16, 16, 3, 35, 3.0

    def __init__(self) -> None:
        self._power = np.zeros((0, self._BANDS), np.float32)

    def __call__(self, frames: Floats) -> Floats:
        power = np.abs(np.fft.rfft(frames * np.hanning(FRAME))) ** 2 @ slaney_filters(self._BANDS, FRAME)
        power = np.vstack([self._power, power])
        missing = len(frames) + self._MEMORY + self._LAG - len(power)
        power = np.pad(power, ((max(missing, 0), 0), (0, 0)), "edge")
        self._power = power[len(frames) :]
        power = power[1:] + power[:-1]
        levels = 10 * np.log10(power + 1e-10 + power.max(axis=1, keepdims=True) / 10 ** (self._DEPTH_DB / 10))
        change = (levels[self._LAG :] - levels[: -self._LAG]).std(axis=1)
        # The median passes over the start or the end of a sound.
        usual = np.median(sliding_window_view(change, self._MEMORY), axis=1)
        return np.asarray(np.clip(_LIKELY * (usual / self._TYPICAL_DB) ** 2, 0, 1), np.float32)


@cache
def silero_graph() -> OnnxGraph | None:
    """The file in Silero's own package, if that is installed. Importing the package would import torch."""
    package = find_spec("silero_vad")
    for folder in (package and package.submodule_search_locations) or []:
        if (file := Path(folder, "data", "silero_vad_16k_sequence.onnx")).is_file():
            return OnnxGraph(file)
    logger.info(
        "speech is told by its spectrum alone; against music, pip install --no-deps 'silero-vad>=6.3'"
    )
    return None


class SpeechFinder:
    """One input at 16 kHz. A passage ends at a long pause, or at the clearest in ``longest`` seconds."""

    def __init__(self, longest: float, detector: Detector | None = None) -> None:
        if detector is None:
            detector = SileroDetector(graph) if (graph := silero_graph()) else SpectrumDetector()
        self._detector, self._longest = detector, max(int(longest * RATE / FRAME), 4 * _MARGIN)
        self._start = 0
        self._samples, self._speech = np.zeros(0, np.float32), np.zeros(0, np.float32)

    def feed(self, samples: Floats) -> Iterator[Passage]:
        self._samples = np.concatenate([self._samples, samples])
        while len(block := self._samples[FRAME * len(self._speech) :][:_BLOCK]) == _BLOCK:
            self._judge(block)
            yield from self._passages(is_over=False)

    def end(self) -> Iterator[Passage]:
        if len(rest := self._samples[FRAME * len(self._speech) :]):
            self._judge(np.pad(rest, (0, -len(rest) % FRAME)))
        yield from self._passages(is_over=True)

    def _judge(self, samples: Floats) -> None:
        self._speech = np.concatenate([self._speech, self._detector(samples.reshape(-1, FRAME))])

    def _passages(self, is_over: bool) -> Iterator[Passage]:
        while len(self._speech) >= _SHORTEST_SOUND:
            sounds = np.flatnonzero(sliding_window_view(self._speech, _SHORTEST_SOUND).min(axis=1) > _LIKELY)
            if not len(sounds) or sounds[0] > _MARGIN:
                self._take(sounds[0] - _MARGIN if len(sounds) else max(len(self._speech) - 2 * _MARGIN, 0))
                if len(sounds):
                    continue
                return
            pauses = np.diff(sounds, append=np.inf if is_over else len(self._speech))
            ends = sounds[pauses > _LONG_PAUSE] + _SHORTEST_SOUND + _MARGIN
            if len(ends) and min(ends[0], len(self._speech)) <= self._longest:
                yield self._take(ends[0])
            elif len(self._speech) > self._longest:
                yield self._take(self._clearest_pause())
            else:
                return

    def _clearest_pause(self) -> int:
        """The middle of the longest quiet stretch, beyond the first third of a passage."""
        first = self._longest // 3
        weights = np.bartlett(2 * _MARGIN + 1) ** 2
        loudness = np.convolve(self._speech, weights, "same")[first : self._longest - _MARGIN]
        return first + int(loudness.argmin())

    def _take(self, frames: int) -> Passage:
        passage = Passage(self._start, self._samples[: frames * FRAME], self._speech[:frames])
        self._start += len(passage.samples)
        self._samples, self._speech = self._samples[frames * FRAME :], self._speech[frames:]
        return passage
