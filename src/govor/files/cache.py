"""The one cache, for results that are slow to make and can be made again.

A result never depends on it. An entry that fails its checksum is made again, and a cache that is
turned off, full or read-only only costs time. A key is anything whose ``repr`` says all that the result
depends on: use ``fingerprint`` for files, and a version number for the code.
"""

import atexit
import hashlib
import logging
import mmap
import os
import secrets
import shutil
import tempfile
import threading
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from io import BufferedReader
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from govor.files.cache_folder import ENTRIES, cache_root, check_limit, limit_bytes, room_for, size_of
from govor.files.inputs import note_input
from govor.files.lock import file_lock, mark_in_use
from govor.files.packing import pack, unpack

logger = logging.getLogger(__name__)

Value = TypeVar("Value")

_CHECKSUM_BYTES = 4
# A mapping keeps a file open, and lacks the huge pages that numpy asks for, so only large entries are mapped.
_MAPPED_FROM_BYTES = 1 << 24
_BLOCK_BYTES = 1 << 18
_WAIT_FOR_MAKER_SECONDS = 3600


def fingerprint(files: Iterable[Path], *settings: object) -> str:
    """A name that changes whenever one of the files does, or the ``repr`` of one of the settings.

    It counts each file's last change of status, which ``cp -p``, ``mv`` and ``tar`` cannot put back.
    """
    stamps = []
    for file in files:
        note_input(file)  # with the result in the cache, it is not even opened
        status = file.stat()
        stamps.append((str(file.resolve()), status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    return hashlib.sha256(ascii((stamps, settings)).encode()).hexdigest()[:32]


@lru_cache
def code_digest() -> str:
    """Changes with govor's own files, since a checkout changes without a new version."""
    package = Path(__file__).parents[1]
    sources = [zlib.crc32(source.read_bytes()) for source in sorted(package.rglob("*.py"))]
    return fingerprint([], sources, [module.stat().st_size for module in sorted(package.glob("*/_native*"))])


def get(namespace: str, key: object, compute: Callable[[], Value]) -> Value:
    """What ``compute`` gave when it was last called for this key. Threads and processes may call at once.

    The value must be something that ``govor.files.packing`` can store. None is not stored.
    """
    if (root := _opened_root()) is None:
        return compute()
    path = _entry(root, namespace, key)
    with suppress(OSError, ValueError, TypeError):  # TypeError: it holds a class that has changed
        value: Value = _read(path)
        _mark_used(path)
        return value
    if (value := compute()) is not None:
        try:
            _write(root, path, value)
        except OSError as error:
            _warn_once(root, error.strerror)
    return value


def get_built(namespace: str, key: object, compute: Callable[[], Value]) -> Value:
    """As ``get``, for what is built from the user's files at the start of a job.

    Any change to govor's code is a change of key, and the warnings of ``compute`` are given again.
    """
    computed = False

    def with_warnings() -> tuple[Value, list[str]]:
        nonlocal computed
        computed = True
        with _recorded_warnings() as warnings:
            return compute(), warnings

    value, warnings = get(
        namespace, (key, code_digest(), logger.isEnabledFor(logging.WARNING)), with_warnings
    )
    for warning in () if computed else warnings:
        logger.warning("%s", warning)
    return value


def get_file(namespace: str, key: object, name: str, make: Callable[[Path], None]) -> Path:
    """The path of a file called ``name``, for a library that opens files itself.

    ``make`` writes it at the path that it is given, with any other files beside it, unless an earlier run
    has. If it raises, nothing is stored. The files last as long as this process, in a temporary folder if
    the cache cannot hold them.
    """
    spare = fingerprint([], namespace, key, name)
    with _spare_locks.setdefault(spare, threading.Lock()):
        if spare not in _spare_folders and (root := _opened_root()):
            try:
                return _made_in_cache(root, _entry(root, namespace, (key, name)), name, make, spare)
            except Exception as error:
                # The libraries that write such files wrap the error of a full disk in their own.
                if not isinstance(cause := error.__cause__ or error, OSError):
                    raise
                _warn_once(root, cause.strerror)
        if spare not in _spare_folders:
            make((folder := _temporary_folder()) / name)
            _spare_folders[spare] = folder
        return _spare_folders[spare] / name


_spare_folders: dict[str, Path] = {}
_spare_locks: dict[str, threading.Lock] = {}


def _made_in_cache(root: Path, entry: Path, name: str, make: Callable[[Path], None], spare: str) -> Path:
    files, checksum = entry / "files", entry / "checksum"

    def is_intact() -> bool:
        with suppress(OSError):
            return checksum.read_bytes() == _folder_checksum(files)
        return False

    mark_in_use(entry)
    if not is_intact():
        with file_lock(entry / "lock", _WAIT_FOR_MAKER_SECONDS):
            if not is_intact():  # another process may have made it meanwhile
                shutil.rmtree(files, ignore_errors=True)
                files.mkdir()
                try:
                    make(files / name)
                    digest = _folder_checksum(files)
                    with room_for(root, size_of(files) + _CHECKSUM_BYTES, entry) as fits:
                        if fits:
                            checksum.write_bytes(digest)
                    if not fits:
                        _spare_folders[spare] = Path(shutil.move(files, _temporary_folder()))
                        return _spare_folders[spare] / name
                except BaseException:
                    shutil.rmtree(files, ignore_errors=True)
                    raise
    _mark_used(entry)
    return files / name


def _folder_checksum(folder: Path) -> bytes:
    checksum = 1
    for path in sorted(filter(Path.is_file, folder.rglob("*"))):
        checksum = zlib.crc32(os.fsencode(path.relative_to(folder)), checksum)
        with path.open("rb") as file:
            while block := file.read(_BLOCK_BYTES):
                checksum = zlib.crc32(block, checksum)
    return checksum.to_bytes(_CHECKSUM_BYTES)


def _temporary_folder() -> Path:
    folder = tempfile.mkdtemp(prefix="govor-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _opened_root() -> Path | None:
    if root := cache_root():
        check_limit(root, limit_bytes())
    return root


def _entry(root: Path, namespace: str, key: object) -> Path:
    name = fingerprint([], key)
    return root / ENTRIES / namespace / name[:2] / name


def _mark_used(entry: Path) -> None:
    with suppress(OSError):
        os.utime(entry)


def _read(path: Path) -> Any:
    with path.open("rb") as file:
        size = max(os.fstat(file.fileno()).st_size - _CHECKSUM_BYTES, 0)
        data: memoryview | mmap.mmap
        if size < _MAPPED_FROM_BYTES:
            file.readinto(data := np.empty(size, np.uint8).data)
            checksum = _checksum(path, [data])
        else:
            # Checked through the file: in the mapping, every page would become part of this process's memory.
            checksum = _checksum(path, _blocks(file, size))
            data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)
        if file.read() != checksum:
            raise ValueError("the entry is damaged")
    return unpack(data)


def _blocks(file: BufferedReader, size: int) -> Iterator[memoryview]:
    """The next ``size`` bytes. Each block overwrites the last."""
    block = memoryview(bytearray(_BLOCK_BYTES))
    for done in range(0, size, _BLOCK_BYTES):
        yield block[: file.readinto(block[: size - done])]


def _write(root: Path, path: Path, value: object) -> None:
    """With no wait for the disk: the checksum tells what a crash has torn."""
    parts = pack(value)
    if (size := sum(map(len, parts)) + _CHECKSUM_BYTES) > limit_bytes():
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{secrets.token_hex(4)}")
    try:
        with draft.open("xb") as file:
            file.writelines([*parts, _checksum(path, parts)])
        # The draft is gone if another run has trimmed or cleared the cache.
        with room_for(root, size, draft) as fits, suppress(FileNotFoundError):
            if fits:
                draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _checksum(path: Path, parts: Iterable[bytes | memoryview]) -> bytes:
    checksum = zlib.crc32(path.name.encode())
    for part in parts:
        checksum = zlib.crc32(part, checksum)
    return checksum.to_bytes(_CHECKSUM_BYTES)


@lru_cache
def _warn_once(root: Path, cause: str | None) -> None:
    logger.warning("%s cannot be written (%s), so results are not cached; set GOVOR_CACHE", root, cause)


@contextmanager
def _recorded_warnings() -> Iterator[list[str]]:
    messages: list[str] = []
    thread = threading.get_ident()

    class Recorder(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.thread == thread:
                messages.append(record.getMessage())

    root, recorder = logging.getLogger("govor"), Recorder(logging.WARNING)
    # Any handler silences the last resort, which is all that a program without logging has.
    handlers = [recorder] if root.hasHandlers() or not logging.lastResort else [recorder, logging.lastResort]
    for handler in handlers:
        root.addHandler(handler)
    try:
        yield messages
    finally:
        for handler in handlers:
            root.removeHandler(handler)
