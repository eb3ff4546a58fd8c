"""Opening a file for reading, whether or not it is compressed."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, cast

from govor.errors import InputError
from govor.files import limits
from govor.files.inputs import note_input

_BZIP2 = re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)")
_FOREIGN = {
    b"PK\3\4": "a zip archive or an office document; unpack it, or save it as plain text",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it with unzstd",
    b"7z\xbc\xaf": "a 7z archive; unpack it",
    b"Rar!\x1a": "a RAR archive; unpack it",
    b"\xd0\xcf\x11\xe0\xa1": "an office document; save it as plain text",
    b"{\\rtf1": "rich text; save it as plain text",
    b"%PDF-": "a PDF document; save it as plain text",
    b"version https://git-lfs": "a Git LFS pointer; fetch the real file with git lfs pull",
}
_STEP_BYTES = 1 << 16


def open_binary(path: str | Path) -> io.BufferedReader:
    """Open a file or a named pipe, undoing gzip, bzip2 or xz compression, which is told by content.

    A missing or unreadable file raises ``InputError`` here; a corrupt one, when it is read.
    """
    try:
        file = Path(path).open("rb")  # noqa: SIM115 - the caller closes it
        head = file.peek(10)
    except FileNotFoundError:
        raise InputError(path, "no such file") from None
    except IsADirectoryError:
        raise InputError(path, "is a folder, where a file is expected") from None
    except (OSError, ValueError) as error:
        raise InputError(path, f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    note_input(path)
    for magic, kind in _FOREIGN.items():
        if head.startswith(magic):
            file.close()
            raise InputError(path, f"this is {kind}")
    packed = _Counted(file)
    stream: io.BufferedIOBase
    if head.startswith(b"\x1f\x8b"):
        stream = gzip.GzipFile(fileobj=packed, mode="rb")
    elif _BZIP2.match(head):
        stream = bz2.BZ2File(packed)
    elif head.startswith(b"\xfd7zXZ\0"):
        stream = lzma.LZMAFile(cast(BinaryIO, packed))  # noqa: SIM115
    else:
        return file
    return io.BufferedReader(_Decompressed(path, stream, packed), _STEP_BYTES)


def bytes_consumed(stream: io.BufferedReader) -> int | None:
    """How far a stream from ``open_binary`` is into its file as that is stored. A pipe cannot tell."""
    if isinstance(stream.raw, _Decompressed):
        return stream.raw.consumed
    return stream.tell() if stream.seekable() else None


class _Counted(io.RawIOBase):
    """Knows how much has been read, which a pipe cannot tell. Small reads keep that close to what is used."""

    def __init__(self, file: io.BufferedReader) -> None:
        self.file, self.count = file, 0

    def read(self, size: int = -1) -> bytes:
        data = self.file.read(min(size, io.DEFAULT_BUFFER_SIZE))
        self.count += len(data)
        return data


class _Decompressed(io.RawIOBase):
    """Turns the decompressors' assorted exceptions into ``InputError``, and closes the file under them."""

    def __init__(self, path: str | Path, stream: io.BufferedIOBase, packed: _Counted) -> None:
        self._path, self._stream, self._packed = path, stream, packed
        self._ahead, self._count = io.BytesIO(), 0

    @property
    def consumed(self) -> int:
        return self._packed.count

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            if not (size := self._ahead.readinto(buffer)):
                self._ahead = io.BytesIO(b"".join(self._pieces()))
            return size or self._ahead.readinto(buffer)
        except (OSError, EOFError, MemoryError, zlib.error, lzma.LZMAError) as error:
            raise InputError(self._path, f"the compressed data is truncated or corrupt ({error})") from None

    def _pieces(self) -> Iterator[bytes]:
        """Reads on while the data swells suspiciously, so that a bomb is refused before it is parsed."""
        while piece := self._stream.read(_STEP_BYTES):
            yield piece
            self._count += len(piece)
            if self._count <= limits.COMPRESSION_RATIO * self._packed.count:
                return
            if self._count > limits.ANY_RATIO_BYTES:
                cause = f"it unpacks to over {limits.COMPRESSION_RATIO} times its size"
                raise InputError(self._path, f"{cause}; if that is right, unpack it first")

    def close(self) -> None:
        self._stream.close()
        self._packed.file.close()
        super().close()
