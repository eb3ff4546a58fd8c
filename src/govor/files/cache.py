"""Where results that can be made again are kept between runs."""

import hashlib
import logging
import os
import time
import zlib
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

logger = logging.getLogger(__name__)

_TRIMMED = (
    "features-*/*/*",
    "ctc-*/*/*",
    "parses/*",
    "start-up/*",
    "vosk-*/*/*",
    "lexicon/spelling-*",
)
_USUAL_GIGABYTES = 20.0
_DAY_SECONDS = 86_400


def cache_folder(name: str) -> Path:
    """The folder ``name`` under ``$GOVOR_CACHE`` or the user's cache folder. ``atomic_output`` creates it."""
    return Path(os.environ.get("GOVOR_CACHE") or user_cache_path("govor", appauthor=False)) / name


def fingerprint(files: Iterable[Path], *settings: object) -> str:
    """A name that changes whenever one of the files does, or the ``repr`` of one of the settings."""
    stamps = [(str(file.resolve()), (status := file.stat()).st_size, status.st_mtime_ns) for file in files]
    return hashlib.sha256(ascii((stamps, settings)).encode()).hexdigest()[:32]


@cache
def code_digest() -> str:
    """Changes with govor's own files, since a checkout changes without a new version."""
    package = Path(__file__).parents[1]
    sources = [zlib.crc32(source.read_bytes()) for source in sorted(package.rglob("*.py"))]
    return fingerprint([], sources, [each.stat().st_size for each in sorted(package.glob("*/_native*"))])


def trim_cache() -> None:
    """At most once a day, delete the least recently used entries beyond ``$GOVOR_CACHE_GB``.

    Unpacked archives stay, since a run that is reading one could not make it again.
    """
    try:
        room = 1e9 * float(os.environ.get("GOVOR_CACHE_GB") or _USUAL_GIGABYTES)
    except ValueError:
        logger.warning("GOVOR_CACHE_GB is not a number, so the cache is not trimmed")
        return
    marker = cache_folder("trimmed")
    with suppress(OSError):  # there is no cache, it is read-only, or another run is trimming it
        if marker.exists() and time.time() - marker.stat().st_mtime < _DAY_SECONDS:
            return
        marker.touch()
        files = (file for pattern in _TRIMMED for file in marker.parent.glob(pattern))
        entries = ((max((s := file.stat()).st_atime, s.st_mtime), s.st_size, str(file)) for file in files)
        for _, size, file in sorted(entries, reverse=True):
            if (room := room - size) < 0:
                Path(file).unlink()
