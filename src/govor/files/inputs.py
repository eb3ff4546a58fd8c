"""Which files a job was given, so that none of its outputs replaces one.

A file counts as given once the job has read it. A command is one job. In Python, a job is a call of a
function that ``spares_inputs``, and its result carries the inputs on: those of ``read_corpus`` to
``decode``, and those of ``decode`` to ``Transcripts.write``.
"""

import os
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import wraps
from pathlib import Path
from typing import ParamSpec, TypeVar

from govor.errors import GovorError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_Identity = tuple[int, int, int, int]
"""A file's device, number, size and time: the same under any of its names, until it is changed."""


@dataclass
class JobFiles:
    given: set[_Identity] = field(default_factory=set)
    written: dict[_Identity, Path] = field(default_factory=dict)


_job: ContextVar[JobFiles | None] = ContextVar("job", default=None)
_inputs_by_result_id: dict[int, set[_Identity]] = {}


@contextmanager
def job_files() -> Iterator[JobFiles]:
    """Those of this thread's job, which begins here unless one is under way."""
    token = _job.set(job := _job.get() or JobFiles())
    try:
        yield job
    finally:
        _job.reset(token)


def spares_inputs(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For a public function that reads or writes the user's files, and for a result's ``write``."""

    @wraps(function)
    def sparing(*arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
        with job_files() as job:
            for argument in *arguments, *named.values():
                job.given |= _inputs_by_result_id.get(id(argument), set())
            result = function(*arguments, **named)
        with suppress(TypeError):  # None, a number or a list
            weakref.finalize(result, _inputs_by_result_id.pop, id(result), None)
            _inputs_by_result_id[id(result)] = job.given
        return result

    return sparing


def note_input(path: str | Path) -> None:
    """If it is a link, both it and its target are inputs."""
    if job := _job.get():
        for identity in _identity(path, follow_links=True), _identity(path):
            if identity and identity not in job.written:
                job.given.add(identity)


def note_output(path: Path) -> None:
    if (job := _job.get()) and (identity := _identity(path)):
        job.written[identity] = path


def is_input(path: Path) -> bool:
    return (job := _job.get()) is not None and _identity(path) in job.given


def require_replaceable(*paths: Path) -> None:
    if given := next(filter(is_input, paths), None):
        raise GovorError(f"{given}: this is an input, and an output would replace it; write somewhere else")


def _identity(path: str | Path, follow_links: bool = False) -> _Identity | None:
    try:
        status = os.stat(path, follow_symlinks=follow_links)  # noqa: PTH116
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns
