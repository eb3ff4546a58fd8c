"""Counting n-grams within a memory budget."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.lm import _native
from govor.lm.corpus import Corpus
from govor.lm.model import BEGIN_ID, END_ID
from govor.lm.spool import Spool
from govor.lm.trie import Ints, Level, unigram_level
from govor.progress import tracked

# At worst an occurrence is sorted (8 bytes) and makes a new n-gram of each order (12, in a doubling vector).
_BYTES_TO_SORT, _BYTES_PER_ORDER = 8, 24


class Counts(NamedTuple):
    """A trie, and how often each of its n-grams occurs. ``<s>`` is never predicted, so its count is 0."""

    levels: list[Level]
    counts: list[Ints]


class Pairs(NamedTuple):
    """Distinct pairs of words in sorted order, and how often each occurs."""

    left: Ints
    right: Ints
    times: Ints


def count_ngrams(corpus: Corpus, order: int, memory_mb: float) -> Counts:
    """Count the n-grams that begin with as many words at a time as the budget allows, and at least one.

    Going through the words in order leaves the results sorted, so they go straight to disk with no merging.
    """
    unigrams = corpus.word_counts()
    spools = [(Spool(), Spool(), Spool()) for _ in range(order - 1)]
    occurrences = int(memory_mb * 2**20) // (_BYTES_TO_SORT + _BYTES_PER_ORDER * (order - 1))
    for first, last in tracked([*_word_ranges(unigrams, occurrences)], "counting") if spools else ():
        offsets = [0, *(history.size for history, _, _ in spools)]
        counted = _native.count_ngrams(corpus.tokens, first, last, order, END_ID)
        for (history, word, count), spool, offset in zip(counted, spools, offsets, strict=False):
            history += offset
            for column, values in zip(spool, (history, word, count), strict=True):
                column.append(values)
    unigrams[BEGIN_ID] = 0
    return Counts(
        [
            unigram_level(len(unigrams)),
            *(Level(history.finish(), word.finish()) for history, word, _ in spools),
        ],
        [unigrams.astype(np.int32), *(count.finish() for _, _, count in spools)],
    )


def _word_ranges(unigrams: NDArray[np.int64], occurrences: int) -> Iterator[tuple[int, int]]:
    before = np.concatenate([[0], np.cumsum(unigrams)])
    first = 0
    while first < len(unigrams):
        last = max(int(np.searchsorted(before, before[first] + occurrences, "right")) - 1, first + 1)
        yield first, last
        first = last


def count_pairs(left: Ints, right: Ints, times: Ints | None = None) -> Pairs:
    """Count pairs of ids, each once or so many ``times``. Those with a negative id are left out."""
    valid = (left >= 0) & (right >= 0)
    keys = left[valid].astype(np.int64) << 32 | right[valid]
    if times is None:
        distinct, count = np.unique(keys, return_counts=True)
    else:
        distinct, inverse = np.unique(keys, return_inverse=True)
        count = np.bincount(inverse, times[valid], len(distinct))
    return Pairs((distinct >> 32).astype(np.int32), distinct.astype(np.int32), count.astype(np.int32))


def adjacent_pairs(corpus: Corpus, memory_mb: float) -> Pairs:
    levels, counts = count_ngrams(corpus, 2, memory_mb)
    return Pairs(*levels[1], counts[1])


def pooled(parts: Iterable[Pairs]) -> Pairs:
    return count_pairs(*(np.concatenate(column) for column in zip(*parts, strict=True)))
