"""Cutting an aligned recording into short segments whose words are surely right."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.alignment.matches import Match
from govor.alignment.transcript import Transcript

_LONG_PAUSE, _SENTENCE_PAUSE, _SENTENCE_BONUS = 2.0, 0.2, 0.5
_PADDING = 0.25
_SHORTEST = 0.5


@dataclass(frozen=True, kw_only=True)
class Cutting:
    """Times are in seconds."""

    longest: float = 15.0
    least_pause: float = 0.1
    """Beside a mismatch, words are given up until a segment can end in such a pause."""


class Segment(NamedTuple):
    """The words from ``first`` up to ``last``, in the frames from ``start`` up to ``end``."""

    first: int
    last: int
    start: int
    end: int


def cut(match: Match, transcript: Transcript, frame_shift: float, cutting: Cutting) -> Iterator[Segment]:
    """No segment holds any of a mismatch or a word that the lexicon lacks, or parts a token."""
    usable = np.ones(len(transcript.words), bool)
    for gap in match.mismatches:
        usable[gap.first : gap.last] = False
    words = match.words[usable[match.words[:, 0]] & (match.words[:, 3] >= 0)]
    if not len(words):
        return
    places, starts, ends = words[:, :3].T

    # Other speech bounds the pause on either side of a word: the next word, or a mismatch.
    spans = np.array([*match.words[:, 1:3], *((g.start, g.end) for g in match.mismatches if g.end > g.start)])
    all_starts, all_ends = np.append(np.sort(spans[:, 0]), 2**30), np.append(-(2**30), np.sort(spans[:, 1]))
    before = (starts - all_ends[np.searchsorted(all_ends, starts, "right") - 1]) * frame_shift
    after = (all_starts[np.searchsorted(all_starts, ends)] - ends) * frame_shift
    owners = np.array([-1, *transcript.owners, -1])
    before[owners[places + 1] == owners[places]] = after[owners[places + 1] == owners[places + 2]] = -1

    full_stops = np.array([transcript.ends_sentence(place) for place in places.tolist()])
    stray = np.isin(places[1:], [gap.last for gap in match.mismatches])
    breaks = (
        stray | (np.diff(places) > 1) | (after >= np.where(full_stops, _SENTENCE_PAUSE, _LONG_PAUSE))[:-1]
    )
    merits = np.where(after < 0, -np.inf, after + _SENTENCE_BONUS * full_stops)
    for first, last in pairwise([0, *(np.flatnonzero(breaks) + 1).tolist(), len(words)]):
        while first < last and before[first] < cutting.least_pause:
            first += 1
        while first < last and after[last - 1] < cutting.least_pause:
            last -= 1
        for a, b in _short_enough(first, last, words, merits, (cutting.longest - 2 * _PADDING) / frame_shift):
            start = max(0, starts[a] - int(np.clip(before[a] / 2, 0, _PADDING) / frame_shift))
            end = min(
                match.num_frames, ends[b - 1] + int(np.clip(after[b - 1] / 2, 0, _PADDING) / frame_shift)
            )
            if _SHORTEST <= (end - start) * frame_shift <= cutting.longest:
                yield Segment(*map(int, (places[a], places[b - 1] + 1, start, end)))


def _short_enough(
    first: int, last: int, words: NDArray[np.int32], merits: NDArray[np.float64], longest: float
) -> Iterator[tuple[int, int]]:
    """Cut after the word of most merit among those that give the segment a quarter of ``longest`` or more."""
    while first < last:
        least, most = first + np.searchsorted(
            words[first:last, 2], words[first, 1] + np.array([0.25, 1]) * longest
        )
        if most < last:
            least = min(least, max(first, most - 1))
            most = least + 1 + merits[least : max(most, least + 1)].argmax()
        yield first, int(most)
        first = int(most)
