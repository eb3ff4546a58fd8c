"""The true length of an MP3 file.

libsndfile stops at the length in the first frame's Xing header, or else at a guess from that frame's bit
rate. So it would read a part of a file that has variable bit rate and no header, or that is several files
joined. Counting the frames finds the length, and a new header tells it.
"""

import os
import struct
from functools import cache
from typing import BinaryIO

_KILOBITS = {
    True: (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0),
    False: (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0),
}
_RATES = (44100, 48000, 32000, 0)
_RATE_DIVISORS = (4, 0, 2, 1)  # by version: 2.5, none, 2, 1
_SEARCH_BYTES = 1 << 13
_MOST_JUNK_BYTES = 1 << 20
_ID3V1_BYTES = 128
_HAS_FRAMES, _HAS_BYTES = 1, 2


def recounted_frames(stream: BinaryIO) -> tuple[int, bytes] | None:
    """The first byte of the sound, and a header frame to go before it.

    None if the file is not MP3, or its own header is right. Raises ``ValueError`` if it is truncated.
    """
    size = stream.seek(0, os.SEEK_END)
    if (start := _next_frame(stream, 0, _SEARCH_BYTES)) is None:
        return None
    first = _read(stream, start, 64)
    declared, declared_bytes = _declared(first)
    if declared_bytes and 0 <= size - start - declared_bytes <= _ID3V1_BYTES:
        return None
    start += _frame_bytes(first[:3]) if declared else 0
    count, end = _count(stream, start)
    if count < 0.99 * declared - 1:
        raise ValueError(f"the audio is truncated: it has {count} of its {declared} MP3 frames")
    # Taggers have been known to write over the last frame.
    if not declared and end > size and _read(stream, max(0, size - _ID3V1_BYTES), 3) != b"TAG":
        raise ValueError("the audio is truncated: it ends within an MP3 frame")
    return (start, _header_frame(first, count)) if count > declared + 1 or not declared else None


def _read(stream: BinaryIO, offset: int, size: int) -> bytes:
    stream.seek(offset)
    return stream.read(size)


def _is_mpeg1(header: bytes) -> bool:
    return header[1] & 0x18 == 0x18


def _frame_bytes(header: bytes) -> int:
    """The size of the Layer III frame that opens with these three bytes, or 0."""
    return _sized(header[1], header[2]) if len(header) > 2 and header[0] == 0xFF else 0


@cache
def _sized(second: int, third: int) -> int:
    divisor, rate = _RATE_DIVISORS[second >> 3 & 3], _RATES[third >> 2 & 3]
    kilobits = _KILOBITS[divisor == 1][third >> 4]
    if second & 0xE6 != 0xE2 or not (divisor and rate and kilobits):
        return 0
    return (144_000 if divisor == 1 else 72_000) * kilobits * divisor // rate + (third >> 1 & 1)


def _next_frame(stream: BinaryIO, offset: int, within: int) -> int | None:
    """Past tags and junk, to where three frames stand in a row."""
    while len(tag := _read(stream, offset, 10)) == 10 and tag.startswith(b"ID3"):
        offset += 10 + sum((byte & 0x7F) << 7 * place for place, byte in enumerate(tag[:5:-1]))
    data = _read(stream, offset, within)
    if data.startswith((b"fLaC", b"RIFF")):  # these too are given ID3 tags
        return None
    at = -1
    while (at := data.find(0xFF, at + 1)) >= 0:
        position = at
        for _ in range(3):
            if not (size := _frame_bytes(data[position : position + 3])):
                break
            position += size
        else:
            return offset + at
    return None


def _count(stream: BinaryIO, position: int) -> tuple[int, int]:
    """The number of frames, and where the last one should end."""
    count = 0
    while True:
        while size := _frame_bytes(_read(stream, position, 3)):
            count, position = count + 1, position + size
        following = _next_frame(stream, position, _SEARCH_BYTES)
        if not (following := following or _next_frame(stream, position, _MOST_JUNK_BYTES)):
            return count, position
        position = following


def _xing_offset(header: bytes) -> int:
    mono = header[3] >> 6 == 3
    return 4 + ((32, 17) if _is_mpeg1(header) else (17, 9))[mono]


def _declared(frame: bytes) -> tuple[int, int]:
    """The frames and the bytes that a Xing header gives, or zeros."""
    name, flags, frames, size = struct.unpack_from(">4sIII", frame, _xing_offset(frame))
    if name not in (b"Xing", b"Info") or not flags & _HAS_FRAMES:
        return 0, 0
    return frames, size if flags & _HAS_BYTES else 0


def _header_frame(like: bytes, count: int) -> bytes:
    # No checksum, no padding, and a bit rate that leaves room at any sample rate.
    header = bytes([0xFF, like[1] | 1, 0x90 | like[2] & 0x0C, like[3]])
    xing = struct.pack(">4sII", b"Xing", _HAS_FRAMES, count)
    return (header.ljust(_xing_offset(header), b"\0") + xing).ljust(_frame_bytes(header), b"\0")
