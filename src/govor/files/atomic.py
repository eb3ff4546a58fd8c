"""Outputs that appear whole or not at all."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from govor.errors import RunError
from govor.files.inputs import note_output, require_replaceable

locked_output: ContextVar[Path | None] = ContextVar("locked_output", default=None)
"""A file or folder that nobody else writes. Its drafts have fixed names, so a killed run's are reused."""


@contextmanager
def writing(path: Path, verb: str = "written") -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RunError(f"{path}: cannot be {verb}: {error.strerror or error}") from error


@contextmanager
def atomic_output(path: str | Path) -> Iterator[BinaryIO]:
    """Open a draft that replaces ``path`` once the block ends without an error. Makes missing folders.

    It refuses to replace one of the job's inputs, even one that is first read within the block.
    """
    path, ours = Path(path), locked_output.get()
    require_replaceable(path)
    tag = "draft" if ours and path.is_relative_to(ours) else secrets.token_hex(4)
    draft = path.parent / f".{path.name}.{tag}.tmp"
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.unlink(missing_ok=True)
            with draft.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            require_replaceable(path)
            draft.replace(path)
            note_output(path)
        finally:
            draft.unlink(missing_ok=True)


def remove_outputs(*paths: Path) -> None:
    """Remove what an earlier run left, if it is there. Like ``atomic_output``, it spares the job's inputs."""
    require_replaceable(*paths)
    for path in paths:
        with writing(path):
            path.unlink(missing_ok=True)


def write_lines(path: str | Path, lines: Iterable[str]) -> None:
    """Write UTF-8 text atomically, with a line feed after each line."""
    with atomic_output(path) as stream:
        stream.writelines(f"{line}\n".encode() for line in lines)
