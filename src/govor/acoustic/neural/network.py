"""What the runtimes have in common: audio goes in, and a row of outputs for each frame comes out."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from govor.errors import InputError
from govor.parallel.shared_cores import SharedCores

Floats = NDArray[np.float32]


class NetworkStream(Protocol):
    """One input. The outputs, [frames, width], do not depend on how the samples are cut into pieces."""

    def feed(self, samples: Floats) -> Iterator[Floats]: ...

    def end(self) -> Iterator[Floats]: ...


class Network(ABC):
    """Takes mono samples with full scale at 1. Threads may share it, and each run uses one core."""

    rate: int
    """Of the samples, in Hz."""
    width: int
    frame_shift: float
    """Seconds from one row of outputs to the next."""
    identity: str
    """Changes whenever the same samples would give other outputs."""

    @abstractmethod
    def stream(self, delay: float | None = None) -> NetworkStream:
        """Outputs lag the samples by at most ``delay`` seconds, or by as much as is best for them."""

    def outputs(self, blocks: Iterable[Floats], cores: SharedCores | None = None) -> Iterator[Floats]:
        """Those of consecutive stretches of a whole recording. ``cores`` may run several at once."""
        stream = self.stream()
        for block in blocks:
            yield from stream.feed(block)
        yield from stream.end()


def without_repeats(logits: Floats, count: int) -> Floats:
    """Less the last ``count`` frames whose best output is that of the frame before.

    Networks give a frame or more beyond the audio. This takes them off, and CTC's greedy text stays the same.
    """
    if count <= 0:
        return logits
    repeats = 1 + np.flatnonzero(np.diff(logits.argmax(axis=1)) == 0)
    return np.delete(logits, repeats[-count:], axis=0)


def side_by_side(outputs: Sequence[Floats]) -> Floats:
    """In the frames of the first. A network's logits may come less often than its layers' outputs."""
    frames = len(outputs[0])
    return np.hstack([each[np.arange(frames) * len(each) // frames] for each in outputs], dtype=np.float32)


@contextmanager
def blaming(path: str | Path, preamble: str = "cannot be used as a model") -> Iterator[None]:
    """Turn whatever the networks' libraries raise, which has no common base, into a fault of ``path``."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(path, f"{preamble}: {' '.join(str(error).split())[:600]}") from error
