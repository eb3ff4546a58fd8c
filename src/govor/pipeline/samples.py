"""Audio that a program hands over as arrays, made into what a model takes."""

import logging
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import FrameScores
from govor.acoustic.model import AcousticModel
from govor.corpus.audio import LOUDEST_FLOAT
from govor.errors import GovorError
from govor.files import limits

logger = logging.getLogger(__name__)

_MOST_CHANNELS = 8
_FAINTEST = 2.0**-15  # one step of 16-bit audio
_SECONDS_TO_JUDGE_SCALE = 5
_BYTES_TO_JUDGE_TYPE = 1024


class SampleScorer:
    """Scores one input, of any ``rate`` in Hz, as it arrives. ``delay`` is that of ``audio_scorer``."""

    def __init__(self, model: AcousticModel, rate: int, delay: float | None) -> None:
        if not limits.MIN_SAMPLE_RATE <= rate <= limits.MAX_SAMPLE_RATE:
            raise GovorError(f"the sample rate must be in Hz, such as 16000, and not {rate}")
        self.rate, self._scorer, self._resampler = rate, model.audio_scorer(delay), None
        self._is_stream, self._first_bytes, self._half_sample = delay is not None, b"", b""
        self._peak, self._samples_fed, self._is_judged = 0.0, 0, False
        if rate != model.sample_rate:
            import soxr

            self._resampler = soxr.ResampleStream(rate, model.sample_rate, 1, dtype="float32")

    def feed(self, audio: Any) -> Iterator[FrameScores]:
        samples = _mono(
            self._pcm(bytes(audio)) if isinstance(audio, bytes | bytearray | memoryview) else audio
        )
        self._peak = max(self._peak, float(np.abs(samples).max(initial=0)))
        self._samples_fed += len(samples)
        if self._samples_fed >= _SECONDS_TO_JUDGE_SCALE * self.rate:
            self._judge_scale()
        yield from self._scorer.feed(self._resampler.resample_chunk(samples) if self._resampler else samples)

    def end(self) -> Iterator[FrameScores]:
        self._judge_scale()
        if self._resampler:
            yield from self._scorer.feed(self._resampler.resample_chunk(np.zeros(0, np.float32), last=True))
        yield from self._scorer.end()

    def provisional(self) -> FrameScores | None:
        """A first guess at the scores after those given out, if the model makes one."""
        return self._scorer.provisional() if hasattr(self._scorer, "provisional") else None

    def _pcm(self, piece: bytes) -> NDArray[np.int16]:
        """The whole samples so far. A stream may be cut in the middle of one."""
        if len(self._first_bytes) < _BYTES_TO_JUDGE_TYPE:
            self._first_bytes += piece[: _BYTES_TO_JUDGE_TYPE - len(self._first_bytes)]
            _require_pcm(self._first_bytes)
        data = self._half_sample + piece
        if len(data) % 2 and not self._is_stream:
            raise GovorError("bytes must be whole 16-bit samples")
        self._half_sample = data[len(data) - len(data) % 2 :]
        return np.frombuffer(data, "<i2", len(data) // 2)

    def _judge_scale(self) -> None:
        if self._peak and not self._is_judged:
            self._is_judged = True
            if self._peak < _FAINTEST:
                logger.warning(
                    "the loudest sample is only %.1g of full scale: were floats divided by 32768 twice, "
                    "or 16-bit samples given as int32?",
                    self._peak,
                )


def _require_pcm(head: bytes) -> None:
    if head[:4] in (b"RIFF", b"fLaC", b"OggS"):
        raise GovorError("bytes must be 16-bit samples, with no file header")
    if len(head) == _BYTES_TO_JUDGE_TYPE:
        with np.errstate(invalid="ignore"):
            sizes = np.abs(np.frombuffer(head, "<f4"))
        # Pairs of 16-bit samples, read as floats, span every magnitude.
        if (sizes <= 1).all() and (sizes > 1e-7).mean() > 0.9 and len(np.unique(sizes)) > 8:
            raise GovorError("these bytes hold 32-bit floats: give np.frombuffer(data, np.float32)")


def _mono(audio: Any) -> NDArray[np.float32]:
    samples = np.asarray(audio.detach().cpu() if hasattr(audio, "detach") else audio)
    if samples.dtype.kind == "i" and samples.itemsize in (2, 4):
        samples = samples / -float(np.iinfo(samples.dtype).min)
    elif samples.dtype.kind != "f":
        raise GovorError(f"samples must be floats, int16 or int32, and not {samples.dtype}")
    if samples.ndim == 2 and min(samples.shape) <= _MOST_CHANNELS:
        samples = samples.mean(axis=int(samples.shape[1] <= _MOST_CHANNELS))
    if samples.ndim != 1:
        raise GovorError(f"audio must be [samples] or [samples, channels], and not {list(samples.shape)}")
    if not (peak := np.abs(samples).max(initial=0)) <= LOUDEST_FLOAT:
        raise GovorError(f"a sample is {peak:g}, but floats must have full scale at 1")
    return np.ascontiguousarray(samples, np.float32)
