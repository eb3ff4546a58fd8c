"""The three shapes of long work. What they are given must be deterministic, and have no side effects.

A resumed run executes the program again from its start, and finds the results in the journal. With a
journal, a result must be something that ``packing`` can store.
"""

import time
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from govor.files.packing import pack
from govor.parallel.journal import Log, current_journal, load_value, save_value
from govor.parallel.workers import Measure, completed
from govor.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_PARTIAL_SUMS = 256
_CHECKPOINT_SECONDS = 30.0
_RUNS_A_ROUND = 4


def parallel_map(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    jobs: int,
    label: str,
    measure: Measure[Item] | None = None,
) -> Sequence[Result]:
    """``work(item)`` for each item, in order. With a journal, they stay on disk until they are asked for.

    ``measure`` gives the items' relative sizes, for sharing them out evenly.
    """
    if (journal := current_journal()) is None:
        results: list[Any] = [None] * len(items)
        with Progress(label, len(items)) as progress:
            for index, result in completed(work, items, range(len(items)), jobs, measure):
                results[index] = result
                progress.advance()
        return results

    def packed(item: Item) -> bytes:
        return b"".join(pack(work(item)))

    log = Log(journal.next_path(f"{label} {len(items)}"), len(items))
    missing = log.missing()
    with log.appending() as append, Progress(label, len(items), len(items) - len(missing)) as progress:
        for index, record in completed(packed, items, missing, jobs, measure):
            append(index, record)
            progress.advance()
    return log


def parallel_reduce(
    work: Callable[[Item], Result],
    combine: Callable[[Result, Result], Result],
    items: Sequence[Item],
    jobs: int,
    label: str,
) -> Result:
    """Combine the results of one item or more. ``combine`` may change its first argument.

    Each worker combines a run of items. The runs depend on the number of items alone and are combined in
    order, so rounding is the same for any number of workers.
    """
    size = -(-len(items) // _MOST_PARTIAL_SUMS)
    runs = [items[start : start + size] for start in range(0, len(items), size)]
    path = journal.next_path(f"{label} {len(items)}") if (journal := current_journal()) else None
    checkpoint: Any = load_value(path, writable=True) if path and path.exists() else (0, None)
    done: int = checkpoint[0]
    total: Result = checkpoint[1]
    saved = time.monotonic()

    def partial_sum(run: Sequence[Item]) -> Result:
        return reduce(combine, map(work, run))

    with Progress(label, len(runs), done) as progress:
        for index, part in completed(partial_sum, runs, range(done, len(runs)), jobs, in_order=True):
            total = combine(total, part) if index else part
            if path and (index + 1 == len(runs) or time.monotonic() - saved > _CHECKPOINT_SECONDS):
                save_value(path, (index + 1, total))
                saved = time.monotonic()
            progress.advance()
    return total


def even_runs(items: Sequence[Item], sizes: Sequence[int], usual: int) -> list[Sequence[Item]]:
    """``items`` cut into runs whose sizes add up to about ``usual``, or to less if that makes too few.

    They are as even as can be, and a multiple of four in number, so that a few workers finish together.
    """
    ends = np.cumsum([0, *sizes])
    count = _RUNS_A_ROUND * max(1, round(ends[-1] / usual / _RUNS_A_ROUND))
    cuts = np.searchsorted(ends, np.linspace(0, ends[-1], count, endpoint=False)).tolist()
    return [items[first:last] for first, last in pairwise([*cuts, len(items)]) if first < last]


def remembered(label: str, compute: Callable[[], Result]) -> Result:
    """A step that a resumed run skips. Once it is done, the passes inside it give their disk space back.

    The result's arrays may be read-only.
    """
    if (journal := current_journal()) is None:
        return compute()
    path = journal.next_path(label)
    if not path.exists():
        with journal.nested(path):
            save_value(path, compute())
    result: Result = load_value(path)
    return result
