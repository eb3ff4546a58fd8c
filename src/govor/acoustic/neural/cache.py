"""A network's outputs, kept by the content of its input, so that a recording is run once for all commands."""

import hashlib
import logging
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.neural.network import Floats
from govor.errors import GovorError
from govor.files.atomic import atomic_output
from govor.files.cache import cache_folder, fingerprint

logger = logging.getLogger(__name__)

_CACHE = "ctc-2"  # the version goes up whenever the same files and samples would give other outputs
_WIDEST_KEPT_WHOLE = 256
_KEPT = 100
_BEST = np.dtype([("width", "<u4"), ("rest", "<f4"), ("columns", "<u2", _KEPT), ("logits", "<f4", _KEPT)])


def network_identity(files: Iterable[Path], *settings: object) -> str:
    """It counts each file's last change of status, which ``cp -p`` and ``tar`` cannot put back."""
    files = sorted(files)
    return fingerprint(files, [file.stat().st_ctime_ns for file in files], *settings)


class OutputCache:
    """Of wide ``logits``, it keeps each frame's best, and gives the others their mean probability.

    The first run returns that too, so that no result depends on what was in the cache.
    """

    def __init__(self, run: Callable[[Floats], Floats], identity: str, logits: bool) -> None:
        self._run, self._identity, self._logits = run, identity, logits
        self._writing = True

    def __call__(self, samples: Floats) -> Floats:
        key = hashlib.sha256(self._identity.encode() + samples.tobytes()).hexdigest()
        path = cache_folder(_CACHE) / key[:2] / f"{key[2:34]}.npy"
        with suppress(OSError, ValueError, EOFError, IndexError):
            return _unpacked(np.load(path))
        stored = np.asarray(self._run(samples), np.float32)
        if self._logits and stored.ndim == 2 and _WIDEST_KEPT_WHOLE < stored.shape[1] <= 1 << 16:
            stored = _best_of(stored)
        try:
            if self._writing:
                with atomic_output(path) as stream:
                    np.save(stream, stored)
        except GovorError as error:
            self._writing = False
            logger.warning("the network's outputs are not cached: %s", error)
        return _unpacked(stored)


def _best_of(logits: Floats) -> NDArray[Any]:
    frames, width = logits.shape
    columns = np.argpartition(logits, -_KEPT, axis=1)[:, -_KEPT:]
    kept = np.take_along_axis(logits, columns, axis=1)
    lowest = kept.min(axis=1, keepdims=True)
    with np.errstate(all="ignore"):
        others = np.exp(logits - lowest)
        np.put_along_axis(others, columns, 0, axis=1)
        rest = lowest[:, 0] + np.log(np.nan_to_num(others).sum(axis=1) / (width - _KEPT))
    packed = np.empty(frames, _BEST)
    packed["width"], packed["rest"], packed["columns"], packed["logits"] = width, rest, columns, kept
    return packed


def _unpacked(stored: NDArray[Any]) -> Floats:
    if stored.dtype != _BEST:
        return np.asarray(stored, np.float32)
    logits: Floats = np.repeat(stored["rest"][:, None], stored["width"][0], axis=1)
    np.put_along_axis(logits, stored["columns"], stored["logits"], axis=1)
    return logits
