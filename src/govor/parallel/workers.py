"""Sharing items out among workers, whether those are threads or a cluster's processes."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing
from contextvars import Context, ContextVar
from typing import Any, Protocol, TypeVar

from govor.parallel.cores import limit_new_thread, one_blas_thread

Item = TypeVar("Item")
Result = TypeVar("Result")
Work = Callable[[Any], Any]
Measure = Callable[[Sequence[Item]], Sequence[float]]
Done = tuple[list[Any], float]
"""A task's results, and the seconds that they took."""

_TASK_SECONDS = 1.0  # far more than it costs to send a task, and little to lose or to wait for
_MOST_ITEMS_A_TASK = 256
_TASKS_A_SLOT_AT_LEAST = 50  # an item larger than this share goes first, or it might be left running alone


class Workers(Protocol):
    """Does one ``Work`` on lists of items."""

    def slots(self) -> int:
        """How many tasks to keep submitted."""

    def submit(self, items: list[Any]) -> Future[Done]: ...

    def close(self) -> None:
        """Abandon the tasks that are left, without waiting for them."""


cluster: ContextVar[Callable[[Work], Workers] | None] = ContextVar("cluster", default=None)
"""If it is set, it takes the place of threads."""


def run_task(work: Work, items: list[Any]) -> Done:
    start = time.perf_counter()
    return list(map(work, items)), time.perf_counter() - start


class _Threads:
    """Native code releases the GIL, and all threads share one read-only model. One job needs no thread."""

    def __init__(self, work: Work, jobs: int) -> None:
        self._work, self._jobs, self._closed = work, jobs, False
        self._pool = ThreadPoolExecutor(jobs, initializer=limit_new_thread) if jobs > 1 else None

    def slots(self) -> int:
        return 2 * self._jobs if self._pool else 1

    def submit(self, items: list[Any]) -> Future[Done]:
        if self._pool:
            return self._pool.submit(run_task, lambda item: self._closed or self._work(item), items)
        future: Future[Done] = Future()
        future.set_result(Context().run(run_task, self._work, items))  # as on a thread, it sees no journal
        return future

    def close(self) -> None:
        self._closed = True
        if self._pool:
            self._pool.shutdown(wait=False, cancel_futures=True)


class _Queue:
    """The indices that are still to do, cut into tasks that shrink towards the end."""

    def __init__(self, indices: Sequence[int], sizes: Sequence[float], slots: int) -> None:
        self._sizes, self._left = sizes, sum(sizes[index] for index in indices)
        large = self._left / (_TASKS_A_SLOT_AT_LEAST * slots)
        # The others keep their order, in which the segments of a recording are neighbours.
        self.indices = deque(sorted(indices, key=lambda index: -max(sizes[index], large)))
        self._timed_size = self._timed_seconds = 0.0

    def take(self, slots: int) -> list[int]:
        room = min(_TASK_SECONDS * self._timed_size / (self._timed_seconds + 1e-9), self._left / (2 * slots))
        task = [self.indices.popleft()]
        size = self._sizes[task[0]]
        while self.indices and len(task) < _MOST_ITEMS_A_TASK and size + self._sizes[self.indices[0]] <= room:
            task.append(self.indices.popleft())
            size += self._sizes[task[-1]]
        self._left -= size
        return task

    def timed(self, task: list[int], seconds: float) -> None:
        self._timed_size += sum(self._sizes[index] for index in task)
        self._timed_seconds += seconds


def completed(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    indices: Sequence[int],
    jobs: int,
    measure: Measure[Item] | None = None,
    in_order: bool = False,
) -> Iterator[tuple[int, Result]]:
    """Yield each of ``indices`` with ``work(items[index])``, as they finish.

    ``in_order`` is for large results: each is a task of its own, and only a few run ahead of the consumer.
    """
    if not indices:
        return
    remote = cluster.get()
    with one_blas_thread(), closing(remote(work) if remote else _Threads(work, jobs)) as workers:
        sizes = measure(items) if measure and workers.slots() > 1 else [1.0] * len(items)
        queue = _Queue(indices, sizes, workers.slots())
        running: dict[Future[Done], list[int]] = {}
        while queue.indices or running:
            while queue.indices and len(running) < (slots := workers.slots()):
                task = [queue.indices.popleft()] if in_order else queue.take(slots)
                running[workers.submit([items[index] for index in task])] = task
            awaited = [next(iter(running))] if in_order else running
            # The timeout lets workers that have just joined be given something.
            for future in wait(awaited, _TASK_SECONDS, FIRST_COMPLETED).done:
                task, (results, seconds) = running.pop(future), future.result()
                queue.timed(task, seconds)
                yield from zip(task, results, strict=True)
