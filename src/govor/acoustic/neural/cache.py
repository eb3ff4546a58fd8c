"""A network's outputs, kept by the content of its input, so that a recording is run once for all commands."""

import hashlib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.neural.network import Floats
from govor.files import cache

_VERSION = 2  # it goes up whenever the same files and samples would give other outputs
_WIDEST_KEPT_WHOLE = 256
_KEPT = 100


def network_identity(files: Iterable[Path], *settings: object) -> str:
    return cache.fingerprint(sorted(files), *settings)


class OutputCache:
    """Of wide ``logits``, it keeps each frame's best, and gives the others their mean probability.

    The first run returns that too, so that no result depends on what was in the cache.
    """

    def __init__(self, run: Callable[[Floats], Floats], identity: str, logits: bool) -> None:
        self._run, self._identity, self._logits = run, identity, logits

    def __call__(self, samples: Floats) -> Floats:
        def compute() -> Floats | _BestLogits:
            outputs = np.asarray(self._run(samples), np.float32)
            is_wide = outputs.ndim == 2 and _WIDEST_KEPT_WHOLE < outputs.shape[1] <= 1 << 16
            return _best_of(outputs) if self._logits and is_wide else outputs

        key = _VERSION, self._identity, self._logits, hashlib.sha256(samples.tobytes()).digest()
        stored = cache.get("network-outputs", key, compute)
        return stored.whole() if isinstance(stored, _BestLogits) else stored


class _BestLogits(NamedTuple):
    width: int
    columns: NDArray[np.uint16]
    logits: Floats
    """Those of ``columns``, [frames, _KEPT]."""
    rest: Floats
    """The logit that each frame's other outputs get."""

    def whole(self) -> Floats:
        logits: Floats = np.repeat(self.rest[:, None], self.width, axis=1)
        np.put_along_axis(logits, self.columns, self.logits, axis=1)
        return logits


def _best_of(logits: Floats) -> _BestLogits:
    width = logits.shape[1]
    columns = np.argpartition(logits, -_KEPT, axis=1)[:, -_KEPT:]
    kept = np.take_along_axis(logits, columns, axis=1)
    lowest = kept.min(axis=1, keepdims=True)
    with np.errstate(all="ignore"):
        others = np.exp(logits - lowest)
        np.put_along_axis(others, columns, 0, axis=1)
        rest = lowest[:, 0] + np.log(np.nan_to_num(others).sum(axis=1) / (width - _KEPT))
    return _BestLogits(width, columns.astype(np.uint16), kept, rest.astype(np.float32))
