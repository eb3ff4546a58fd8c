"""Opening a recording, wherever it is kept and whatever its format, as one of soundfile's."""

import io
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

from govor.corpus import media
from govor.corpus.containers import Repair, check_length, needed_repair
from govor.corpus.utterance import Utterance
from govor.errors import GovorError, InputError
from govor.files import limits
from govor.files.spliced import Scratch, Spliced
from govor.kaldi.locations import Location

_HEAD_BYTES = 1024
_SLOW_TO_CHECK_BYTES = 1 << 20
_TRIED_BY_NAME = (".aac", ".m4a", ".mp4", ".mov", ".rm", ".ra", ".mxf", ".dss")


@contextmanager
def open_sound(utterance: Utterance) -> Iterator[Any]:
    """Whatever goes wrong with the file, then or while it is read, is raised as ``GovorError``."""
    import soundfile

    class Sound(soundfile.SoundFile):  # type: ignore[misc]
        def seekable(self) -> bool:
            """Or soundfile seeks after every read, which garbles the next MP3 frames."""
            return False

    if (location := utterance.audio) is None:
        what = f"its recording '{utterance.recording}'" if utterance.recording else "it"
        raise GovorError(f"the utterance '{utterance.id}' has no audio: {what} is not listed with the data")
    with ExitStack() as stack:
        try:
            stream, head = _seekable(location, stack.enter_context(location.open()))
            sound = None
            if not media.is_media(head):
                try:
                    sound = Sound(_repaired(location, stream, head))
                except soundfile.LibsndfileError:
                    if location.path.suffix.lower() not in _TRIED_BY_NAME:
                        raise
            if sound is None:
                raw = media.decoded(stream, str(location.path), _identity(location))
                sound = Sound(raw.samples.open(), "r", raw.rate, raw.channels, "PCM_16", "CPU", "RAW")
            _check_header(utterance, stack.enter_context(sound), head)
            yield sound
        except (ValueError, OSError) as error:
            raise audio_fault(utterance, str(error)) from None
        except soundfile.LibsndfileError as error:
            cause = f"the audio is corrupt, or of no known format ({error.error_string})"
            raise audio_fault(utterance, cause) from None


def count_channels(utterance: Utterance) -> int:
    """From the header alone."""
    if location := utterance.audio:
        try:
            with location.open() as opened:
                stream, head = _seekable(location, opened)
                if media.is_media(head):
                    return media.count_channels(stream)
        except (ValueError, OSError) as error:
            raise audio_fault(utterance, str(error)) from None
    with open_sound(utterance) as sound:
        return int(sound.channels)


def audio_fault(utterance: Utterance, cause: str) -> InputError:
    assert utterance.audio is not None
    return InputError(utterance.audio.path, cause, utterance.audio.line, utterance.id)


def _seekable(location: Location, stream: io.BufferedReader) -> tuple[io.BufferedReader, bytes]:
    """The recording alone, and how it begins."""
    if location.offset:  # a WAV file inside an archive, which ends where its header says
        stop = location.offset + 8 + int.from_bytes(stream.read(8)[4:], "little")
        stream = io.BufferedReader(Spliced(stream, location.offset, stop))
    elif not stream.seekable():
        stream = Scratch(stream).open()
    if not (head := stream.read(_HEAD_BYTES)):
        raise ValueError("the audio is empty")
    return stream, head


def _repaired(location: Location, stream: io.BufferedReader, head: bytes) -> bytes | io.BufferedReader:
    """What libsndfile is to open. A file's name is the quickest for it."""
    own_file = isinstance(stream.raw, io.FileIO)
    if own_file and (status := os.fstat(stream.fileno())).st_size > _SLOW_TO_CHECK_BYTES:
        repair = _remembered_repair(location.path, head, status.st_size, status.st_mtime_ns)
    else:
        repair = needed_repair(stream, head)
    if repair:
        return io.BufferedReader(Spliced(stream, repair.start, prefix=repair.header))
    if location.path.suffix.lower() == ".raw":  # soundfile would go by the name, and not by the content
        return io.BufferedReader(Spliced(stream, 0))
    stream.seek(0)
    return bytes(location.path) if own_file else stream


@lru_cache(maxsize=64)  # for the many segments of one recording
def _remembered_repair(path: Path, head: bytes, *_stamp: int) -> Repair | None:
    with path.open("rb") as stream:
        return needed_repair(stream, head)


def _identity(location: Location) -> tuple[object, ...]:
    return location, *((each.st_size, each.st_mtime_ns) for each in map(os.stat, location.files()))


def _check_header(utterance: Utterance, sound: Any, head: bytes) -> None:
    if not limits.MIN_SAMPLE_RATE <= sound.samplerate <= limits.MAX_SAMPLE_RATE:
        raise ValueError(f"the audio is corrupt: it claims a rate of {sound.samplerate} Hz")
    if (utterance.channel or 0) >= sound.channels:
        raise ValueError(f"there is no channel {utterance.channel}: they are numbered from 0")
    check_length(sound, head)
