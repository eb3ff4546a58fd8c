"""Outputs that appear whole or not at all."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from govor.errors import GovorError


@contextmanager
def atomic_output(path: str | Path) -> Iterator[BinaryIO]:
    """Open a draft that replaces ``path`` once the block ends without an error. Makes missing folders."""
    path = Path(path)
    draft = path.parent / f".{path.name}.{secrets.token_hex(4)}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise GovorError(f"{path}: cannot be written: {error.strerror or error}") from error


def write_lines(path: str | Path, lines: Iterable[str]) -> None:
    """Write UTF-8 text atomically, with a line feed after each line."""
    with atomic_output(path) as stream:
        stream.writelines(f"{line}\n".encode() for line in lines)
