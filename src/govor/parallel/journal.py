"""The results of a run so far: a folder with a file for each pass, numbered in the order that they start."""

import mmap
import os
import re
import shutil
import struct
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from govor.files.atomic import atomic_output, writing
from govor.files.packing import pack, unpack

_RECORD = struct.Struct("<QQI")  # the item's index, the length, and a checksum of the index and the data
_BLOCK, _LONGEST_IN_A_BLOCK, _BLOCKS_KEPT = 1 << 18, 1 << 17, 16

_current: ContextVar["Journal | None"] = ContextVar("journal", default=None)


class Journal:
    """``begin`` is called before the first pass."""

    def __init__(self, folder: Path, begin: Callable[[], None] | None = None) -> None:
        self.folder, self._begin, self._passes = folder.absolute(), begin, 0

    def next_path(self, label: str) -> Path:
        if self._begin and not self._passes:
            self._begin()
        self._passes += 1
        return self.folder / f"{self._passes:03}-{re.sub('[^0-9A-Za-z]+', '-', label)}"

    @contextmanager
    def opened(self) -> Iterator[None]:
        """Within the block, this thread's passes use the journal."""
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)

    @contextmanager
    def nested(self, step: Path) -> Iterator[None]:
        """A journal for the passes inside one step, so that skipping the step renumbers nothing."""
        inner = Journal(step.with_suffix(".passes"))
        with inner.opened():
            yield
        shutil.rmtree(inner.folder, ignore_errors=True)


def current_journal() -> Journal | None:
    return _current.get()


class Log(Sequence[Any]):
    """One result for each of ``size`` items, appended in any order. A torn or damaged end is done again.

    It holds no open file, so threads may share it, and workers on other machines may read it.
    """

    def __init__(self, path: Path, size: int) -> None:
        self._path, self._end = path, 0
        self._identity = os.urandom(16)  # a later run may put other results at the same path
        self._spans = np.zeros((size, 2), np.int64)  # offset and length
        with writing(path), suppress(FileNotFoundError), path.open("rb") as file:
            file_size = path.stat().st_size
            while len(head := file.read(_RECORD.size)) == _RECORD.size:
                index, length, checksum = _RECORD.unpack(head)
                if index >= size or length > file_size or checksum != _checksum(index, file.read(length)):
                    break
                self._note(index, length)

    def missing(self) -> Sequence[int]:
        indices: list[int] = np.flatnonzero(self._spans[:, 1] == 0).tolist()
        return indices

    @contextmanager
    def appending(self) -> Iterator[Callable[[int, bytes], None]]:
        def append(index: int, record: bytes) -> None:
            data = memoryview(_RECORD.pack(index, len(record), _checksum(index, record)) + record)
            with writing(self._path):
                while data:
                    data = data[file.write(data) :]
            self._note(index, len(record))

        with writing(self._path):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            file = self._path.open("ab", buffering=0)
            file.truncate(self._end)
        try:
            yield append
        finally:
            with writing(self._path):  # NFS reports a full disk only now
                file.close()

    def _note(self, index: int, length: int) -> None:
        self._spans[index] = self._end + _RECORD.size, length
        self._end += _RECORD.size + length

    def __len__(self) -> int:
        return len(self._spans)

    def __getitem__(self, index: Any) -> Any:
        offset, length = self._spans[index].tolist()
        number, place = divmod(offset, _BLOCK)
        if length > _LONGEST_IN_A_BLOCK:
            return unpack(_read(self._path, offset, length))
        return unpack(_block(self._path, self._identity, self._end, number)[place : place + length])


@lru_cache(_BLOCKS_KEPT)
def _block(path: Path, _identity: bytes, end: int, number: int) -> bytearray:
    """Neighbours are read together: each system call hands the GIL over, which costs more than the copy."""
    return _read(path, number * _BLOCK, min(_BLOCK + _LONGEST_IN_A_BLOCK, end - number * _BLOCK))


def _read(path: Path, offset: int, length: int) -> bytearray:
    data = bytearray(length)
    with writing(path, "read"), path.open("rb") as file:
        file.seek(offset)
        file.readinto(data)
    return data


def _checksum(index: int, data: bytes) -> int:
    return zlib.crc32(data, index + 1)  # never 0 for no data: a crash can leave a file's end full of zeros


def save_value(path: Path, value: object) -> None:
    with atomic_output(path) as stream:
        stream.writelines(pack(value))


def load_value(path: Path, writable: bool = False) -> Any:
    """Its arrays are mapped, unless they are to be changed: Windows lets no mapped file be replaced."""
    with writing(path, "read"), path.open("rb") as file:
        if writable:
            return unpack(_read(path, 0, path.stat().st_size))
        return unpack(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
