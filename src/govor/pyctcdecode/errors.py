"""pyctcdecode's callers catch ``ValueError``."""

from collections.abc import Iterator
from contextlib import contextmanager

from govor.errors import GovorError


class ArgumentError(GovorError, ValueError):
    pass


@contextmanager
def as_value_errors() -> Iterator[None]:
    try:
        yield
    except GovorError as error:
        raise ArgumentError(str(error)) from None
