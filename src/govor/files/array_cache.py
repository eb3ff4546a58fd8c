"""Arrays that are slow to compute, kept in the cache."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, TypeVar
from zipfile import BadZipFile

import numpy as np

from govor.errors import RunError
from govor.files.atomic import atomic_output

Arrays = TypeVar("Arrays", bound=NamedTuple)


def cached_arrays(path: Path, kind: Callable[..., Arrays], compute: Callable[[], Arrays]) -> Arrays:
    """An entry that fails its checksums is made again. A read-only cache only costs time."""
    with (
        suppress(OSError, ValueError, TypeError, EOFError, BadZipFile, NotImplementedError),
        path.open("rb") as saved,
    ):
        return kind(**np.load(saved))
    arrays = compute()
    with suppress(RunError), atomic_output(path) as stream:
        np.savez(stream, **arrays._asdict())
    return arrays
