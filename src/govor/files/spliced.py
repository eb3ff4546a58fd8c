"""A part of a file, read as a file of its own."""

import io
import os
import shutil
import tempfile
import threading
import weakref
from typing import IO, Any


class Spliced(io.RawIOBase):
    """``prefix``, and then the bytes of ``file`` from ``start`` up to ``stop``. Leaves ``file`` open."""

    def __init__(self, file: IO[bytes], start: int, stop: int | None = None, prefix: bytes = b"") -> None:
        self._file, self._start, self._prefix, self._position = file, start, prefix, 0
        end = file.seek(0, os.SEEK_END)
        self._size = len(prefix) + max(0, min(end, end if stop is None else stop) - start)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self._size)[whence])
        return self._position

    def readinto(self, buffer: Any) -> int:
        wanted = max(0, min(len(buffer), self._size - self._position))
        data = self._prefix[self._position : self._position + wanted]
        if len(data) < wanted:
            data += self._read(self._start + max(0, self._position - len(self._prefix)), wanted - len(data))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def _read(self, offset: int, size: int) -> bytes:
        self._file.seek(offset)
        return self._file.read(size)


class Scratch:
    """A nameless temporary file, which lasts as long as its readers. Threads may read it at once."""

    def __init__(self, source: IO[bytes] | None = None) -> None:
        self.file, self.lock = tempfile.TemporaryFile(), threading.Lock()  # noqa: SIM115
        weakref.finalize(self, self.file.close)
        if source:
            shutil.copyfileobj(source, self.file)

    def open(self) -> io.BufferedReader:
        with self.lock:
            return io.BufferedReader(_ScratchReader(self))


class _ScratchReader(Spliced):
    def __init__(self, scratch: Scratch) -> None:
        super().__init__(scratch.file, 0)
        self._scratch = scratch

    def _read(self, offset: int, size: int) -> bytes:
        with self._scratch.lock:
            return super()._read(offset, size)
