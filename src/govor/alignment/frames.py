"""The part of a recording that is being aligned, so that a long one's scores are never in memory whole."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import FrameScores
from govor.alignment._native import KeptScores
from govor.alignment.phone_loop import PhoneLoop
from govor.search.frames import Stretch


@dataclass
class _Part:
    start: int
    scores: FrameScores
    loop_costs: NDArray[np.float32]
    spelling: NDArray[np.int32] | None = None


class FrameWindow:
    """Reads ahead on request, and forgets what lies behind. Frames count from the recording's start."""

    def __init__(self, stretches: Iterable[FrameScores], loop: PhoneLoop) -> None:
        self._source, self._loop = iter(stretches), loop
        self._parts: deque[_Part] = deque()
        self._phones = np.zeros((0, 2), np.int32)
        self.end = 0
        """How many frames have been read."""

    def read_to(self, frame: int) -> bool:
        """Whether the recording goes on beyond this frame."""
        while self.end <= frame and (scores := next(self._source, None)) is not None:
            heard = self._loop(scores := KeptScores(scores))
            self._parts.append(_Part(self.end, scores, heard.costs))
            self._phones = np.concatenate([self._phones, heard.phones + self.end])
            self.end += scores.num_frames
        return self.end > frame

    def forget_before(self, frame: int) -> None:
        while self._parts and self._parts[0].start + len(self._parts[0].loop_costs) <= frame:
            self._parts.popleft()
        self._phones = self._phones[self._phones[:, 1] > frame]

    def stretches(self, start: int, end: int) -> list[Stretch]:
        return [Stretch(part.scores, first, last) for part, first, last in self._overlaps(start, end)]

    def loop_costs(self, start: int, end: int) -> NDArray[np.float32]:
        costs = [part.loop_costs[first:last] for part, first, last in self._overlaps(start, end)]
        return np.concatenate(costs) if costs else np.zeros(0, np.float32)

    def phones(self, start: int, end: int) -> NDArray[np.int32]:
        """The speech phones that the loop hears, as start and end, whose middles lie within these frames."""
        first, last = np.searchsorted(self._phones.sum(axis=1), (2 * start, 2 * end))
        return self._phones[first:last].clip(start, end)

    def spelling(self, start: int, end: int) -> NDArray[np.int32]:
        """What ``PhoneLoop.spell`` gives within these frames."""
        rows = [np.zeros((0, 3), np.int32)]
        for part, first, last in self._overlaps(start, end):
            phones = part.spelling = self._loop.spell(part.scores) if part.spelling is None else part.spelling
            inside = (phones[:, 1] >= first) & (phones[:, 2] <= last)
            rows.append(phones[inside] + np.array([0, part.start, part.start], np.int32))
        return np.concatenate(rows)

    def _overlaps(self, start: int, end: int) -> list[tuple[_Part, int, int]]:
        spans = ((each, start - each.start, end - each.start) for each in self._parts)
        cut = ((each, max(first, 0), min(last, len(each.loop_costs))) for each, first, last in spans)
        return [each for each in cut if each[1] < each[2]]
