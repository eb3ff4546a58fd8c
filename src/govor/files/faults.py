"""Faults that a reader can get past. Commands stop at the first; ``govor check`` lists them all."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from govor.errors import InputError

_MOST_COLLECTED = 10_000  # beyond this the file is of another kind altogether

_collected: ContextVar[list[InputError] | None] = ContextVar("collected", default=None)


def raise_or_collect(fault: InputError) -> None:
    """Raise, unless faults are being collected. Then the reader must go on without the faulty entry."""
    faults = _collected.get()
    if faults is None or len(faults) >= _MOST_COLLECTED:
        raise fault from None
    faults.append(fault)


@contextmanager
def collected() -> Iterator[None]:
    """A fault ends the block, and goes to ``raise_or_collect``."""
    try:
        yield
    except InputError as fault:
        raise_or_collect(fault)


@contextmanager
def collecting_faults() -> Iterator[list[InputError]]:
    """The faults that this thread's readers get past within the block."""
    faults: list[InputError] = []
    token = _collected.set(faults)
    try:
        yield faults
    finally:
        _collected.reset(token)


def is_collecting() -> bool:
    """If so, what a reader returns may lack entries."""
    return _collected.get() is not None
