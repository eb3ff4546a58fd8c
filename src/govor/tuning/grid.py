"""Searching the weights around those that made some lattices.

The error count is rough, and its lowest point on a grid is mostly luck. So a quadratic is fitted to the
counts all over the grid, and the lowest point of that is taken.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement, product

import numpy as np
from numpy.typing import NDArray

from govor.search.options import Weights

Point = tuple[int, ...]
"""Steps from the centre in LM weight, word penalty, pronunciation weight and variant bonus."""

_LM_WEIGHT_RATIO, _PENALTY_STEP, _PRONUNCIATION_STEP, _BONUS_STEP = 1.08, 0.5, 0.25, 0.5
_REACH = 4, 4, 2, 2  # lattices hold the best path for weights this many steps away
_FIT_WIDTH = 3.0  # steps


def bounded_lm_weight(value: float) -> float:
    return min(1000.0, max(0.01, float(f"{value:.3g}")))


@dataclass(frozen=True)
class Grid:
    centre: Weights
    """With its LM weight and word penalty filled in."""

    def weights_at(self, point: Point) -> Weights:
        centre = self.centre
        lm_weight, penalty = _main_weights(centre)
        return replace(
            centre,
            lm_weight=bounded_lm_weight(lm_weight * _LM_WEIGHT_RATIO ** point[0]) if point[0] else lm_weight,
            word_penalty=min(1000.0, max(-1000.0, penalty + _PENALTY_STEP * point[1])),
            pronunciation_weight=max(0.0, centre.pronunciation_weight + _PRONUNCIATION_STEP * point[2]),
            variant_bonus=min(1.0, max(0.0, centre.variant_bonus + _BONUS_STEP * point[3])),
        )

    def surrounds(self, weights: Weights) -> bool:
        """Whether these lie well inside the grid, and not on its edge or beyond."""
        (lm_weight, penalty), centre = _main_weights(weights), _main_weights(self.centre)
        steps = (
            math.log(lm_weight / centre[0], _LM_WEIGHT_RATIO),
            (penalty - centre[1]) / _PENALTY_STEP,
            (weights.pronunciation_weight - self.centre.pronunciation_weight) / _PRONUNCIATION_STEP / 2,
        )
        return all(abs(each) < reach - 0.5 for each, reach in zip(steps, _REACH, strict=False))

    def minima(self, errors: Callable[[Weights], int], with_variants: bool) -> Iterator[Weights]:
        """The best LM weight and penalty; then, ``with_variants``, the best of all four weights."""
        spans = [range(-reach, reach + 1) for reach in _REACH]
        plane = list(product(spans[0][::2], spans[1][::2]))
        counts: dict[Point, int] = {
            (*point, 0, 0): errors(self.weights_at((*point, 0, 0))) for point in plane
        }
        yield self.weights_at(_lowest(counts, list(product(*spans[:2], [0], [0]))))
        if with_variants:
            weights = [n for n in spans[2] if self.centre.pronunciation_weight + _PRONUNCIATION_STEP * n >= 0]
            bonuses = [n for n in spans[3] if 0 <= self.centre.variant_bonus + _BONUS_STEP * n <= 1] or [0]
            for number, (row, column) in enumerate(plane):  # a Latin square: each value meets all the others
                weight = weights[(number + 2 * (number // 5)) % len(weights)]
                point = row, column, weight, bonuses[number % len(bonuses)]
                counts[point] = errors(self.weights_at(point))
            yield self.weights_at(_lowest(counts, list(product(*spans[:2], weights, bonuses))))


def _main_weights(weights: Weights) -> tuple[float, float]:
    assert weights.lm_weight is not None
    assert weights.word_penalty is not None
    return weights.lm_weight, weights.word_penalty


def _lowest(counts: dict[Point, int], choices: list[Point]) -> Point:
    """Fitted twice, the second time nearer to the first answer: far from it the counts are no quadratic."""
    points, errors = np.array(list(counts), float), np.array(list(counts.values()), float)
    known, wanted, trust = _terms(points), _terms(np.array(choices, float)), np.ones(len(points))
    for _ in range(2):
        fit = np.linalg.lstsq(known * trust[:, None], errors * trust)[0]
        # Rounded, and then nearest to the centre, so that a flat surface leaves the weights alone.
        best = min(zip((wanted @ fit).round(6), np.abs(choices).sum(axis=1), choices, strict=True))[2]
        trust = np.exp(-((points - best)[:, :2] ** 2).sum(axis=1) / (2 * _FIT_WIDTH) ** 2)
    return best


def _terms(points: NDArray[np.float64]) -> NDArray[np.float64]:
    columns = [np.ones(len(points)), *points.T]
    return np.stack([one * other for one, other in combinations_with_replacement(columns, 2)], axis=1)
