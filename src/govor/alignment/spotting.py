"""Following a transcript through a recording, a window at a time: the first pass of tolerant alignment.

Each window is searched as spotter.h describes. Its path is trusted up to the last *anchor*, a run of words
that fits too well to be chance, and the next window starts there. A window that matches badly looks through
the whole text for a better place, behind it too, so that a wrong turn costs no more than a window or two.
"""

import math
import sys
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from govor.acoustic.model import FrameModel
from govor.alignment import _native
from govor.alignment.frames import FrameWindow
from govor.alignment.settings import Tolerance
from govor.alignment.text_search import TextSearch

_WINDOW_SECONDS, _LONGEST_WINDOW_SECONDS = 40, 160
"""A window with no anchor is doubled: speech that is heard badly is best placed between two anchors."""
_SECONDS_LEFT_OPEN = 2
"""The words at a window's end may change with what follows."""
_SECONDS_AFTER_SKIP = 20
_SHORT_SKIP_WORDS, _LONG_SKIP_WORDS = 3, 30
_WORDS_REDONE = 15
_WEAK_SHARE = 0.3
"""Where a window has no anchor, near or far, runs with this share of an anchor's gain will do."""

_REACH_WORDS, _JUMP_WORDS = 300, 100
"""How far on in the text a window looks until it is lost, and how far one gap is sure to get."""
_LOST_SHARE, _LEAST_RUN_WORDS = 0.4, 4
"""A window is lost if less than this share of its speech lies in runs of so many words."""
_LEAST_FAR_PHONES = 50
_TRIED_PHONES, _TRIED_WORDS = 120, 40
"""So much of a passage that the phones suggest is tried against the scores."""

_BEAM_SHARE = 0.35
"""Paths are compared with one that has paid for a gap, so they need less of a beam."""
_BEHIND_BEAM = 150.0
_OPEN_WORDS, _DISTANCE_COST = 30, 0.1
"""While the text fits, a jump is tried only so far. Of two like passages, the nearer is taken."""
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
        self,
        model: FrameModel,
        text: _native.Text,
        search: TextSearch,
        size: int,
        frames: FrameWindow,
        tolerance: Tolerance,
    ) -> None:
        self._text, self._size, self._frames, self._tolerance = text, size, frames, tolerance
        self._search, self._anchor_gain = search, tolerance.anchor_gain
        self._second = round(1 / model.frame_shift)
        opening = tolerance.gap_cost + tolerance.jump_cost
        self._narrow, self._wide, self._patient, self._widest = (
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
                (opening + (_OPEN_WORDS + _JUMP_WORDS) * _DISTANCE_COST, math.inf, _DISTANCE_COST),
                (2 * opening, 2 * opening, 0.0),
            )
        )

    def blocks(self) -> Iterator[Block]:
        """Each block's frames stay in the window until the next is asked for."""
        start = place = 0
        seconds = _WINDOW_SECONDS
        while True:
            self._frames.forget_before(start)
            goes_on = self._frames.read_to(end := start + seconds * self._second)
            end = end if goes_on else self._frames.end
            spots = self._near(start, end, place, not goes_on)
            if self._is_lost(spots, start, end) and (
                better := self._far(spots, start, end, place, not goes_on)
            ):
                if lead := self._lead(spots, better[1]):
                    yield Block(start, lead[-1].end, place, lead[-1].place + 1, lead)
                    start = lead[-1].end
                place, spots = better[0], [spot for spot in better[1] if spot.start >= start]
            settled = self._settled(spots, place, end, self._anchor_gain)
            if goes_on and not settled and seconds < _LONGEST_WINDOW_SECONDS:
                seconds *= 2
                continue
            if not goes_on and (not settled or self._ends_recording(spots, end)):
                yield Block(start, end, place, self._size, spots)
                return
            if settled := settled or self._settled(spots, place, end, _WEAK_SHARE * self._anchor_gain):
                last = spots[settled - 1].place + 1
                block = Block(start, self._cut(spots, settled), place, last, spots[:settled])
            else:
                block = Block(start, (start + 3 * end) // 4, place, place, [])
            yield block
            start, place, seconds = block.end, block.last, _WINDOW_SECONDS

    def at_once(self) -> Block:
        """One search of all the frames, for a model that is too blunt to tell when it is lost."""
        self._frames.read_to(sys.maxsize)
        spots = self._spot(0, self._frames.end, range(self._size + 1), False, self._wide)
        return Block(0, self._frames.end, 0, spots[-1].place + 1 if spots else 0, spots)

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
        spots = self._spot(start, end, returns, to_end, self._wide)
        if max(_skips(spots, place), default=0) > _LONG_SKIP_WORDS:  # perhaps to a repeated phrase
            return self._spot(start, end, returns, to_end, self._patient)
        return spots

    def _is_lost(self, spots: list[Spot], start: int, end: int) -> bool:
        heard = len(self._frames.phones(start, end))
        runs = (run for run in _runs(spots) if len(run) >= _LEAST_RUN_WORDS)
        matched = sum(len(self._frames.phones(run[0].start, run[-1].end)) for run in runs)
        return heard >= _LEAST_FAR_PHONES and (matched < _LOST_SHARE * heard or not self._has_anchor(spots))

    def _has_anchor(self, spots: list[Spot]) -> bool:
        return any(_gain(run) >= self._anchor_gain for run in _runs(spots))

    def _far(
        self, near: list[Spot], start: int, end: int, place: int, to_end: bool
    ) -> tuple[int, list[Spot]] | None:
        """Another place in the text from which the window matches clearly better, and its words."""
        best, needed = None, 1.5 * max(0, self._net_gain(near)) + self._anchor_gain
        recent = max(0, place - _REACH_WORDS)
        for first, last in (recent, place), (place + _JUMP_WORDS, self._size), (0, recent):
            run = self._likeliest_run(start, end, first, last)
            if _gain(run) < self._anchor_gain or _shares_a_word(run, near):
                continue
            there, spots = self._from_its_beginning(run, start, end, place if first > place else 0, to_end)
            if (gain := self._net_gain(spots)) > needed:
                best, needed = (there, spots), gain + self._anchor_gain
                if not self._is_lost(spots, spots[0].start, end):
                    break
        return best

    def _likeliest_run(self, start: int, end: int, first: int, last: int) -> list[Spot]:
        """Of the words from ``first`` up to ``last``, anywhere in the window."""
        heard = self._frames.spelling(start, end)
        if not (passage := self._search.best_passage(heard[:, 0], first, last)):
            return []
        phones = heard[: passage.phone + _TRIED_PHONES // 4][-_TRIED_PHONES:]
        returns = range(max(first, passage.place - _TRIED_WORDS), passage.place + 1)
        found = self._spot(int(phones[0, 1]), int(phones[-1, 2]), returns, False, self._widest)
        return max(_runs(found), key=_gain, default=[])

    def _from_its_beginning(
        self, run: list[Spot], start: int, end: int, least: int, to_end: bool
    ) -> tuple[int, list[Spot]]:
        """Goes back in the text, as far as ``least``, until the window has the whole passage around a run."""
        there = max(run[0].place - _JUMP_WORDS, least)
        spots = self._near(start, end, there, to_end)
        while spots and there > least and spots[0].place - there < _OPEN_WORDS:
            earlier = self._near(start, end, before := max(there - _JUMP_WORDS, least), to_end)
            if self._net_gain(earlier) <= self._net_gain(spots):
                break
            there, spots = before, earlier
        return there, spots

    def _lead(self, near: list[Spot], far: list[Spot]) -> list[Spot]:
        """The words that go on from the last window, before the speaker leaves for the ``far`` ones."""
        sure = (run for run in _runs(far) if _gain(run) >= self._anchor_gain)
        start = next(sure, far)[0].start
        runs = _runs([spot for spot in near if spot.end <= start and spot.place < far[0].place])
        while runs and runs[-1][0].after_gap and _gain(runs[-1]) < self._anchor_gain:
            runs.pop()
        return [spot for run in runs for spot in run]

    def _net_gain(self, spots: list[Spot]) -> float:
        """What the words save, less what the gaps between them cost."""
        costs = self._tolerance
        return _gain(spots) - sum(
            costs.gap_cost + min(costs.skip_cost * (after.place - before.place - 1), costs.jump_cost)
            for before, after in pairwise(spots)
            if after.after_gap
        )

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
        for n, (spot, skipped) in enumerate(zip(closed, _skips(closed, place), strict=True)):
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


def _shares_a_word(one: list[Spot], other: list[Spot]) -> bool:
    """Whether both put some word of the text at the same time."""
    spots = {spot.place: spot for spot in other}
    return any(
        (twin := spots.get(each.place)) and twin.start < each.end and each.start < twin.end for each in one
    )


def _gain(run: list[Spot]) -> float:
    return sum(spot.gain for spot in run)


def _skips(spots: list[Spot], place: int) -> list[int]:
    """How far on in the text each word is from the one before it, or the first from ``place``."""
    return [after - before for before, after in pairwise([place, *(spot.place for spot in spots)])]
