"""What tolerant alignment finds: each word's time and score, and the stretches that did not match."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from govor.alignment.forced import Alignment

NO_PHONE = 0

_LEAST_STRAY_PHONES = 4
_SCORE_OFFSET, _OWN_WEIGHT, _USUAL_WEIGHT = 1.15, 0.52, -0.32
"""A logistic regression of right words against planted wrong ones, on two GMMs and wav2vec2."""
_NEIGHBOURS, _USUAL_GAINS = 15, (3.0, 12.0)
DOUBTFUL_SCORE = 0.1


class Piece(NamedTuple):
    """An unbroken run of words. Frames count from the recording's start."""

    words: NDArray[np.int32]
    """A row for each: its place in the transcript, first frame, end and variant, which is -1 if unknown."""
    gains: NDArray[np.float32]
    """What each word saves against the phone loop."""
    states: NDArray[np.int32]
    """As ``Alignment.states``."""
    end: int

    @staticmethod
    def aligned(
        first: int, start: int, alignment: Alignment, costs: Sequence[float], loop_costs: NDArray[np.float32]
    ) -> "Piece":
        rows = [(first + n, *word[1:]) for n, word in enumerate(alignment.words)]
        words = np.array(rows, np.int32).reshape(-1, 4)
        totals = np.concatenate([[0], np.cumsum(loop_costs, dtype=np.float64)])
        gains = (totals[words[:, 2]] - totals[words[:, 1]] - costs).astype(np.float32)
        words[:, 1:3] += start
        alignment.states[:, 0] += start
        return Piece(words, gains, alignment.states, start + alignment.num_frames)

    @staticmethod
    def unknown(place: int, start: int, end: int) -> "Piece":
        words = np.array([[place, start, end, -1]], np.int32)
        return Piece(words, np.zeros(1, np.float32), np.zeros((0, 4), np.int32), end)


class Gap(NamedTuple):
    """The words from ``first`` up to ``last`` do not match the frames from ``start`` up to ``end``."""

    first: int
    last: int
    start: int
    end: int
    heard: int
    """How many phones the phone loop hears there."""


@dataclass(frozen=True, eq=False)
class Match:
    words: NDArray[np.int32]
    """Those that got times, as in ``Piece``."""
    scores: NDArray[np.float32]
    """Of each of them, from 0 to 1."""
    states: NDArray[np.int32]
    """As ``Alignment.states``, with a row of phone ``NO_PHONE`` for each stretch that was not aligned."""
    num_frames: int
    mismatches: tuple[Gap, ...]
    matched_share: float
    """Of the words or of the speech, whichever is less, that lies outside the mismatches."""
    gain: float | None
    """What the lexicon's words among them save against the phone loop, for each phone. None without any."""
    choices: tuple[int, ...] = ()
    """The reading of each of the transcript's numerals. Empty if each has its likeliest."""

    @property
    def units(self) -> NDArray[np.int32]:
        """The unit (pdf) of each frame. Those that were not aligned have the pause's."""
        return np.repeat(self.states[:, 3], np.diff(self.states[:, 0], append=self.num_frames))


def joined(
    pieces: Sequence[Piece], heard: NDArray[np.int32], sizes: Sequence[int], num_frames: int, pause_unit: int
) -> Match:
    """``heard`` has the start and end of each phone that the loop hears, and ``sizes`` each word's phones."""
    pieces = _in_order(pieces)
    words = np.concatenate([np.zeros((0, 4), np.int32), *(piece.words for piece in pieces)])
    gains = np.concatenate([np.zeros(0, np.float32), *(piece.gains for piece in pieces)])
    known, phones = words[:, 3] >= 0, np.asarray(sizes)[words[:, 0]]
    scores = np.where(known, word_scores(gains, phones), 0.5)
    gain = float(gains[known].sum() / phones[known].sum()) if known.any() else None

    states, reached = [], 0
    for piece in [*(each for each in pieces if len(each.states)), None]:
        if (num_frames if piece is None else piece.states[0, 0]) > reached:
            states.append(np.array([[reached, NO_PHONE, 0, pause_unit]], np.int32))
        if piece is not None:
            states.append(piece.states)
            reached = piece.end

    gaps = tuple(_gaps(words[scores >= DOUBTFUL_SCORE], heard, len(sizes), num_frames, words))
    lost_words, lost_phones = sum(gap.last - gap.first for gap in gaps), sum(gap.heard for gap in gaps)
    share = 1 - max(lost_words / max(1, len(sizes)), lost_phones / max(1, len(heard)))
    return Match(words, scores.astype(np.float32), np.concatenate(states), num_frames, gaps, share, gain)


def word_scores(gains: NDArray[np.float32], sizes: NDArray[np.int64]) -> NDArray[np.float64]:
    """More is asked of a word whose neighbours gain much: the model hears that speaker well."""
    usual = gains / sizes
    if len(gains) > 2 * _NEIGHBOURS:
        around = sliding_window_view(np.pad(usual, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1)
        usual = np.median(around, axis=1)
    elif len(gains):
        usual[:] = np.sort(usual)[len(usual) // 2]
    log_odds = (
        _SCORE_OFFSET + _OWN_WEIGHT * gains / np.sqrt(sizes) + _USUAL_WEIGHT * usual.clip(*_USUAL_GAINS)
    )
    result: NDArray[np.float64] = 0.5 + 0.5 * np.tanh(log_odds / 2)
    return result


def _in_order(pieces: Sequence[Piece]) -> Sequence[Piece]:
    """Where the search went back in the text, the most words that follow one another in it."""
    spans = np.array([each.words[[0, -1], 0] for each in pieces if len(each.words)]).reshape(-1, 2)
    if (spans[1:, 0] > spans[:-1, 1]).all():
        return pieces
    totals, previous = np.zeros(len(pieces), int), np.full(len(pieces), -1)
    for n, piece in enumerate(pieces):
        if (before := np.flatnonzero(spans[:n, 1] < spans[n, 0])).size:
            previous[n] = before[totals[before].argmax()]
            totals[n] = totals[previous[n]]
        totals[n] += len(piece.words)
    kept, n = [], int(totals.argmax())
    while n >= 0:
        kept.append(pieces[n])
        n = int(previous[n])
    return kept[::-1]


def _gaps(
    good: NDArray[np.int32], heard: NDArray[np.int32], size: int, num_frames: int, timed: NDArray[np.int32]
) -> Iterator[Gap]:
    """Between each two good words, any other words and any stray speech."""
    firsts, lasts = np.append(0, good[:, 0] + 1), np.append(good[:, 0], size)
    starts, ends = np.append(0, good[:, 2]), np.append(good[:, 1], num_frames)
    first_heard, last_heard = np.searchsorted(heard.sum(axis=1), [2 * starts, 2 * ends])
    counts = last_heard - first_heard
    first_timed, last_timed = np.searchsorted(timed[:, 0], firsts), np.searchsorted(timed[:, 0], lasts)
    for n in np.flatnonzero((lasts > firsts) | (counts >= _LEAST_STRAY_PHONES)):
        inside = [heard[first_heard[n] : last_heard[n]], timed[first_timed[n] : last_timed[n], 1:3]]
        edges = np.concatenate(inside).clip(starts[n], ends[n])
        start, end = (edges.min(), edges.max()) if edges.size else (starts[n], starts[n])
        yield Gap(*map(int, (firsts[n], lasts[n], start, end, counts[n])))
