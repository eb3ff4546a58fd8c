"""An utterance's samples: mono, at the rate asked for, with full scale at 1."""

import io
import math
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.corpus.containers import Repair, check_length, needed_repair
from govor.corpus.utterance import Utterance
from govor.errors import GovorError, InputError
from govor.files import limits
from govor.files.spliced import Scratch, Spliced
from govor.kaldi.locations import Location

_BLOCK_SAMPLES = 1 << 17
_MP3_RUN_UP_SAMPLES = 1 << 14
_SILENT_SWING = 2.5 / 32768  # digital silence, with at most a bit of dither
_MAX_OVERSHOOT_SECONDS = 0.5  # of a segment past the end of its recording, as in Kaldi
_UNKNOWN_FRAMES = 1 << 62
_MP3_PADDING_SAMPLES = 2304
_SLOW_TO_CHECK_BYTES = 1 << 20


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
        block = block if utterance.channel is None else block[:, utterance.channel, None]
        mono = block.mean(axis=1, dtype=np.float64).astype(np.float32)
        left, low, high = left - len(mono), min(low, float(mono.min())), max(high, float(mono.max()))
        yield mono
    if left == len(span):
        raise _fault(utterance, "the audio is empty")
    padding = _MP3_PADDING_SAMPLES if sound.format == "MP3" else 0
    if left > 0.01 * len(span) + padding and sound.frames < _UNKNOWN_FRAMES:  # a stream's length is unknown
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
    if end - utterance.start > 3600 * limits.UTTERANCE_HOURS and sound.frames < _UNKNOWN_FRAMES:
        raise _fault(utterance, f"the audio is corrupt, or over the limit of {limits.UTTERANCE_HOURS} hours")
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
        try:
            source, head = _source(utterance.audio, stack.enter_context(utterance.audio.open()))
            sound = stack.enter_context(Sound(source))
            _check_header(utterance, sound, head)
            yield sound
        except (ValueError, OSError) as error:
            raise _fault(utterance, str(error)) from None
        except soundfile.LibsndfileError as error:
            cause = f"the audio is corrupt, or not WAV, FLAC, MP3, Ogg, Opus or SPHERE ({error.error_string})"
            raise _fault(utterance, cause) from None


def _source(location: Location, stream: io.BufferedReader) -> tuple[bytes | io.BufferedReader, bytes]:
    """What libsndfile is to open, and how the file begins. A file's name is the quickest for it."""
    own_file = location.command is None and not location.offset and stream.seekable()
    if location.offset:  # a WAV file inside an archive, which ends where its header says
        stop = location.offset + 8 + int.from_bytes(stream.read(8)[4:], "little")
        stream = io.BufferedReader(Spliced(stream, location.offset, stop))
    elif not stream.seekable():
        stream = Scratch(stream).open()
    if not (head := stream.read(1024)):
        raise ValueError("the audio is empty")
    if own_file and (status := os.fstat(stream.fileno())).st_size > _SLOW_TO_CHECK_BYTES:
        repair = _remembered_repair(location.path, head, status.st_size, status.st_mtime_ns)
    else:
        repair = needed_repair(stream, head)
    if repair:
        return io.BufferedReader(Spliced(stream, repair.start, prefix=repair.header)), head
    stream.seek(0)
    return bytes(location.path) if own_file else stream, head


@lru_cache(maxsize=64)  # for the many segments of one recording
def _remembered_repair(path: Path, head: bytes, *_stamp: int) -> Repair | None:
    with path.open("rb") as stream:
        return needed_repair(stream, head)


def _check_header(utterance: Utterance, sound: Any, head: bytes) -> None:
    if not limits.MIN_SAMPLE_RATE <= sound.samplerate <= limits.MAX_SAMPLE_RATE:
        raise ValueError(f"the audio is corrupt: it claims a rate of {sound.samplerate} Hz")
    if (utterance.channel or 0) >= sound.channels:
        raise ValueError(f"there is no channel {utterance.channel}: they are numbered from 0")
    check_length(sound, head)


def _fault(utterance: Utterance, cause: str) -> InputError:
    assert utterance.audio is not None
    return InputError(utterance.audio.path, cause, utterance.audio.line, utterance.id)
