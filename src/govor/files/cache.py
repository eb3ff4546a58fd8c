"""Where results that can be made again are kept between runs."""

import os
from pathlib import Path

from platformdirs import user_cache_path


def cache_folder(name: str) -> Path:
    """The folder ``name`` under ``$GOVOR_CACHE`` or the user's cache folder. ``atomic_output`` creates it."""
    return Path(os.environ.get("GOVOR_CACHE") or user_cache_path("govor", appauthor=False)) / name
