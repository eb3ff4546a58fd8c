"""What one whole command costs."""

import os
import subprocess
import sys
import time
from typing import Any, NamedTuple


class Cost(NamedTuple):
    wall: float
    cpu: float
    megabytes: float
    """At its peak. Linux starts a child's count from its parent's size, so keep this process small."""


def measured(*command: object, statuses: tuple[int, ...] = (0,), **options: Any) -> Cost:
    """Stops the benchmark unless it ends with one of ``statuses``. ``options`` are Popen's."""
    start = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), **options)
    _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in statuses:
        sys.exit(f"failed: {process.args}")
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def timed(*arguments: object, statuses: tuple[int, ...] = (0, 3)) -> Cost:
    """A govor command. By default, some of its utterances may fail."""
    words = sys.executable, "-m", "govor", *arguments, "--quiet"
    as_users_do = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    return measured(*words, statuses=statuses, env=as_users_do, stdout=subprocess.DEVNULL)
