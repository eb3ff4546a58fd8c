"""Objects with native parts reach a cluster's workers as the call that made them."""

import threading
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, Generic, ParamSpec, Self, TypeVar
from weakref import WeakKeyDictionary

Made = TypeVar("Made")
Arguments = ParamSpec("Arguments")

constructor_calls: WeakKeyDictionary[Any, Callable[[], Any]] = WeakKeyDictionary()
"""A worker is sent each of these objects once, and keeps it for as long as the original lives."""


class PickledByArguments:
    """A base for read-only classes whose arguments say everything about them."""

    def __new__(cls, *arguments: Any, **named: Any) -> Self:
        self = super().__new__(cls)
        if arguments or named:  # a copy is made without any
            constructor_calls[self] = partial(cls, *arguments, **named)
        return self


def pickled_as_call(
    make: Callable[Arguments, Made], *arguments: Arguments.args, **named: Arguments.kwargs
) -> Made:
    """Call ``make``, and have each worker do the same."""
    made = make(*arguments, **named)
    constructor_calls[made] = partial(make, *arguments, **named)
    return made


class PerThread(threading.local, Generic[Made]):
    """A ``value`` that each thread of each process makes when it first needs it."""

    def __init__(self, make: Callable[[], Made]) -> None:
        self._make = make

    @cached_property
    def value(self) -> Made:
        return self._make()

    def __reduce__(self) -> tuple[Any, ...]:
        return PerThread, (self._make,)
