"""Results that take seconds to work out before a job can start, kept from one run to the next."""

import logging
import mmap
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from govor.errors import GovorError
from govor.files.atomic import atomic_output
from govor.files.cache import cache_folder, code_digest, fingerprint
from govor.parallel.packing import pack, unpack

logger = logging.getLogger(__name__)

Value = TypeVar("Value")

_CHECKSUM_BYTES = 4


def kept(key: object, compute: Callable[[], Value]) -> Value:
    """What ``compute`` gave when the ``repr`` of ``key`` and govor's code were last the same.

    Its warnings are given again. The value must be something that ``packing`` can store.
    """
    path = cache_folder("start-up") / fingerprint([], code_digest(), key)
    if (data := _intact(path)) is not None:
        value: Value
        value, warnings = unpack(data)
        for warning in warnings:
            logger.warning("%s", warning)
        return value
    with _recorded_warnings() as warnings:
        value = compute()
    if logger.isEnabledFor(logging.WARNING):  # or some may have gone unrecorded
        with suppress(GovorError), atomic_output(path) as stream:  # a full cache only costs time
            checksum = 0
            for part in pack((value, warnings)):
                checksum = zlib.crc32(part, checksum)
                stream.write(part)
            stream.write(checksum.to_bytes(_CHECKSUM_BYTES))
    return value


def _intact(path: Path) -> mmap.mmap | None:
    try:
        with path.open("rb") as file:
            data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except (OSError, ValueError):
        return None
    checksum = zlib.crc32(memoryview(data)[:-_CHECKSUM_BYTES]).to_bytes(_CHECKSUM_BYTES)
    return data if len(data) > _CHECKSUM_BYTES and checksum == data[-_CHECKSUM_BYTES:] else None


@contextmanager
def _recorded_warnings() -> Iterator[list[str]]:
    messages: list[str] = []
    thread = threading.get_ident()

    class Recorder(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if record.thread == thread:
                messages.append(record.getMessage())

    root, recorder = logging.getLogger("govor"), Recorder(logging.WARNING)
    # Any handler silences the last resort, which is all that a program without logging has.
    handlers = [recorder] if root.hasHandlers() or not logging.lastResort else [recorder, logging.lastResort]
    for handler in handlers:
        root.addHandler(handler)
    try:
        yield messages
    finally:
        for handler in handlers:
            root.removeHandler(handler)
