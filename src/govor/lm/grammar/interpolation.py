"""Recursive interpolation of a part's relative frequencies, with weights fitted by deleted estimation.

The events come in folds, and each fold in turn is held out from the counts of the others. Two things bring
this close to Kneser-Ney. A shorter context counts each distinct event of a longer one at most once. And
weights are tied not only by a context's count but also by its count per distinct outcome (Chen 1996).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from govor.lm.grammar.tables import Events, Indices, Part, TableArrays, levels_of, table_of
from govor.lm.trie import Floats

_TOTALS, _RATIOS = 16, 20  # buckets: one for each doubling of the count, two for each of the ratio
_MOST_HELD_OUT = 100_000  # events
_ROUNDS = 15
_PRIOR_EVENTS = 2.0
_WITTEN_BELL = np.tile(1 / (1 + 2 ** -(np.arange(_RATIOS) / 2)), _TOTALS)
"""Where each bucket's weight starts, and stays if no held-out event falls there."""


class _Frequencies(NamedTuple):
    by_event: Floats
    bucket: Indices
    """By context."""
    seen: Floats
    """By context: its count, up to 1. The weight of a context that was hardly seen is scaled by this."""


class Estimator:
    """Makes tables of one part from its events."""

    def __init__(self, part: Part, folds: Sequence[Events], smoothed: bool = True) -> None:
        rows, self._event_weights = Events.joined(folds)
        self._part, self._levels = part, levels_of(rows)
        self._fold = np.repeat(np.arange(len(folds)), [len(fold.weights) for fold in folds])
        self._weights = self._fitted_weights(len(folds)) if smoothed else None

    def table(self, without: int | None = None) -> TableArrays:
        """From all the folds, or from all but one."""
        shares, backoffs = [], []
        for depth, (frequency, bucket, seen) in enumerate(self._frequencies(without)):
            weight = 1.0 * (seen > 0) if self._weights is None else self._weights[depth, bucket] * seen
            shares.append(frequency * weight[self._levels[depth].context])
            backoffs.append(1 - weight)
        return table_of(self._part, self._levels, shares, backoffs)

    def _frequencies(self, without: int | None) -> list[_Frequencies]:
        count = self._event_weights if without is None else self._event_weights * (self._fold != without)
        by_level = []
        for level in reversed(self._levels):
            own = np.bincount(level.event_of, count, len(level.context))
            count = np.minimum(own, 1)
            total, kinds = (np.bincount(level.context, each, len(level.value)) for each in (own, count))
            total_bucket = np.frexp(total + 0.5)[1].clip(max=_TOTALS - 1)
            ratio = np.maximum(total, 1) / np.maximum(kinds, 1)
            ratio_bucket = (2 * np.log2(ratio) + 0.8).astype(np.int64).clip(max=_RATIOS - 1)
            frequency = own / np.where(total > 0, total, 1)[level.context]
            by_level.append(_Frequencies(frequency, total_bucket * _RATIOS + ratio_bucket, total.clip(max=1)))
        return by_level[::-1]

    def _held_out(self, fold: int) -> tuple[Floats, Floats, Indices, Floats]:
        """The weights of a sample of a fold's events, and by level what the other folds say of them."""
        sample = np.flatnonzero(self._fold == fold)[:: len(self._fold) // _MOST_HELD_OUT + 1]
        event, found = sample, []
        for level, (frequency, bucket, seen) in zip(
            self._levels[::-1], self._frequencies(fold)[::-1], strict=True
        ):
            event = level.event_of[event]
            found.append((frequency[event], bucket[level.context[event]], seen[level.context[event]]))
        frequency, bucket, seen = (np.stack(column[::-1]) for column in zip(*found, strict=True))
        return self._event_weights[sample], frequency, bucket, seen

    def _fitted_weights(self, num_folds: int) -> Floats:
        """(levels, buckets), by expectation-maximisation."""
        folds = map(self._held_out, range(num_folds))
        events, frequency, bucket, seen = (np.concatenate(each, axis=-1) for each in zip(*folds, strict=True))
        weights = np.tile(_WITTEN_BELL, (len(self._levels), 1))
        for _ in range(_ROUNDS):
            weight = np.take_along_axis(weights, bucket, axis=1)
            probability = [np.full(len(events), 1 / self._part.num_outcomes)]
            for own, share in zip(frequency, weight * seen, strict=True):
                probability.append(share * own + (1 - share) * probability[-1])
            reaching = events / probability[-1]
            for depth in reversed(range(len(weights))):
                kept = reaching * seen[depth] * weight[depth] * frequency[depth]
                passed = reaching * seen[depth] * (1 - weight[depth]) * probability[depth]
                kept, passed = (
                    np.bincount(bucket[depth], each, len(_WITTEN_BELL)) for each in (kept, passed)
                )
                weights[depth] = (kept + _PRIOR_EVENTS * _WITTEN_BELL) / (kept + passed + _PRIOR_EVENTS)
                reaching *= 1 - seen[depth] * weight[depth]
        return weights
