"""``jobs`` threads use ``jobs`` cores: the BLAS libraries get no threads of their own while govor works.

Theirs would spin beside ours, and would make rounding depend on the machine's number of cores.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Also a decorator. Of calls that overlap, only the one that changed the setting puts it back."""
    with ExitStack() as stack:
        with _lock:
            blas = ThreadpoolController().select(user_api="blas")
            if any(library["num_threads"] != 1 for library in blas.info()):
                stack.enter_context(blas.limit(limits=1))
        yield


def limit_new_thread() -> None:
    """For a thread started within ``one_blas_thread``: MKL's setting belongs to each thread."""
    ThreadpoolController().limit(limits=1, user_api="blas")
