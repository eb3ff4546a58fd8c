"""Following a transcript through a recording, a window at a time: the first pass of tolerant alignment.

Each window is searched as spotter.h describes. Its path is trusted up to the last *anchor*, a run of words
that fits too well to be chance, and the next window starts there.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from govor.acoustic.model import AcousticModel
from govor.alignment import _native
from govor.alignment.frames import FrameWindow
from govor.alignment.settings import Tolerance

_WINDOW_SECONDS = 40
_REACH_WORDS = 300
"""How far on in the text a window looks, until it is lost."""
_FAR_RETURNS = 2000
"""A lost window tries so many places, spread over all the text."""
_SECONDS_LEFT_OPEN = 2
"""The words at a window's end may change with what follows."""
_SECONDS_AFTER_SKIP = 20
_SHORT_SKIP_WORDS, _LONG_SKIP_WORDS = 3, 50
_WORDS_REDONE = 15
_LEAST_FAR_PHONES = 50
_WEAK_SHARE = 0.3
"""Where a window has no anchor, near or far, runs with this share of an anchor's gain will do."""
_BEHIND_BEAM = 250.0
_OPEN_WORDS, _DISTANCE_COST = 50, 0.04
"""While the text fits, a jump is tried only so far. Of two like passages, the nearer is taken."""
_BEAM_SHARE = 0.35
"""Paths are compared with one that has paid for a gap, so they need less of a beam."""
_UNKNOWN_COST_A_SECOND, _LEAST_UNKNOWN_SECONDS = 3.0, 0.06


class Spot(NamedTuple):
    """The transcript's word number ``place``, from frame ``start`` up to frame ``end``."""

    place: int
    start: int
    end: int
    gain: float = 0.0
    """What it saves against the phone loop."""
    after_gap: bool = False


class Block(NamedTuple):
    """Frames whose words are settled. They follow the block before; their text may not."""

    start: int
    end: int
    first: int
    last: int
    """The words from ``first`` up to ``last`` are said here or nowhere."""
    spots: list[Spot]


class Spotter:
    """Finds one transcript's words in its recording."""

    def __init__(
        self, model: AcousticModel, text: _native.Text, size: int, frames: FrameWindow, tolerance: Tolerance
    ) -> None:
        self._text, self._size, self._frames, self._anchor_gain = text, size, frames, tolerance.anchor_gain
        self._second = round(1 / model.frame_shift)
        opening = tolerance.gap_cost + tolerance.jump_cost
        self._narrow, self._wide, self._widest = (
            _native.SpotterOptions(
                acoustic_scale=model.defaults.alignment_scale,
                gap_cost=tolerance.gap_cost,
                skip_cost=tolerance.skip_cost,
                jump_cost=tolerance.jump_cost,
                distance_cost=distance_cost,
                unknown_cost=_UNKNOWN_COST_A_SECOND * model.frame_shift,
                unknown_frames=max(1, round(_LEAST_UNKNOWN_SECONDS / model.frame_shift)),
                beam=_BEAM_SHARE * tolerance.beam,
                ahead_beam=ahead_beam,
                behind_beam=behind_beam,
            )
            for ahead_beam, behind_beam, distance_cost in (
                (tolerance.beam / 2, tolerance.beam / 2, 0.0),
                (opening + _OPEN_WORDS * _DISTANCE_COST, _BEHIND_BEAM, _DISTANCE_COST),
                (2 * opening, 2 * opening, 1 / _FAR_RETURNS),
            )
        )

    def blocks(self) -> Iterator[Block]:
        """Each block's frames stay in the window until the next is asked for."""
        start, place, skipped_from = 0, 0, self._size
        while True:
            self._frames.forget_before(start)
            goes_on = self._frames.read_to(end := start + _WINDOW_SECONDS * self._second)
            end = end if goes_on else self._frames.end
            first, spots = place, self._near(start, end, place, not goes_on)
            settled = self._settled(spots, place, end, self._anchor_gain)
            if not settled and (found := self._far(start, end, place, skipped_from)):
                first = max(found.place - _REACH_WORDS // 2, place if found.place >= place else 0)
                spots = self._near(start, end, first, not goes_on)
                settled = self._settled(spots, found.place, end, self._anchor_gain)
            if not goes_on and (not settled or self._ends_recording(spots, end)):
                yield Block(start, end, first, self._size, spots)
                return
            if settled := settled or self._settled(spots, place, end, _WEAK_SHARE * self._anchor_gain):
                last = spots[settled - 1].place + 1
                block = Block(start, self._cut(spots, settled), first, last, spots[:settled])
            else:
                block = Block(start, (start + 3 * end) // 4, place, place, [])
            yield block
            for before, after in pairwise([place, *(spot.place for spot in block.spots)]):
                skipped_from = before if after - before > _LONG_SKIP_WORDS else skipped_from
            start, place = block.end, block.last

    def _near(self, start: int, end: int, place: int, to_end: bool) -> list[Spot]:
        """A narrow search is enough while the text is exact."""
        returns = range(place, min(place + _REACH_WORDS, self._size) + 1)
        spots = self._spot(start, end, returns, to_end, self._narrow)
        if spots and not any(spot.after_gap for spot in spots):
            if to_end:
                if spots[-1].place + 1 == self._size:
                    return spots
            elif spots[-1].end > end - 2 * _SECONDS_LEFT_OPEN * self._second:
                return spots
        return self._spot(start, end, returns, to_end, self._wide)

    def _far(self, start: int, end: int, place: int, skipped_from: int) -> Spot | None:
        """An anchor further on in the text, or else among words that were passed over, perhaps by mistake."""
        if len(self._frames.phones(start, end)) < _LEAST_FAR_PHONES:
            return None
        spans = (
            (place + _REACH_WORDS, self._size),
            (max(0, min(skipped_from, place - _LONG_SKIP_WORDS)), place),
        )
        for first, last in spans:
            if returns := range(first, last, 1 + max(0, last - first) // _FAR_RETURNS):
                runs = _runs(self._spot(start, end, returns, False, self._widest))
                if found := [run[0] for run in runs if _gain(run) >= 2 * self._anchor_gain]:
                    return found[0]
        return None

    def _spot(
        self, start: int, end: int, returns: Sequence[int], to_end: bool, options: _native.SpotterOptions
    ) -> list[Spot]:
        stretches, costs = self._frames.stretches(start, end), self._frames.loop_costs(start, end)
        return [
            Spot(place, start + first, start + last, gain, after_gap)
            for place, first, last, gain, after_gap in self._text.spot(
                stretches, costs, returns, to_end, options
            )
        ]

    def _settled(self, spots: list[Spot], place: int, end: int, anchor_gain: float) -> int:
        """How many of the words to keep: up to a pause in the last anchor, or those before the first gap."""
        closed = [spot for spot in spots if spot.end <= end - _SECONDS_LEFT_OPEN * self._second]
        # Speech that the text lacks may repeat a later phrase of it. Only what follows can tell.
        for n, spot in enumerate(closed):
            skipped = spot.place - (closed[n - 1].place if n else place)
            if skipped > _SHORT_SKIP_WORDS and spot.start > end - _SECONDS_AFTER_SKIP * self._second:
                closed = closed[:n]
                break
        reached = len(closed)
        for run in reversed(_runs(closed)):
            if _gain(run) >= anchor_gain:
                # A run's last words are its least certain, and the next window may judge them better.
                inner = range(max(reached - len(run) // 2 - 1, reached - _WORDS_REDONE, 1), reached)
                return max(inner, key=lambda n: (spots[n].start - spots[n - 1].end, n), default=reached)
            if reached == len(run) and not run[0].after_gap and anchor_gain < self._anchor_gain:
                return reached
            reached -= len(run)
        return 0

    def _ends_recording(self, spots: list[Spot], end: int) -> bool:
        """Whether nothing is left after these words that a far search could match."""
        is_near_end = self._size - spots[0].place < _REACH_WORDS
        return is_near_end or len(self._frames.phones(spots[-1].end, end)) < _LEAST_FAR_PHONES

    def _cut(self, spots: list[Spot], count: int) -> int:
        end = spots[count - 1].end
        if count < len(spots) and not spots[count].after_gap:
            return (end + spots[count].start) // 2
        return end


def _runs(spots: list[Spot]) -> list[list[Spot]]:
    starts = [n for n, spot in enumerate(spots) if spot.after_gap or not n]
    return [spots[first:last] for first, last in pairwise([*starts, len(spots)])]


def _gain(run: list[Spot]) -> float:
    return sum(spot.gain for spot in run)
