"""Sets of n-grams as tries: one sorted level for each order."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Floats = NDArray[np.float64]
StoredFloats = NDArray[np.float32]
Mask = NDArray[np.bool_]


class Level(NamedTuple):
    """The n-grams of one order, sorted by history and then by word."""

    history: Ints
    """The index of each one's first n - 1 words in the level below; 0 for unigrams."""
    word: Ints


def unigram_level(num_words: int) -> Level:
    return Level(np.zeros(num_words, np.int32), np.arange(num_words, dtype=np.int32))


def trie_of(tables: Sequence[Ints], num_words: int) -> tuple[list[Level], list[Ints]]:
    """The smallest trie that holds every word, and every row of these (n-grams, order) tables of word ids.

    Also returns each row's index within its level.
    """
    levels = [unigram_level(num_words)]
    places = [table[:, 0] for table in tables]
    for column in range(1, max(table.shape[1] for table in tables)):
        longer = [i for i, table in enumerate(tables) if table.shape[1] > column]
        keys = [places[i].astype(np.int64) * num_words + tables[i][:, column] for i in longer]
        distinct, inverse = np.unique(np.concatenate(keys), return_inverse=True)
        history, word = np.divmod(distinct, num_words)
        levels.append(Level(history.astype(np.int32), word.astype(np.int32)))
        parts = np.split(inverse.astype(np.int32), np.cumsum([len(key) for key in keys[:-1]], dtype=np.int64))
        for i, part in zip(longer, parts, strict=True):
            places[i] = part
    return levels, places


def spell(levels: Sequence[Level], part: slice | Ints = slice(None)) -> Ints:
    """The word ids of a part of the last level, as an (n-grams, order) table."""
    columns = []
    for level in reversed(levels):
        columns.append(level.word[part])
        part = level.history[part]
    return np.stack(columns[::-1], axis=1)
