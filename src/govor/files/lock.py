"""Locks between processes. The system drops a lock however its holder ends, so none goes stale."""

import atexit
import errno
import logging
import secrets
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from govor.errors import RunError
from govor.files.atomic import locked_output, writing

logger = logging.getLogger(__name__)

_POLL_SECONDS = 0.005
_IN_USE = ".in-use-"
_folders_in_use: dict[Path, Path] = {}


@contextmanager
def file_lock(path: Path, wait_seconds: float = 0) -> Iterator[bool]:
    """Raises ``TimeoutError`` if another holds it. Yields False where the file system has no locks."""
    from filelock import FileLock  # slow to import

    path.parent.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(path, thread_local=False).acquire(wait_seconds, _POLL_SECONDS))
            held = True
        except (NotImplementedError, OSError) as error:
            if isinstance(error, OSError) and error.errno not in (errno.ENOLCK, errno.EOPNOTSUPP):
                raise
            held = False
        yield held


@contextmanager
def locked(path: Path, what: Path) -> Iterator[None]:
    """Hold the file ``path``, which lasts only as long as the block, for the right to write ``what``."""
    with ExitStack() as stack:
        with writing(what):
            try:
                held = stack.enter_context(file_lock(path))
            except TimeoutError:
                raise RunError(f"{what}: another run of govor is writing it") from None
        if not held:
            logger.warning("%s cannot be locked here, so take care that no other run writes it", what)
        stack.callback(_remove, path)
        stack.callback(locked_output.reset, locked_output.set(what))
        yield


def mark_in_use(folder: Path) -> None:
    """Until this process ends, ``is_in_use`` says so to every process."""
    if folder in _folders_in_use and _folders_in_use[folder].exists():
        return
    mark, stack = folder / f"{_IN_USE}{secrets.token_hex(8)}", ExitStack()
    with suppress(OSError):  # what we cannot write in, we cannot remove either
        stack.enter_context(file_lock(mark))
        _folders_in_use[folder] = mark
        atexit.register(_remove, mark)
        atexit.register(stack.close)


def is_in_use(folder: Path) -> bool:
    try:
        for mark in folder.glob(f"{_IN_USE}*"):
            with file_lock(mark):
                pass
    except TimeoutError:
        return True
    return False


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
