"""What a CTC model makes of given spellings in given frames."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

MOST_FRAME_COST = 15.0
"""A network can be sure of a wrong letter, and no single frame should decide."""


class Span(NamedTuple):
    outputs: tuple[int, ...]
    """A word's letters, as columns of the scores. A pause has none."""
    start: int
    end: int


def frame_costs(log_probabilities: NDArray[np.float32]) -> NDArray[np.float32]:
    """Against each frame's best column."""
    costs = log_probabilities.max(axis=1, keepdims=True) - log_probabilities
    return np.asarray(np.minimum(costs, MOST_FRAME_COST))


def spelling_costs(costs: NDArray[np.float32], blank: int, spans: Sequence[Span]) -> NDArray[np.float64]:
    """Of each span's best CTC alignment. Before and after its letters lies the last column, the gap.

    Letters that do not fit their frames cost as if each had a frame of its own, and was wrong there.
    """
    gaps = np.concatenate([[0], np.cumsum(costs[:, -1], dtype=np.float64)])
    longest: dict[tuple[tuple[int, ...], int], int] = {}
    for outputs, start, end in spans:
        if outputs:
            longest[outputs, start] = max(longest.get((outputs, start), 0), end - start)
    words = sorted((Span(*key, key[1] + frames) for key, frames in longest.items()), key=_shortness)
    table = _by_length(costs, blank, words) if words else np.zeros((0, 0))
    rows = {word[:2]: row for row, word in enumerate(words)}
    return np.array(
        [
            min(table[rows[outputs, start], end - start], MOST_FRAME_COST * (end - start + len(outputs)))
            if outputs
            else gaps[end] - gaps[start]
            for outputs, start, end in spans
        ],
        np.float64,
    )


def _shortness(span: Span) -> int:
    return span.start - span.end


def _by_length(costs: NDArray[np.float32], blank: int, words: Sequence[Span]) -> NDArray[np.float32]:
    """[words, frames taken]: Viterbi on all the words at once, the longest first."""
    starts, lengths, last = np.array([(w.start, w.end - w.start, 2 * len(w.outputs)) for w in words]).T
    columns = np.full((len(words), last.max() + 1), blank)
    for row, word in zip(columns, words, strict=True):
        row[1 : 2 * len(word.outputs) : 2] = word.outputs
        row[0] = row[2 * len(word.outputs)] = costs.shape[1] - 1
    skips = np.where(columns[:, 2:] == columns[:, :-2], np.float32(np.inf), np.float32(0))
    skips[:, ::2] = np.inf  # only a blank between unlike letters may be left out
    best = np.full(columns.shape, np.inf, np.float32)
    best[:, 0] = 0
    table = np.full((len(words), lengths[0] + 1), np.inf, np.float32)
    for frame in range(lengths[0]):
        alive = np.flatnonzero(lengths > frame)
        before, best = best[alive], best[alive]
        best[:, 1:] = np.minimum(before[:, 1:], before[:, :-1])
        best[:, 2:] = np.minimum(best[:, 2:], before[:, :-2] + skips[alive])
        best += costs[starts[alive, None] + frame, columns[alive]]
        table[alive, frame + 1] = np.minimum(best[alive, last[alive]], best[alive, last[alive] - 1])
    return table
