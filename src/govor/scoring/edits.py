"""The fewest insertions, deletions and substitutions that turn a reference into a hypothesis."""

from collections.abc import Sequence
from itertools import zip_longest

import numpy as np
from rapidfuzz.distance import Levenshtein

Pair = tuple[str | None, str | None]
"""A reference word and its hypothesis word. None on the left is an insertion; on the right, a deletion."""

_MAX_TABLE_CELLS = 1 << 24


def count_errors(reference: Sequence[str], hypothesis: Sequence[str]) -> int:
    return Levenshtein.distance(reference, hypothesis)


def align_words(reference: Sequence[str], hypothesis: Sequence[str]) -> list[Pair]:
    """A cheapest alignment. Ties go as in Kaldi's compute-wer, so that the three counts equal its own."""
    if len(reference) * len(hypothesis) > _MAX_TABLE_CELLS:
        return _align_in_linear_memory(reference, hypothesis)
    steps = np.arange(len(reference) + 1, dtype=np.int32)
    words = np.array(reference, object)
    # errors[h, r] is the distance between the first h hypothesis words and the first r reference words.
    errors = np.empty((len(hypothesis) + 1, len(steps)), np.int32)
    errors[0] = steps
    for h, word in enumerate(hypothesis):
        row = errors[h] + 1
        row[1:] = np.minimum(row[1:], errors[h, :-1] + (words != word))
        errors[h + 1] = np.minimum.accumulate(row - steps) + steps  # runs of deletions

    pairs: list[Pair] = []
    h, r = len(hypothesis), len(reference)
    while h or r:
        if h and errors[h, r] == errors[h - 1, r] + 1:
            h -= 1
            pairs.append((None, hypothesis[h]))
        elif r and errors[h, r] == errors[h, r - 1] + 1:
            r -= 1
            pairs.append((reference[r], None))
        else:
            h, r = h - 1, r - 1
            pairs.append((reference[r], hypothesis[h]))
    return pairs[::-1]


def _align_in_linear_memory(reference: Sequence[str], hypothesis: Sequence[str]) -> list[Pair]:
    """As few errors in all, though ties may go otherwise."""
    return [
        pair
        for run in Levenshtein.opcodes(reference, hypothesis)
        for pair in zip_longest(
            reference[run.src_start : run.src_end], hypothesis[run.dest_start : run.dest_end]
        )
    ]
