"""Running a network that streams: it takes a little audio at a time, and carries its own state."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain
from typing import Protocol

import numpy as np

from govor.acoustic.neural.cache import OutputCache
from govor.acoustic.neural.network import Floats, Network, without_repeats
from govor.parallel.shared_cores import SharedCores

_LONGEST_CACHED_SECONDS = 120


class Steps(Protocol):
    """The state of one input."""

    def __call__(self, samples: Floats, last: bool) -> Iterable[Floats]:
        """The logits of each step that these samples complete. After the ``last``, of all that is left."""


class StatefulNetwork(Network):
    lag_frames = 0
    """How far its logits are behind the audio. So many are taken out at the start, to mend the times."""
    gives_logits = True
    """False for a transducer's encoder, whose frames are all kept."""

    @abstractmethod
    def begin(self) -> Steps: ...

    def stream(self, delay: float | None = None) -> "_Stream":
        return _Stream(self)

    def outputs(self, blocks: Iterable[Floats], cores: SharedCores | None = None) -> Iterator[Floats]:
        """Each step depends on all before it, so an utterance is cached whole or not at all."""
        blocks, head = iter(blocks), [np.zeros(0, np.float32)]
        for block in blocks:
            head.append(block)
            if sum(map(len, head)) > _LONGEST_CACHED_SECONDS * self.rate:
                yield from super().outputs(chain(head, blocks))
                return
        if len(samples := np.concatenate(head)):
            yield self._cached(samples)

    @cached_property
    def _cached(self) -> OutputCache:
        def run(samples: Floats) -> Floats:
            return np.concatenate(list(Network.outputs(self, [samples])))

        return OutputCache(run, self.identity, self.gives_logits)


class _Stream:
    def __init__(self, network: StatefulNetwork) -> None:
        self._network, self._steps, self._lag = network, network.begin(), network.lag_frames
        self._held = np.zeros((0, network.width), np.float32)
        self._samples_in = self._frames_out = 0

    def feed(self, samples: Floats) -> Iterator[Floats]:
        self._samples_in += len(samples)
        self._take(self._steps(samples, last=False))
        if len(self._held) and not self._lag:
            logits, self._held = self._held, self._held[:0]
            self._frames_out += len(logits)
            yield logits

    def end(self) -> Iterator[Floats]:
        if self._samples_in:
            self._take(self._steps(np.zeros(0, np.float32), last=True))
            stride = round(self._network.frame_shift * self._network.rate)
            surplus = self._frames_out + len(self._held) - self._samples_in // stride
            yield without_repeats(self._held, surplus) if self._network.gives_logits else self._held

    def _take(self, steps: Iterable[Floats]) -> None:
        held = [self._held]
        for logits in steps:
            held.append(logits)
            if self._lag:
                whole = np.concatenate(held)
                held = [without_repeats(whole[::-1], self._lag)[::-1]]
                self._lag -= len(whole) - len(held[0])
        self._held = np.concatenate(held, dtype=np.float32)
