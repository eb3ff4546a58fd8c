"""Running a network that needs its whole input over audio of any length, in overlapping chunks."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from govor.acoustic.neural.cache import OutputCache
from govor.acoustic.neural.network import Floats, Network, without_repeats
from govor.acoustic.neural.silence import skipping_silence
from govor.errors import GovorError
from govor.parallel.shared_cores import SharedCores

_STEP_SECONDS = 20
_CONTEXT_SECONDS = 2
_LIVE_HISTORY_SECONDS = 3
_RESUMED_HISTORY_SECONDS = 6
_RESUMED_STEP_SECONDS = 1.0  # with less than this after it, wav2vec2 makes many more errors
_SHORTEST_SECONDS = 0.2  # convolutions fail on less than their own width
_PROBE_SECONDS = 0.48, 1.44  # they differ by whole frames at every usual shift, from 10 to 320 ms

_Chunk = Callable[[], Floats]
"""Runs the network on one chunk."""

LiveRun = Callable[[Floats, int, int | None], Floats]
"""Gives the outputs of a stream's chunks in turn, from their samples and the first and last frame to keep.

A chunk's ``first`` frame is the ``last`` of the one before, whose work it may use. The outputs before
``first`` mean nothing. A ``first`` of 0 has no chunk before it, and a ``last`` of None has none after it.
"""


class _Layout(NamedTuple):
    """Of a chunk, in frames. Only those of its step are kept; its neighbours give the others."""

    before: int
    step: int
    after: int


class ChunkedNetwork(Network):
    """``run`` takes samples at ``rate`` to outputs, [frames, width]. ``identity`` changes with it.

    If the outputs are CTC's ``logits``, long silence is skipped and the cache keeps only the best of many.
    """

    def __init__(
        self, run: Callable[[Floats], Floats], rate: int, identity: str, *, logits: bool = False
    ) -> None:
        self._run, self.rate, self.identity, self._logits = run, rate, identity, logits
        self._cached = OutputCache(run, identity, logits)
        lengths = [round(seconds * rate) for seconds in _PROBE_SECONDS]
        short, long = (self._cached(faint_noise(length)) for length in lengths)
        if short.ndim != 2 or len(long) <= len(short) or short.shape[1:] != long.shape[1:]:
            seconds = " and ".join(map(str, _PROBE_SECONDS))
            raise GovorError(
                f"{seconds} s of audio give the shapes {short.shape} and {long.shape}, not (frames, outputs)"
            )
        self.width = short.shape[1]
        self._stride = round((lengths[1] - lengths[0]) / (len(long) - len(short)))
        self.frame_shift = self._stride / rate

    def stream(self, delay: float | None = None) -> "ChunkStream":
        if delay is None:
            return ChunkStream(self, self._layout(_CONTEXT_SECONDS, _STEP_SECONDS, _CONTEXT_SECONDS), None)
        if resuming := self._resuming_run():
            step = min(delay / 2, max(_RESUMED_STEP_SECONDS, delay / 3), _STEP_SECONDS)
            layout = self._layout(_RESUMED_HISTORY_SECONDS, step, min(step, _CONTEXT_SECONDS))
            return ChunkStream(self, layout, resuming)
        after = min(delay / 3, _CONTEXT_SECONDS)
        layout = self._layout(_LIVE_HISTORY_SECONDS, min(delay - after, _STEP_SECONDS), after)
        # Live audio never recurs, so is not cached.
        return ChunkStream(
            self, layout, lambda samples, first, last: self._sparing_silence(self._run, samples)
        )

    def outputs(self, blocks: Iterable[Floats], cores: SharedCores | None = None) -> Iterator[Floats]:
        chunks = self.stream().all_chunks(blocks)
        return cores.in_order(chunks) if cores else (chunk() for chunk in chunks)

    def _layout(self, *seconds: float) -> _Layout:
        return _Layout(*(max(1, int(length / self.frame_shift + 1e-6)) for length in seconds))

    def _resuming_run(self) -> LiveRun | None:
        """A run that does not compute a stream's history again, if the network allows one."""
        return None

    def _sparing_silence(self, run: Callable[[Floats], Floats], samples: Floats) -> Floats:
        return skipping_silence(run, samples, self.rate, self._stride, only_digital=not self._logits)

    def _ending(self, outputs: Floats, frames: int) -> Floats:
        """The last outputs of an input, cut to the ``frames`` that its audio spans."""
        return without_repeats(outputs, len(outputs) - frames) if self._logits else outputs[:frames]


class ChunkStream:
    def __init__(self, network: ChunkedNetwork, layout: _Layout, live: LiveRun | None) -> None:
        self._network, self._layout, self._live = network, layout, live
        self._samples = np.zeros(0, np.float32)
        self._done = 0  # the frames of those samples that have been given out
        # Offline, the first chunk is as long as the others. Live, it comes after one step, as they do.
        self._last = layout.step - layout.after if live else layout.before + layout.step
        self.provisional = np.zeros((0, network.width), np.float32)
        """In a live stream, the outputs after those given out. The next chunk will give better ones."""

    def feed(self, samples: Floats) -> Iterator[Floats]:
        return filter(len, (chunk() for chunk in self._whole_chunks(samples)))

    def end(self) -> Iterator[Floats]:
        return (chunk() for chunk in self._last_chunk())

    def all_chunks(self, blocks: Iterable[Floats]) -> Iterator[_Chunk]:
        for block in blocks:
            yield from self._whole_chunks(block)
        yield from self._last_chunk()

    def _whole_chunks(self, samples: Floats) -> Iterator[_Chunk]:
        (before, step, after), stride = self._layout, self._network._stride
        self._samples = np.concatenate([self._samples, samples])
        spare = 0 if self._live else 1  # a file that just fills a chunk needs no other
        while len(self._samples) >= ((last := self._last) + after) * stride + spare:
            chunk, first = self._samples[: (last + after) * stride], self._done
            self._done = min(before, last)
            self._samples, self._last = self._samples[(last - self._done) * stride :], self._done + step
            yield partial(self._chunk, chunk, first, last)

    def _last_chunk(self) -> Iterator[_Chunk]:
        if len(self._samples):
            yield partial(self._chunk, self._samples, self._done, None)

    def _chunk(self, samples: Floats, first: int, last: int | None) -> Floats:
        """Its frames from ``first`` to ``last`` or the end."""
        network, live = self._network, self._live
        padded = np.pad(samples, (0, max(0, round(_SHORTEST_SECONDS * network.rate) - len(samples))))
        outputs = live(padded, first, last) if live else network._sparing_silence(network._cached, padded)
        if last is None:
            return network._ending(outputs[first:], max(1, len(samples) // network._stride - first))
        if live:
            self.provisional = outputs[last:]
        # A network may give fewer frames than its input spans, but times must not slip.
        return outputs[np.minimum(np.arange(first, last), len(outputs) - 1)]


def faint_noise(length: int) -> Floats:
    """For asking a network about itself. Digital silence would make some divide by zero."""
    return np.random.default_rng(0).normal(0, 1e-4, length).astype(np.float32)
