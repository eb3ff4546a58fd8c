"""Dask's workers in place of threads. They must see the same files under the same paths."""

import logging
import secrets
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from govor.errors import GovorError, RunError
from govor.extras import require
from govor.parallel import workers
from govor.parallel.broadcast import received, run_remote_task, wrapped
from govor.parallel.journal import current_journal
from govor.parallel.pickling import constructor_calls
from govor.parallel.workers import Done, Work

if TYPE_CHECKING:
    import distributed

logger = logging.getLogger(__name__)

_CENSUS_SECONDS = 2.0

Broadcasts = dict[str, dict[str | None, Any]]
"""Dask's futures, by broadcast and worker; None has the original. Workers drop what is dropped here."""


@contextmanager
def on_cluster(scheduler: "str | distributed.Client") -> Iterator[None]:
    """Within the block, Dask's workers do what ``jobs`` threads would. Give an address, or a ``Client``."""
    connect = require("distributed", "dask", "a cluster").Client
    with ExitStack() as stack:
        if isinstance(scheduler, str):
            try:
                client = connect(scheduler, set_as_default=False)
            except (OSError, ValueError) as error:
                raise GovorError(f"no Dask scheduler answers at {scheduler}: {error}") from None
            scheduler = stack.enter_context(client)
        token = workers.cluster.set(partial(_Pass, _Cluster(scheduler)))
        stack.callback(workers.cluster.reset, token)
        yield


class _Cluster:
    def __init__(self, client: Any) -> None:
        self.client = client
        self._sent: WeakKeyDictionary[Any, tuple[str, Broadcasts]] = WeakKeyDictionary()
        self._threads: dict[str, int] = {}
        self._counted = -_CENSUS_SECONDS

    def threads(self) -> dict[str, int]:
        """By worker. Workers may come and go."""
        if time.monotonic() - self._counted > _CENSUS_SECONDS:
            with self.reaching():
                self._threads, self._counted = self.client.nthreads(), time.monotonic()
        return self._threads

    def send(self, call: Callable[[], object]) -> tuple[str, Broadcasts]:
        """The name of its broadcast, and every broadcast that a worker needs to make it."""
        broadcasts: Broadcasts = {}

        def send_once(part: object) -> str:
            if part not in self._sent:
                self._sent[part] = self.send(constructor_calls[part])
            name, needed = self._sent[part]
            broadcasts.update(needed)
            return name

        name, data = secrets.token_hex(8), wrapped(call, send_once)
        # Not scattered: the scheduler keeps this copy, so it outlives any worker.
        with warnings.catch_warnings(), self.reaching():
            warnings.filterwarnings("ignore", "Sending large graph")
            future = self.client.submit(received, name, data, pure=False)
        return name, broadcasts | {name: {None: future}}

    def submit(self, worker: str | None, function: Callable[..., Any], *arguments: Any) -> Any:
        """If that worker is lost, another takes over."""
        place = {"workers": [worker], "allow_other_workers": True} if worker else {}
        with self.reaching():
            return self.client.submit(function, *arguments, pure=False, **place)

    def held_by(self, worker: str | None, broadcasts: Broadcasts) -> dict[str, Any]:
        """Each worker gets a future of its own, because Dask deletes idle replicas of a shared one."""
        for futures in broadcasts.values():
            if worker not in futures:
                futures[worker] = self.submit(worker, _hold, futures[None])
        return {name: futures[worker] for name, futures in broadcasts.items()}

    @contextmanager
    def reaching(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # Dask's own have no common base
            raise RunError(f"the cluster failed: {' '.join(str(error).split()) or repr(error)}") from error


class _Pass:
    """Tasks are placed here and not by Dask, which would keep them near the first copy of the model."""

    def __init__(self, cluster: _Cluster, work: Work) -> None:
        self._cluster = cluster
        folder = journal.folder if (journal := current_journal()) else None
        self._name, self._broadcasts = cluster.send(partial(_ready, work, folder))
        self._running: dict[Future[Done], tuple[str | None, Any]] = {}
        if not cluster.threads():
            logger.info("waiting for the cluster's workers")

    def slots(self) -> int:
        return 2 * max(1, sum(self._cluster.threads().values()))

    def submit(self, items: list[Any]) -> Future[Done]:
        self._running = {future: task for future, task in self._running.items() if not future.done()}
        threads, busy = self._cluster.threads(), Counter(worker for worker, _ in self._running.values())
        worker = min(threads, key=lambda each: busy[each] / threads[each], default=None)
        broadcasts = self._cluster.held_by(worker, self._broadcasts)
        task = self._cluster.submit(
            worker, run_remote_task, self._name, broadcasts, wrapped(items, _not_an_item)
        )
        future: Future[Done] = Future()
        self._running[future] = worker, task
        task.add_done_callback(partial(self._collect, future))
        return future

    def _collect(self, future: Future[Done], task: Any) -> None:
        from distributed import KilledWorker

        try:
            if task.status == "error" and not isinstance(task.exception(), KilledWorker):
                raise task.exception()  # the work's own
            with self._cluster.reaching():
                future.set_result(task.result())
        except BaseException as error:  # it is raised again in the thread that waits
            future.set_exception(error)

    def close(self) -> None:
        for _, task in self._running.values():
            task.release()


def _hold(broadcast: object) -> object:
    return broadcast


def _ready(work: Work, folder: Path | None) -> Work:
    if folder and not folder.parent.is_dir():
        raise RunError(f"a worker cannot see {folder.parent}: the cluster must share its files")
    return work


def _not_an_item(part: object) -> str:
    raise TypeError(f"{type(part).__name__} belongs in the work, not in an item")
