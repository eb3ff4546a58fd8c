"""One run at a time in a folder. The system drops the lock however its holder ends, so none goes stale."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from govor.errors import RunError
from govor.files.atomic import locked_output, writing

logger = logging.getLogger(__name__)


@contextmanager
def locked(path: Path, what: Path) -> Iterator[None]:
    """Hold the file ``path``, which lasts only as long as the block, for the right to write ``what``."""
    with writing(what):
        path.parent.mkdir(parents=True, exist_ok=True)
        while not _hold(file := path.open("ab"), path, what):
            file.close()
    token = locked_output.set(what)
    with file:
        try:
            yield
        finally:
            locked_output.reset(token)
            with suppress(OSError):
                path.unlink()


def _hold(file: IO[bytes], path: Path, what: Path) -> bool:
    """False if the last holder has just removed the file."""
    try:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        file.close()
        raise RunError(f"{what}: another run of govor is writing it") from None
    except (ImportError, OSError):
        logger.warning("%s cannot be locked here, so take care that no other run writes it", what)
        return True
    try:
        return os.path.samestat(os.fstat(file.fileno()), path.stat())
    except FileNotFoundError:
        return False
