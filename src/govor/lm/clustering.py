"""Sorting words into classes by the exchange algorithm."""

import logging
from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from govor.lm import _native
from govor.lm.counts import Pairs, count_pairs
from govor.lm.model import BEGIN, END, UNKNOWN
from govor.lm.options import LmOptions
from govor.lm.trie import Ints
from govor.parallel import remembered
from govor.progress import tracked

logger = logging.getLogger(__name__)

_RARE_BELOW = 15  # occurrences
_LONGEST_ENDING = 4  # letters
_COMMON_ENDING = 50  # occurrences among the rare words


class WordClasses(NamedTuple):
    """Each word's class as a history, and as the word predicted. One-sided, it is predicted as itself."""

    history_class: Ints
    word_class: Ints


def cluster_words(words: Sequence[str], bigrams: Pairs, options: LmOptions) -> WordClasses:
    """Cluster a vocabulary that is sorted by falling frequency. Each special word is alone in an extra class.

    Each distinct bigram counts once, since the classes are to predict the bigrams that were not seen.
    """
    unit = _units(words, np.bincount(bigrams.right, bigrams.times, len(words)).tolist(), options.num_classes)
    special = sum(word in (BEGIN, END, UNKNOWN) for word in words[:3])
    ordinary = int(unit.max()) + 1 - special
    num_classes = min(options.num_classes, ordinary)
    placed = np.concatenate(
        [num_classes + np.arange(special), np.arange(ordinary) % num_classes], dtype=np.int32
    )

    pairs = count_pairs(unit[bigrams.left], unit[bigrams.right])

    def swept(start: Ints) -> tuple[Ints, int, float]:
        exchange = _native.Exchange(*pairs, start, num_classes, not options.one_sided)
        moved = exchange.sweep()
        return np.array(exchange.classes(), np.int32), moved, exchange.objective()

    for sweep in tracked(range(1, options.class_sweeps + 1), "classes"):
        placed, moved, objective = remembered("sweep", partial(swept, placed))
        logger.info("classes, sweep %d: %d of %d moved, F = %.1f", sweep, moved, ordinary, objective)
        if not moved:
            break
    classes = np.unique(placed[unit], return_inverse=True)[1].astype(np.int32)
    return WordClasses(classes, np.arange(len(words), dtype=np.int32) if options.one_sided else classes)


def _units(words: Sequence[str], counts: list[float], num_classes: int) -> Ints:
    """What moves as one: a frequent word, or all the rare words that share their longest common ending.

    A few occurrences cannot place a word, and in an inflected language its ending says more.
    """
    rare = {
        word: count
        for word, count in list(zip(words, counts, strict=True))[3 + 2 * num_classes :]
        if count < _RARE_BELOW
    }
    endings: Counter[str] = Counter()
    for word, count in rare.items():
        for ending in _endings(word):
            endings[ending] += int(count)

    def name(word: str) -> str:
        if word not in rare:
            return word
        return " " + next((ending for ending in _endings(word) if endings[ending] >= _COMMON_ENDING), "")

    units: dict[str, int] = {}
    return np.array([units.setdefault(name(word), len(units)) for word in words], np.int32)


def _endings(word: str) -> list[str]:
    return [word[-length:] for length in range(min(_LONGEST_ENDING, len(word)), 0, -1)]
