"""Letting a long recording use the cores that other utterances leave idle."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

from govor.parallel.cores import limit_new_thread

Result = TypeVar("Result")


class SharedCores:
    """Every job sends its network's work here, so ``jobs`` runs are under way at a time, and no more."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._pool = ThreadPoolExecutor(jobs, initializer=limit_new_thread)

    def __reduce__(self) -> tuple[Any, ...]:
        return SharedCores, (self._jobs,)

    def in_order(self, tasks: Iterable[Callable[[], Result]]) -> Iterator[Result]:
        """Their results. Later tasks are read and run while the caller works on the earlier."""
        running: deque[Future[Result]] = deque()
        try:
            for task in tasks:
                running.append(self._pool.submit(task))
                if len(running) > self._jobs:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        finally:
            for future in running:
                future.cancel()
