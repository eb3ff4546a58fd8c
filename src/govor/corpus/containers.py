"""What libsndfile would pass over in an audio file, and so read only a part of it."""

import os
import re
import struct
from typing import Any, BinaryIO, NamedTuple

from govor.corpus.mp3 import recounted_frames

_NEVER_MP3 = (b"RIFX", b"RF64", b"riff", b"FORM", b"fLaC", b".snd", b"caff", b"NIST_1A")
_UNKNOWN_BYTES = 0x7F000000  # a program that writes to a pipe declares at least this much
_WAV_HEADER_BYTES = 1 << 16
_OGG_PAGE = struct.Struct("<4sxB20xB")
_OGG_FIRST_PAGE = 2
_LOGGED_SIZES = re.compile(r"^ *(?:data|SSND|Data Size|riff|Riff size) *: (\d+) \(should be (\d+)\)", re.M)
_SPHERE_SAMPLES = re.compile(rb"\nsample_count -i ([0-9]{1,18})")


class Repair(NamedTuple):
    """The file is to be read with ``header`` in place of its bytes before ``start``."""

    start: int
    header: bytes


def needed_repair(stream: BinaryIO, head: bytes) -> Repair | None:
    """``head`` is the stream's beginning. Raises ``ValueError`` if the audio cannot be read whole."""
    if head.startswith(b"NIST_1A") and re.search(rb"sample_coding .*(shorten|wavpack|shortpack)", head):
        raise ValueError("SPHERE compressed with shorten cannot be read; convert it with sph2pipe")
    if head.startswith(b"RIFF"):
        return _unsized_wav(stream)
    if head.startswith(b"OggS"):
        _check_ogg(stream)
    elif not head.startswith(_NEVER_MP3) and (frames := recounted_frames(stream)):
        return Repair(*frames)
    return None


def check_length(sound: Any, head: bytes) -> None:
    """Raise ``ValueError`` if an open file is shorter than its header says."""
    if head.startswith(b"NIST_1A") and (match := _SPHERE_SAMPLES.search(head)):
        sizes, unit = [(match[1], sound.frames)], "samples"
    else:  # libsndfile says so only in its log
        sizes, unit = _LOGGED_SIZES.findall(sound.extra_info), "bytes"
    for declared, found in sizes:
        if 1.01 * int(found) < int(declared) < _UNKNOWN_BYTES:
            raise ValueError(f"the audio is truncated: it has {found} of its {int(declared)} {unit}")


def _unsized_wav(stream: BinaryIO) -> Repair | None:
    """A recorder that streams, or that was cut off, leaves the size of the data at 0."""
    position = 12
    while position < _WAV_HEADER_BYTES:
        stream.seek(position)
        if len(chunk := stream.read(12)) < 12:
            break
        name, size, following = struct.unpack("<4sI4s", chunk)
        if name == b"data":
            if size or following in (b"LIST", b"id3 ", b"ID3 "):
                break
            stream.seek(8)
            return Repair(position + 8, b"RIFF\xff\xff\xff\xff" + stream.read(position - 4) + b"\xff" * 4)
        position += 8 + size + size % 2
    return None


def _check_ogg(stream: BinaryIO) -> None:
    """The flag on a stream's last page proves nothing: messengers and browsers leave it out."""
    size, position, past_first_pages = stream.seek(0, os.SEEK_END), 0, False
    while position < size:
        stream.seek(position)
        page = stream.read(_OGG_PAGE.size)
        if not b"OggS".startswith(page[:4]):  # a tag, or damage that the decoder will meet
            return
        _, flags, segments = _OGG_PAGE.unpack(page.ljust(_OGG_PAGE.size, b"\0"))
        if flags & _OGG_FIRST_PAGE and past_first_pages:
            raise ValueError("the file is several Ogg streams in a row; convert it to WAV or FLAC")
        past_first_pages = not flags & _OGG_FIRST_PAGE
        position += _OGG_PAGE.size + segments + sum(stream.read(segments))
    if position > size:
        raise ValueError("the audio is truncated: it ends within an Ogg page")
