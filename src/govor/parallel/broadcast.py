"""Work as it travels to a cluster. Pickles serve only here, between processes that trust each other."""

import io
import pickle
import pkgutil
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

from govor.errors import GovorError
from govor.parallel.cores import one_blas_thread
from govor.parallel.pickling import constructor_calls
from govor.parallel.workers import Done, run_task


def wrapped(value: object, send: Callable[[object], str]) -> bytes:
    """Objects that are pickled as calls travel apart: ``send`` takes each, and returns its name."""
    import cloudpickle  # it comes with Dask

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, each: object) -> str | None:
            return send(each) if type(each) in kinds and each in constructor_calls else None

        def reducer_override(self, each: Any) -> Any:
            if isinstance(each, Path) and not each.is_absolute() and _is_local(each):
                return Path, (str(each.absolute()),)  # a worker has its own working folder
            if type(each).__name__ == "nb_func":  # a native function
                return pkgutil.resolve_name, (f"{each.__module__}:{each.__name__}",)
            return super().reducer_override(each)

    kinds, stream = set(map(type, list(constructor_calls))), io.BytesIO()
    try:
        Pickler(stream).dump(value)
    except (TypeError, pickle.PicklingError) as error:
        raise GovorError(f"this work cannot be sent to a cluster: {error}") from error
    return stream.getvalue()


def _is_local(path: Path) -> bool:
    """A model's path may have tags after it, such as ``:int8``; or it may be a name on the hub."""
    return path.exists() or path.with_name(path.name.partition(":")[0] or path.name).exists()


class Broadcast:
    """A wrapped call in a worker's memory, and what it makes."""

    def __init__(self, name: str, data: bytes) -> None:
        self._name, self._data, self._lock, self._content = name, data, threading.Lock(), None

    def __reduce__(self) -> tuple[Any, ...]:
        return received, (self._name, self._data)

    def __sizeof__(self) -> int:
        return len(self._data)

    def opened(self, broadcasts: Mapping[str, "Broadcast"]) -> Any:
        with self._lock:
            if self._content is None:
                self._content = _unwrapped(self._data, broadcasts)()
        return self._content


_here: WeakValueDictionary[str, Broadcast] = WeakValueDictionary()


def received(name: str, data: bytes) -> Broadcast:
    """A second copy is the first, which may be open already."""
    return _here.setdefault(name, Broadcast(name, data))


def _unwrapped(data: bytes, broadcasts: Mapping[str, Broadcast]) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, name: str) -> Any:
            return broadcasts[name].opened(broadcasts)

    return Unpickler(io.BytesIO(data)).load()


@one_blas_thread()
def run_remote_task(work: str, broadcasts: Mapping[str, Broadcast], items: bytes) -> Done:
    return run_task(broadcasts[work].opened(broadcasts), _unwrapped(items, broadcasts))
