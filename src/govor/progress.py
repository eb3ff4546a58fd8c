"""Progress on stderr with the time that is left: a bar on a terminal, and otherwise a plain line at times."""

import logging
import sys
import time
from collections.abc import Collection, Iterator
from typing import Any, Self, TypeVar

logger = logging.getLogger(__name__)

Item = TypeVar("Item")

_BAR_SECONDS, _FIRST_LINE_SECONDS, _LINE_SECONDS = 0.5, 10.0, 60.0


class Progress:
    """Short work shows nothing, and neither does any if the ``govor`` logger's level is above INFO.

    ``done`` is what an earlier run did. With ``in_bytes``, the amounts are shown as sizes.
    """

    def __init__(self, label: str, total: int | None, done: int = 0, in_bytes: bool = False) -> None:
        self._label, self._total, self._in_bytes = label, total, in_bytes
        self.done = self._done_before = done
        self._start, self._bar = time.monotonic(), None
        self._on_terminal = sys.stderr is not None and sys.stderr.isatty()
        self._due = self._start + (_BAR_SECONDS if self._on_terminal else _FIRST_LINE_SECONDS)

    def advance(self, amount: int = 1) -> None:
        self.done += amount
        if self._bar is not None:
            self._bar.update(amount)
        elif amount and (now := time.monotonic()) >= self._due and self.done != self._total:
            self._due = now + _LINE_SECONDS
            if not self._on_terminal:
                logger.info("%s: %s", self._label, self._line(now - self._start))
            elif logging.getLogger("govor").level <= logging.INFO:
                self._bar = self._new_bar()

    def _line(self, seconds: float) -> str:
        scale, unit = (1e6, " MB") if self._in_bytes else (1, "")
        if self._total is None:
            return f"{self.done / scale:.0f}{unit} done"
        left = seconds * max(0, self._total - self.done) / (self.done - self._done_before)
        return f"{self.done / scale:.0f} of {self._total / scale:.0f}{unit}, about {_spoken(left)} left"

    def _new_bar(self) -> Any:
        from tqdm import tqdm

        units = {"unit": "B", "unit_scale": True} if self._in_bytes else {}
        return tqdm(desc=self._label, total=self._total, initial=self.done, leave=False, **units)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()


def tracked(items: Collection[Item], label: str) -> Iterator[Item]:
    with Progress(label, len(items)) as progress:
        for item in items:
            yield item
            progress.advance()


class AboveBars(logging.Handler):
    """Writes to stderr without tearing a bar."""

    def emit(self, record: logging.LogRecord) -> None:
        try:
            write = sys.modules["tqdm"].tqdm.write if sys.stderr.isatty() and "tqdm" in sys.modules else print
            write(self.format(record), file=sys.stderr)
        except Exception:  # as in logging's own handlers: a full or closed stderr must not end the run
            self.handleError(record)


def _spoken(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
