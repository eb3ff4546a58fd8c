"""How much to take from each count, judged from c_r: the number of distinct n-grams seen r times.

Each function returns a table whose entry r is what a count of r loses, or None where the counts are too few
or too odd for its formula. The last entry stands for all higher counts.
"""

import numpy as np

from govor.lm.trie import Floats, Ints

KATZ_LIMIT = 5
FALLBACK_KNESER_NEY = np.array([0, 0.5, 1, 1.5])
FALLBACK = np.array([0, 0.5])


def _counts_of_counts(counts: Ints, highest: int) -> Floats:
    return np.bincount(np.minimum(counts, highest + 1), minlength=highest + 1)[: highest + 1].astype(
        np.float64
    )


def modified_kneser_ney(counts: Ints) -> Floats | None:
    """Three discounts: ``D_r = r - (r + 1) Y c_{r+1} / c_r``, ``Y = c_1 / (c_1 + 2 c_2)``."""
    c = _counts_of_counts(counts, 4)
    if not c[1:4].all():
        return None
    r = np.arange(1, 4)
    discounts = r - (r + 1) * c[1] / (c[1] + 2 * c[2]) * c[r + 1] / c[r]
    return np.concatenate([[0], discounts]) if (discounts > 0).all() else None


def absolute(counts: Ints) -> Floats | None:
    """``c_1 / (c_1 + 2 c_2)``."""
    _, once, twice = _counts_of_counts(counts, 2)
    return np.array([0, once / (once + 2 * twice)]) if once and twice else None


def absolute_singletons(counts: Ints) -> Floats | None:
    """``c_1 / sum c_r``: the share of n-grams that are seen once."""
    once, seen = np.count_nonzero(counts == 1), np.count_nonzero(counts)
    return np.array([0, once / seen]) if 0 < once < seen else None


def katz(counts: Ints, limit: int = KATZ_LIMIT) -> Floats | None:
    """Counts up to k are multiplied by ``d_r = (r*/r - u) / (1 - u)``, ``u = (k + 1) c_{k+1} / c_1``."""
    c = _counts_of_counts(counts, limit + 1)
    if not c[1:].all() or (u := (limit + 1) * c[limit + 1] / c[1]) >= 1:
        return None
    r = np.arange(1, limit + 1)
    ratios = ((r + 1) * c[r + 1] / c[r] / r - u) / (1 - u)
    return np.concatenate([[0], r * (1 - ratios), [0]]) if ((ratios > 0) & (ratios <= 1)).all() else None


def good_turing(counts: Ints) -> Floats | None:
    """``r* = (r + 1) c_{r+1} / c_r``.

    High counts are sparse, so from the first r where c_r is too noisy to tell the difference, it is read off
    a line fitted to log c_r against log r (Gale and Sampson's simple Good-Turing).
    """
    c = np.bincount(counts, minlength=2).astype(np.float64)
    seen = np.flatnonzero(c[1:]) + 1
    if len(seen) < 3 or not c[1:3].all():
        return None
    edges = np.concatenate([[0], seen, [2 * seen[-1] - seen[-2]]])
    slope = np.polyfit(np.log(seen), np.log(2 * c[seen] / (edges[2:] - edges[:-2])), 1)[0]
    r = np.arange(1, len(c))
    adjusted = r * (1 + 1 / r) ** (slope + 1)
    for low in range(1, len(c) - 1):
        turing = (low + 1) * c[low + 1] / c[low]
        deviation = (low + 1) / c[low] * np.sqrt(c[low + 1] * (1 + c[low + 1] / c[low]))
        if not 0 < turing < low or abs(turing - adjusted[low - 1]) <= 1.96 * deviation:
            break
        adjusted[low - 1] = turing
    return np.concatenate([[0], r - adjusted]) if (adjusted < r).all() else None
