"""Running a network over audio of any length, once."""

import hashlib
import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from govor.errors import GovorError
from govor.files.atomic import atomic_output
from govor.files.cache import cache_folder

logger = logging.getLogger(__name__)

Floats = NDArray[np.float32]

_CHUNK_SECONDS = 24
_CONTEXT_SECONDS = 2  # at either end of a chunk, scored by its neighbour instead
_SHORTEST_SECONDS = 0.1  # convolutions fail on less than their own width


class ChunkedNetwork:
    """``run`` takes samples at ``rate`` to logits, [frames, outputs]. ``identity`` changes with it."""

    def __init__(self, run: Callable[[Floats], Floats], rate: int, identity: str) -> None:
        self._run, self.rate, self.identity = run, rate, identity
        self._caching = True
        short, long = (self._cached(np.zeros(seconds * rate, np.float32)) for seconds in (1, 3))
        if short.ndim != 2 or len(long) <= len(short):
            raise GovorError(f"this is no CTC network: a second of audio gives the shape {short.shape}")
        self.width: int = short.shape[1]
        self._stride = round(2 * rate / (len(long) - len(short)))
        self.frame_shift = self._stride / rate

    def outputs(self, blocks: Iterable[Floats]) -> Iterator[Floats]:
        """The logits of consecutive stretches. Chunks overlap, and start on whole frames."""
        size, context = (round(seconds / self.frame_shift) for seconds in (_CHUNK_SECONDS, _CONTEXT_SECONDS))
        samples, first = np.zeros(0, np.float32), 0
        for block in blocks:
            samples = np.concatenate([samples, block])
            while len(samples) > size * self._stride:
                yield self._cached(samples[: size * self._stride])[first : size - context]
                samples, first = samples[(size - 2 * context) * self._stride :], context
        padded = np.pad(samples, (0, max(0, round(_SHORTEST_SECONDS * self.rate) - len(samples))))
        yield self._cached(padded)[first : max(1, len(samples) // self._stride)]

    def _cached(self, samples: Floats) -> Floats:
        key = hashlib.sha256(self.identity.encode() + samples.tobytes()).hexdigest()
        path = cache_folder("ctc-1") / key[:2] / f"{key[2:34]}.npy"
        with suppress(OSError, ValueError, EOFError):
            return np.asarray(np.load(path), np.float32)
        logits = np.asarray(self._run(samples), np.float32)
        try:
            if self._caching:
                with atomic_output(path) as stream:
                    np.save(stream, logits)
        except GovorError as error:
            self._caching = False
            logger.warning("the network's outputs are not cached: %s", error)
        return logits
