"""Results by key that stay in the journal until they are asked for, so that memory does not grow with them.

Without a journal they are plain dicts, and so is what these functions make of them.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

Value = TypeVar("Value")
Other = TypeVar("Other")


class View(Mapping[str, Value]):
    """Each value is fetched when it is asked for, and is not kept."""

    def __init__(self, keys: Collection[str], fetch: Callable[[str], Value]) -> None:
        self._keys, self._fetch = keys, fetch

    def __getitem__(self, key: str) -> Value:
        if key not in self._keys:
            raise KeyError(key)
        return self._fetch(key)

    def __contains__(self, key: object) -> bool:
        return key in self._keys

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)


def keyed(places: Mapping[str, int], results: Sequence[Value]) -> Mapping[str, Value]:
    return _like(places, lambda key: results[places[key]], results)


def mapped(values: Mapping[str, Value], change: Callable[[Value], Other]) -> Mapping[str, Other]:
    return _like(values, lambda key: change(values[key]), values)


def only(values: Mapping[str, Value], keys: Iterable[str]) -> Mapping[str, Value]:
    return _like(dict.fromkeys(keys), values.__getitem__, values)


def without(values: Mapping[str, Value], keys: Collection[str]) -> Mapping[str, Value]:
    return only(values, (key for key in values if key not in keys)) if keys else values


def updated(old: Mapping[str, Value], new: Mapping[str, Value]) -> Mapping[str, Value]:
    """As ``old | new``."""
    return _like(dict.fromkeys([*old, *new]), lambda key: (new if key in new else old)[key], new)


def _like(keys: Collection[str], fetch: Callable[[str], Value], source: Any) -> Mapping[str, Value]:
    view = View(keys, fetch)
    return dict(view) if isinstance(source, dict | list) else view


def by_key(values: Mapping[str, Value], make: Callable[[str, Value], Other]) -> Mapping[str, Other]:
    """As ``mapped``, where the key is needed too."""
    return _like(values, lambda key: make(key, values[key]), values)
