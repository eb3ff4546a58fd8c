"""Where results that can be made again are kept between runs."""

import hashlib
import os
from collections.abc import Iterable
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder(name: str) -> Path:
    """The folder ``name`` under ``$GOVOR_CACHE`` or the user's cache folder. ``atomic_output`` creates it."""
    return Path(os.environ.get("GOVOR_CACHE") or user_cache_path("govor", appauthor=False)) / name


def fingerprint(files: Iterable[Path], *settings: object) -> str:
    """A name that changes whenever one of the files does, or the ``repr`` of one of the settings."""
    stamps = [(str(file.resolve()), (status := file.stat()).st_size, status.st_mtime_ns) for file in files]
    return hashlib.sha256(ascii((stamps, settings)).encode()).hexdigest()[:32]
