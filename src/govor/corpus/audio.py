"""An utterance's samples: mono, at the rate asked for, with full scale at 1."""

import io
import math
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.corpus.locations import Location
from govor.corpus.utterance import Utterance
from govor.errors import GovorError, InputError

MIN_RATE, MAX_RATE = 1000, 768_000

_BLOCK_SAMPLES = 1 << 17
_MP3_RUN_UP_SAMPLES = 1 << 14
_SILENT_SWING = 2.5 / 32768  # digital silence, with at most a bit of dither
_MAX_OVERSHOOT_SECONDS = 0.5  # of a segment past the end of its recording, as in Kaldi
_UNKNOWN_FRAMES = 1 << 62
_UNKNOWN_WAV_BYTES = 0x7F000000  # a program that writes to a pipe declares at least this much


class AudioInfo(NamedTuple):
    rate: int
    seconds: float


def audio_info(utterance: Utterance) -> AudioInfo:
    """The recording's own rate and the utterance's length, from the header alone."""
    with _open_sound(utterance) as sound:
        return AudioInfo(sound.samplerate, len(_span(utterance, sound)) / sound.samplerate)


def load_audio(utterance: Utterance, rate: int) -> NDArray[np.float32]:
    """All the samples. Raises ``GovorError`` if the audio is missing, corrupt, empty or silent."""
    return np.concatenate(list(audio_blocks(utterance, rate)))


def audio_blocks(utterance: Utterance, rate: int) -> Iterator[NDArray[np.float32]]:
    """The same a few seconds at a time, so that a long recording takes no more memory than a short one."""
    with _open_sound(utterance) as sound:
        if sound.samplerate == rate:
            yield from _mono_blocks(utterance, sound)
            return
        import soxr

        resampler = soxr.ResampleStream(sound.samplerate, rate, 1, dtype="float32")
        yield from map(resampler.resample_chunk, _mono_blocks(utterance, sound))
        yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)


def _mono_blocks(utterance: Utterance, sound: Any) -> Iterator[NDArray[np.float32]]:
    span = _span(utterance, sound)
    if span.start:
        # An MP3 frame leans on those before it, so the decoder needs a run-up.
        run_up = min(span.start, _MP3_RUN_UP_SAMPLES) if sound.format == "MP3" else 0
        sound.seek(span.start - run_up)
        sound.read(run_up)
    left, low, high = len(span), math.inf, -math.inf
    while left and len(block := sound.read(min(left, _BLOCK_SAMPLES // sound.channels), "float32", True)):
        if not np.isfinite(block).all():
            raise _fault(utterance, "the audio holds NaN or infinite samples")
        mono = block.mean(axis=1, dtype=np.float64).astype(np.float32)
        left, low, high = left - len(mono), min(low, float(mono.min())), max(high, float(mono.max()))
        yield mono
    if left == len(span):
        raise _fault(utterance, "the audio is empty")
    # The length of an MP3 file may be an estimate, and that of a stream unknown.
    if left > 0.01 * len(span) and sound.format != "MP3" and sound.frames < _UNKNOWN_FRAMES:
        raise _fault(utterance, f"the audio is truncated: {left / sound.samplerate:.2f} s are missing")
    if high - low < _SILENT_SWING:
        raise _fault(utterance, "the audio is silent")


def _span(utterance: Utterance, sound: Any) -> range:
    """The utterance's sample numbers in its recording."""
    seconds = sound.frames / sound.samplerate
    end = seconds if utterance.end is None else utterance.end
    if utterance.start > seconds or end > seconds + _MAX_OVERSHOOT_SECONDS:
        cause = f"the segment from {utterance.start:g} s to {end:g} s overruns the {seconds:g} s recording"
        raise _fault(utterance, cause)
    return range(round(utterance.start * sound.samplerate), min(round(end * sound.samplerate), sound.frames))


@contextmanager
def _open_sound(utterance: Utterance) -> Iterator[Any]:
    import soundfile

    class Sound(soundfile.SoundFile):  # type: ignore[misc]
        def seekable(self) -> bool:
            """Or soundfile seeks after every read, which garbles the next MP3 frames."""
            return False

    if utterance.audio is None:
        what = f"its recording '{utterance.recording}'" if utterance.recording else "it"
        raise GovorError(f"the utterance '{utterance.id}' has no audio: {what} is not listed with the data")
    with ExitStack() as stack:
        stream = stack.enter_context(utterance.audio.open())
        head = stream.peek(1024)[:1024]
        if not head:
            raise _fault(utterance, "the audio is empty")
        if head.startswith(b"NIST_1A") and b"shorten" in head:
            raise _fault(utterance, "SPHERE compressed with shorten cannot be read; convert it with sph2pipe")
        try:
            sound = stack.enter_context(Sound(_source(utterance.audio, stream)))
            _check_header(utterance, sound)
            yield sound
        except soundfile.LibsndfileError as error:
            cause = f"the audio is corrupt, or not WAV, FLAC, MP3, Ogg, Opus or SPHERE ({error.error_string})"
            raise _fault(utterance, cause) from None


def _source(location: Location, stream: io.BufferedReader) -> bytes | io.BytesIO:
    if location.offset:  # a WAV file inside an archive, which ends where its header says
        head = stream.read(8)
        size = min(int.from_bytes(head[4:], "little"), location.path.stat().st_size)
        return io.BytesIO(head + stream.read(size))
    if location.command is not None or not stream.seekable():
        return io.BytesIO(stream.read())
    return bytes(location.path)


def _check_header(utterance: Utterance, sound: Any) -> None:
    if not MIN_RATE <= sound.samplerate <= MAX_RATE:
        raise _fault(utterance, f"the audio is corrupt: it claims a rate of {sound.samplerate} Hz")
    # libsndfile reads a truncated WAV file as a shorter one, and says so only in its log.
    sizes = re.search(r"^data : (\d+) \(should be (\d+)\)", sound.extra_info, re.MULTILINE)
    if sizes and 1.01 * int(sizes[2]) < int(sizes[1]) < _UNKNOWN_WAV_BYTES:
        raise _fault(utterance, f"the audio is truncated: it has {sizes[2]} of its {sizes[1]} bytes")


def _fault(utterance: Utterance, cause: str) -> InputError:
    assert utterance.audio is not None
    return InputError(utterance.audio.path, cause, utterance.audio.line, utterance.id)
