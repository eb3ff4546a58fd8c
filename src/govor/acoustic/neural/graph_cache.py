"""Graphs that are derived from a model's, made once and kept in the cache."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from govor.files.atomic import writing
from govor.files.cache import cache_folder

_CACHE = "ctc-graphs-2"


def cached_graph(identity: str, name: str, make: Callable[[Path], None]) -> Path:
    """``make`` writes the graph, and any weights beside it, unless an earlier run has."""
    path = cache_folder(_CACHE) / identity / name
    if not path.exists():
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=cache_folder(_CACHE)) as drafts:
                make(Path(drafts) / name)
                # The graph comes last. Another run may have just made its own, which is as good.
                for file in sorted(Path(drafts).iterdir(), key=lambda file: file.name == name):
                    if not path.exists():
                        file.replace(path.with_name(file.name))
    return path
