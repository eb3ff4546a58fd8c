"""Results as bytes: a length, MessagePack, and then the raw arrays. Unlike a pickle, it names no code to run.

It holds numbers, strings, bytes, lists, tuples, dicts, sets, counters, numpy's arrays and scalars, and
govor's own named tuples, dataclasses, and classes whose ``__reduce__`` gives their constructor's arguments.
"""

import dataclasses
import struct
import sys
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache
from mmap import mmap
from typing import Any, NamedTuple

import msgpack
import numpy as np

_LENGTH = struct.Struct("<Q")
_ALIGNMENT = 16


class _Form(NamedTuple):
    parts: Callable[[Any], Iterable[Any]]
    build: Callable[..., Any]


_BUILT_IN: dict[type, _Form] = {
    tuple: _Form(iter, lambda *items: items),
    set: _Form(iter, lambda *items: set(items)),
    frozenset: _Form(iter, lambda *items: frozenset(items)),
    Counter: _Form(lambda counter: [dict(counter)], Counter),
}


def pack(value: object) -> list[bytes | memoryview]:
    """Pieces to be written one after another. Arrays are not copied."""
    arrays: list[bytes | memoryview] = []
    size = 0

    def plain(value: Any) -> list[Any]:
        nonlocal size
        if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            data, offset = np.ascontiguousarray(value).reshape(-1).view(np.uint8).data, size
            arrays.extend((data, bytes(-len(data) % _ALIGNMENT)))
            size += len(data) + len(arrays[-1])
            return [msgpack.ExtType(0, b""), value.dtype.str, [*value.shape], offset]
        kind: Any = type(value)
        mark, form = _marked(kind)
        return [mark, *form.parts(value)]

    head = msgpack.packb(value, default=plain, strict_types=True, unicode_errors="surrogatepass")
    return [_LENGTH.pack(len(head)), head, bytes(-(_LENGTH.size + len(head)) % _ALIGNMENT), *arrays]


def unpack(data: bytearray | memoryview | mmap) -> Any:
    """The arrays are views of ``data``."""
    end = _LENGTH.size + _LENGTH.unpack_from(data)[0]

    def array(dtype: str, shape: list[int], offset: int) -> Any:
        values: Any = np.ndarray(shape, dtype, data, end + -end % _ALIGNMENT + offset)
        return values if shape else values[()]

    return msgpack.unpackb(
        memoryview(data)[_LENGTH.size : end],
        ext_hook=lambda _, name: _builder(name) if name else array,
        list_hook=lambda items: items[0](*items[1:]) if items and callable(items[0]) else items,
        strict_map_key=False,
        unicode_errors="surrogatepass",
    )


@cache
def _marked(kind: Any) -> tuple[Any, _Form]:
    return msgpack.ExtType(0, f"{kind.__module__}:{kind.__name__}".encode()), _form(kind)


@cache
def _builder(name: bytes) -> Callable[..., Any]:
    module, _, kind = name.decode().partition(":")
    return _form(getattr(sys.modules.get(module), kind, None)).build


def _form(kind: Any) -> _Form:
    if kind in _BUILT_IN:
        return _BUILT_IN[kind]
    if isinstance(kind, type) and kind.__module__.startswith("govor."):
        if "__reduce__" in vars(kind):
            return _Form(lambda value: value.__reduce__()[1], kind)
        if issubclass(kind, tuple) and hasattr(kind, "_fields"):
            return _Form(iter, kind)
        if dataclasses.is_dataclass(kind):
            names = [field.name for field in dataclasses.fields(kind)]
            return _Form(
                lambda value: [getattr(value, name) for name in names],
                lambda *values: kind(**dict(zip(names, values, strict=True))),
            )
    raise TypeError(f"{kind} cannot be stored: see govor.files.packing")
