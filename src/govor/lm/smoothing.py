"""Smoothing methods: how each history shares its probability between what it has seen and the lower order."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from govor.lm import discounts
from govor.lm.options import LmOptions
from govor.lm.trie import Floats, Ints

NOTHING = 1e-6
"""A sum of stored probabilities is no more exact than this."""


@dataclass(frozen=True)
class Observed:
    """The counts of one order."""

    history: Ints
    count: Ints
    totals: Floats
    """By history."""

    @classmethod
    def of(cls, history: Ints, count: Ints, num_histories: int) -> "Observed":
        return cls(history, count, sum_by(history, count, num_histories))

    def shares(self, amounts: Floats | Ints, extra: Floats | float = 0.0) -> Floats:
        """Each n-gram's amount over its history's total, with ``extra`` added to that total."""
        return amounts / np.maximum(self.totals + extra, 1)[self.history]


class Smoothed(NamedTuple):
    own: Floats
    """Each n-gram's probability by its own count. What a history leaves goes to the lower order."""
    interpolated: bool = True
    """Whether seen words share in what is left. If not, this is Katz's backing off."""
    remedy: str | None = None
    """What was done because the counts did not suit the method."""


def sum_by(group: Ints, values: Floats | Ints, num_groups: int) -> Floats:
    return np.bincount(group, values, num_groups).astype(np.float64, copy=False)


def backoff_weights(left: Floats, unlisted: Floats) -> Floats:
    """What scales the lower order's probability of ``unlisted`` words to what a history has ``left``."""
    return np.where(unlisted > NOTHING, np.maximum(left, 0) / np.maximum(unlisted, NOTHING), 1)


def discounted(observed: Observed, table: Floats, extra: Floats | float = 0.0) -> Floats:
    return observed.shares(observed.count - table[np.minimum(observed.count, len(table) - 1)], extra)


def smooth(observed: Observed, order: int, num_words: int, options: LmOptions) -> Smoothed:
    """Every method but Jelinek-Mercer, which needs held-out text. ``num_words`` can be predicted."""
    match options.smoothing:
        case "ml":
            return Smoothed(observed.shares(observed.count))
        case "add-one":
            return Smoothed(observed.shares(observed.count, num_words))
        case "linear":
            weights = options.order_weights or (1.0,) * (options.order + 1)
            return Smoothed(weights[order] / sum(weights[: order + 1]) * observed.shares(observed.count))
        case "absolute":
            return _by_table(observed, discounts.absolute(observed.count))
        case "absolute-singletons":
            return _by_table(observed, discounts.absolute_singletons(observed.count))
        case "good-turing":
            return _by_table(observed, discounts.good_turing(observed.count))._replace(interpolated=False)
        case "katz":
            return _katz(observed)
        case _ if options.discounts:
            return _by_table(observed, np.array(options.discounts))
        case _:
            return kneser_ney(observed)


def kneser_ney(observed: Observed) -> Smoothed:
    return _by_table(observed, discounts.modified_kneser_ney(observed.count), discounts.FALLBACK_KNESER_NEY)


def _by_table(observed: Observed, table: Floats | None, fallback: Floats = discounts.FALLBACK) -> Smoothed:
    if table is not None:
        return Smoothed(discounted(observed, table))
    remedy = f"counts are lowered by {', '.join(f'{discount:g}' for discount in fallback[1:])}"
    return Smoothed(discounted(observed, fallback), remedy=remedy)


def _katz(observed: Observed) -> Smoothed:
    for limit in range(discounts.KATZ_LIMIT, 1, -1):
        if (table := discounts.katz(observed.count, limit)) is not None:
            # A history whose counts all stay would leave nothing for unseen words, so it gets one more count.
            taken = table[np.minimum(observed.count, limit + 1)]
            frees_nothing = sum_by(observed.history, taken, len(observed.totals)) == 0
            remedy = None if limit == discounts.KATZ_LIMIT else f"only counts up to {limit} are discounted"
            return Smoothed(discounted(observed, table, frees_nothing.astype(np.float64)), False, remedy)
    return _by_table(observed, None)._replace(interpolated=False)
