"""Audio that a program hands over as arrays, made into what a model takes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import FrameScores
from govor.acoustic.model import AcousticModel
from govor.errors import GovorError
from govor.files import limits

_MOST_CHANNELS = 8
_LOUDEST = 16.0  # floats may overshoot 1, but these are on the scale of integers


class SampleScorer:
    """Scores one input, of any ``rate`` in Hz, as it arrives. ``delay`` is that of ``audio_scorer``."""

    def __init__(self, model: AcousticModel, rate: int, delay: float | None) -> None:
        if not limits.MIN_SAMPLE_RATE <= rate <= limits.MAX_SAMPLE_RATE:
            raise GovorError(f"the sample rate must be in Hz, such as 16000, and not {rate}")
        self.rate, self._scorer, self._resampler = rate, model.audio_scorer(delay), None
        if rate != model.sample_rate:
            import soxr

            self._resampler = soxr.ResampleStream(rate, model.sample_rate, 1, dtype="float32")

    def feed(self, audio: Any) -> Iterator[FrameScores]:
        samples = _mono(audio)
        yield from self._scorer.feed(self._resampler.resample_chunk(samples) if self._resampler else samples)

    def end(self) -> Iterator[FrameScores]:
        if self._resampler:
            yield from self._scorer.feed(self._resampler.resample_chunk(np.zeros(0, np.float32), last=True))
        yield from self._scorer.end()


def _mono(audio: Any) -> NDArray[np.float32]:
    if isinstance(audio, bytes | bytearray):
        if len(audio) % 2 or audio[:4] == b"RIFF":
            raise GovorError("bytes must be whole 16-bit samples, with no file header")
        audio = np.frombuffer(audio, "<i2")
    samples = np.asarray(audio.detach().cpu() if hasattr(audio, "detach") else audio)
    if samples.dtype.kind == "i" and samples.itemsize in (2, 4):
        samples = samples / -float(np.iinfo(samples.dtype).min)
    elif samples.dtype.kind != "f":
        raise GovorError(f"samples must be floats, int16 or int32, and not {samples.dtype}")
    if samples.ndim == 2 and min(samples.shape) <= _MOST_CHANNELS:
        samples = samples.mean(axis=int(samples.shape[1] <= _MOST_CHANNELS))
    if samples.ndim != 1:
        raise GovorError(f"audio must be [samples] or [samples, channels], and not {list(samples.shape)}")
    if not (peak := np.abs(samples).max(initial=0)) <= _LOUDEST:
        raise GovorError(f"a sample is {peak:g}, but floats must have full scale at 1")
    return np.ascontiguousarray(samples, np.float32)
