"""Opening a file for reading, whether or not it is compressed."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from pathlib import Path
from typing import Any

from govor.errors import InputError

_BZIP2 = re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)")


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
    stream: io.BufferedIOBase
    if head.startswith(b"\x1f\x8b"):
        stream = gzip.GzipFile(fileobj=file)
    elif _BZIP2.match(head):
        stream = bz2.BZ2File(file)
    elif head.startswith(b"\xfd7zXZ\0"):
        stream = lzma.LZMAFile(file)  # noqa: SIM115
    else:
        return file
    return io.BufferedReader(_Decompressed(path, stream, file), 1 << 16)


class _Decompressed(io.RawIOBase):
    """Turns the decompressors' assorted exceptions into ``InputError``, and closes the file under them."""

    def __init__(self, path: str | Path, stream: io.BufferedIOBase, file: io.BufferedReader) -> None:
        self._path, self._stream, self._file = path, stream, file

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            return self._stream.readinto(buffer)
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            raise InputError(self._path, f"the compressed data is truncated or corrupt ({error})") from None

    def close(self) -> None:
        self._stream.close()
        self._file.close()
        super().close()
