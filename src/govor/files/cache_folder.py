"""The cache's folder: where it is, what it holds, and keeping it within its limit."""

import logging
import os
import shutil
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from platformdirs import user_cache_path

from govor.files.lock import file_lock, is_in_use

logger = logging.getLogger(__name__)

ENTRIES = "entries-1"

# Each pattern is narrow, since $GOVOR_CACHE may name a folder that holds other things too.
_LEFT_BY_RELEASES = (
    "archives/*.ark",
    "ctc-[12]/??/*.npy",
    "ctc-graphs-[12]/*",
    "features-2/??/*.ark",
    "features-layers-1/??/*.npy",
    "festvox-ru",
    "lexicon/*-stress-v1.json",
    "lexicon/spelling-v[12]-*.npz",
    "parses/*",
    "start-up/*",
    "vosk-v1/*",
)
_DEFAULT_GIGABYTES = 20.0
_SHARE_AFTER_TRIMMING = 0.9  # or a full cache would be counted again for each new entry
_QUICKLY_COUNTED_ENTRIES = 300
_DAY_SECONDS = 86_400

_tallying = threading.Lock()  # threads wait on this, and so never poll the file's lock


class Entry(NamedTuple):
    last_used: float
    """Seconds since 1970."""
    size: int
    """In bytes."""
    namespace: str
    path: Path
    """A file or a folder."""


def cache_root() -> Path | None:
    """``$GOVOR_CACHE`` or the user's cache folder. None if the cache is turned off."""
    chosen = os.environ.get("GOVOR_CACHE")
    return None if chosen == "off" else Path(chosen or user_cache_path("govor", appauthor=False)).absolute()


def limit_bytes() -> float:
    return 1e9 * _gigabytes(os.environ.get("GOVOR_CACHE_GB"))


@lru_cache  # so that it warns once
def _gigabytes(setting: str | None) -> float:
    with suppress(ValueError):
        if (gigabytes := float(setting or _DEFAULT_GIGABYTES)) >= 0:
            return gigabytes
    logger.warning("GOVOR_CACHE_GB cannot be %r; the cache's limit is %g GB", setting, _DEFAULT_GIGABYTES)
    return _DEFAULT_GIGABYTES


def entries(root: Path) -> Iterator[Entry]:
    for pattern in f"{ENTRIES}/*/??/*", *_LEFT_BY_RELEASES:
        for path in root.glob(pattern):
            namespace = path.parts[-3] if pattern.startswith(ENTRIES) else "earlier releases"
            with suppress(OSError):  # another run has just removed it
                yield Entry(path.stat().st_mtime, size_of(path), namespace, path)


def size_of(path: Path) -> int:
    return sum(file.stat().st_size for file in (path.rglob("*") if path.is_dir() else [path]))


def remove(path: Path) -> bool:
    """False if a running program needs the entry, or it cannot be removed."""
    with suppress(OSError):
        if not path.is_dir() or path.is_symlink():
            path.unlink(missing_ok=True)
        elif not is_in_use(path):
            shutil.rmtree(path)
    return not os.path.lexists(path)


def clear(root: Path) -> None:
    for entry in entries(root):
        remove(entry.path)
    with suppress(OSError):
        _tally_path(root).unlink()


class _Tally(NamedTuple):
    """What the cache holds. Counting many entries takes seconds, so all runs keep a running total."""

    size: float
    entries: float
    counted_at: float


def _tally_path(root: Path) -> Path:
    return root / ENTRIES / "size"


def _read_tally(root: Path) -> _Tally:
    try:
        return _Tally(*map(float, _tally_path(root).read_bytes().split()))
    except (OSError, ValueError, TypeError):
        return _Tally(0, 0, 0)


@lru_cache
def check_limit(root: Path, limit: float) -> None:
    """A process calls this once. Other releases add to the cache too, and they keep no tally."""
    tally = _read_tally(root)
    if tally.entries > _QUICKLY_COUNTED_ENTRIES and time.time() - tally.counted_at < _DAY_SECONDS:
        outdated = tally.size > limit
    else:
        size = sum(entry.size for entry in entries(root))
        outdated = size > limit or size != tally.size or tally.entries > _QUICKLY_COUNTED_ENTRIES
    if outdated:
        with suppress(OSError), room_for(root, 0, recount=True):
            pass


@contextmanager
def room_for(root: Path, size: int, made: Path | None = None, recount: bool = False) -> Iterator[bool]:
    """Count in the entry at ``made``, and remove the least recently used to fit it. False if it cannot fit.

    The entry must be on the disk already, and be given its final name inside the block. Another thread that
    counted the cache would otherwise miss it.
    """
    limit, path = limit_bytes(), _tally_path(root)
    if size > limit:
        yield False
        return
    with _tallying, file_lock(path.with_suffix(".lock"), wait_seconds=60):
        tally = _read_tally(root)
        if recount or not tally.counted_at or not 0 <= tally.size <= limit - size:
            oldest_first = sorted(entry for entry in entries(root) if entry.path != made)
            held, count = sum(entry.size for entry in oldest_first), len(oldest_first)
            for entry in oldest_first if held + size > limit else ():
                if held + size > _SHARE_AFTER_TRIMMING * limit and remove(entry.path):
                    held, count = held - entry.size, count - 1
            tally = _Tally(held, count, time.time())
        if fits := tally.size + size <= limit:
            tally = _Tally(tally.size + size, tally.entries + 1, tally.counted_at)
        # In place, since emptying a file makes some file systems write it out at once.
        with path.open("r+b" if path.exists() else "wb") as file:
            file.write(" ".join(map(str, tally)).ljust(80).encode())
        yield fits
