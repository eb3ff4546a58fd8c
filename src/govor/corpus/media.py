"""M4A, AAC, WMA and the sound of videos, which libsndfile cannot read and PyAV can.

Such a file cannot be entered at an exact sample, so it is decoded whole into a temporary file of raw samples.
"""

import logging
import os
import re
import threading
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, BinaryIO
from weakref import WeakValueDictionary

from govor import extras
from govor.errors import GovorError
from govor.files import limits
from govor.files.spliced import Scratch

logger = logging.getLogger(__name__)

_MAGIC = re.compile(
    rb"....(ftyp(?!hei|mif1|avif)|moov|mdat|wide)"  # MP4, M4A and QuickTime, but not pictures
    rb"|\x1aE\xdf\xa3|0&\xb2u|RIFF....AVI |FLV\x01"  # Matroska and WebM, Windows Media, AVI, Flash
    rb"|\0\0\x01\xba|(....)?(G.{187}(....)?){4}"  # MPEG's program and transport streams
    rb"|\xff[\xf0\xf1\xf8\xf9]|\x0bw|#!AMR|MAC |wvpk"  # AAC, AC-3, AMR, Monkey's Audio, WavPack
    rb"|OggS.{24}(\x80theora|Speex|fishead|\x7fFLAC)",
    re.DOTALL,
)
# FFmpeg also reads playlists, which would have it open whatever files and addresses they name.
_OPTIONS = {
    "format_whitelist": "mov,matroska,asf,amr,avi,flv,mpeg,mpegts,ogg,aac,ac3,eac3,ape,wv,rm,mxf,dss",
    "protocol_whitelist": "none",
}
_STATES_ITS_LENGTH = ("mov", "matroska", "asf", "avi", "flv")  # the others' is guessed from the bit rate
_SAMPLE_BYTES = 2
_LEAST_GAP_SECONDS, _LONGEST_GAP_SECONDS = 0.1, 3600.0
_END_SLACK_SECONDS = 0.25


@dataclass(frozen=True)
class Decoded:
    samples: Scratch
    """Interleaved, of 16 bits, in this machine's byte order."""
    rate: int
    channels: int


_in_use: WeakValueDictionary[Hashable, Decoded] = WeakValueDictionary()
_last_used = threading.local()  # keeps a recording for its next segment


def is_media(head: bytes) -> bool:
    """Whether a file that begins so is one for PyAV."""
    return bool(_MAGIC.match(head))


def count_channels(stream: BinaryIO) -> int:
    with _sound_track(stream) as (_, track):
        return int(track.codec_context.layout.nb_channels)


def decoded(stream: BinaryIO, name: str, identity: Hashable) -> Decoded:
    """The sound track, at the times that a player shows. Raises ``ValueError`` if it cannot be read whole."""
    if (sound := _in_use.get(identity)) is None:
        with _sound_track(stream) as (container, track):
            if (tracks := len(container.streams.audio)) > 1:
                logger.warning("%s has %d sound tracks; only stream %d is read", name, tracks, track.index)
            sound = _in_use[identity] = _decode(container, track)
    _last_used.sound = sound
    return sound


@contextmanager
def _sound_track(stream: BinaryIO) -> Iterator[tuple[Any, Any]]:
    try:
        av = extras.require("av", "media", "reading M4A, AAC or video")
    except GovorError as error:
        raise ValueError(f"{error}, or convert it to WAV or FLAC") from None
    stream.seek(0)
    try:
        with av.open(
            _Nameless(stream), "r", container_options=_OPTIONS, metadata_errors="replace"
        ) as container:
            if not (tracks := container.streams.audio):
                raise ValueError("the file has no sound track")
            track = next((each for each in tracks if each.disposition & each.disposition.default), tracks[0])
            if track.codec_context is None:
                raise ValueError("the audio is corrupt, or its codec is not one that FFmpeg knows")
            yield container, track
    except av.FFmpegError as error:
        raise ValueError(
            f"the audio is corrupt, incomplete or of no known format ({error.strerror})"
        ) from None


class _Nameless:
    """FFmpeg is to go by the content alone. It also seeks wherever a damaged file points."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self.read, self.tell = stream, stream.read, stream.tell

    def seek(self, offset: int, whence: int) -> int:
        try:
            return self._stream.seek(offset, whence)
        except (OSError, ValueError):
            return -1


def _decode(container: Any, track: Any) -> Decoded:
    import av

    scratch, origin = Scratch(), (container.start_time or 0) / av.time_base
    rate = channels = written = 0
    form = converter = None
    for frame in _frames(container, track, origin):
        if not rate:
            rate, layout, channels = frame.sample_rate, frame.layout, frame.layout.nb_channels
        if form != (form := (frame.sample_rate, frame.layout.name, frame.format.name)):  # broadcasts change
            converter = av.AudioResampler("s16", layout, rate)
        gap = 0 if frame.time is None else frame.time - origin - written / rate
        if gap > _LONGEST_GAP_SECONDS or written > 3600 * limits.UTTERANCE_HOURS * rate:
            raise ValueError(f"the audio is corrupt, or over the limit of {limits.UTTERANCE_HOURS} hours")
        if gap > _LEAST_GAP_SECONDS:  # the sound starts after the picture, or has dropped out
            written += round(gap * rate)
            scratch.file.seek(written * channels * _SAMPLE_BYTES, os.SEEK_SET)
        assert converter is not None
        for piece in converter.resample(frame):
            scratch.file.write(memoryview(piece.planes[0])[: piece.samples * channels * _SAMPLE_BYTES])
            written += piece.samples
    if not written:
        raise ValueError("the audio is empty")
    return Decoded(scratch, rate, channels)


def _frames(container: Any, track: Any, origin: float) -> Iterator[Any]:
    """The pictures are not decoded, but their times show whether the file goes on to its end."""
    reached = 0.0
    for packet in container.demux():
        if (time := packet.pts if packet.pts is not None else packet.dts) is not None and packet.time_base:
            reached = max(reached, float((time + (packet.duration or 0)) * packet.time_base) - min(origin, 0))
        if packet.stream.index == track.index:
            if packet.is_corrupt:
                raise ValueError(f"the audio is truncated or corrupt at {reached:.2f} s")
            yield from packet.decode()
    stated = (container.duration or 0) / 1e6 if container.format.name.startswith(_STATES_ITS_LENGTH) else 0
    if reached < 0.99 * stated - _END_SLACK_SECONDS:
        raise ValueError(f"the audio is truncated: it has {reached:.2f} of its {stated:.2f} s")
