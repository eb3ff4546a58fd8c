"""Work on many items at once, with progress on stderr."""

import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from tqdm import tqdm

Item = TypeVar("Item")
Result = TypeVar("Result")


def parallel_map(
    work: Callable[[Item], Result], items: Sequence[Item], jobs: int, label: str
) -> Iterator[Result]:
    """Yield ``work(item)`` for each item, in order.

    Jobs are threads: native code releases the GIL, and they all share one read-only model.
    """
    results = map(work, items) if jobs <= 1 else _threaded(work, items, jobs)
    yield from tqdm(results, label, len(items), leave=False, disable=not sys.stderr.isatty())


def _threaded(work: Callable[[Item], Result], items: Sequence[Item], jobs: int) -> Iterator[Result]:
    # Only a few items run ahead of the consumer, so results do not pile up in memory.
    pending: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(jobs)
    try:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > 8 * jobs:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
