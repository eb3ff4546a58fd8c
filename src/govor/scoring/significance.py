"""Whether one system is really better than another: the paired bootstrap of Bisani and Ney (2004)."""

from dataclasses import dataclass

import numpy as np

from govor.errors import GovorError
from govor.scoring.wer import Score

_DRAWS_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class Comparison:
    """The second system's WER less the first's, in points, and its 95 % interval. Below 0 is a gain."""

    difference: float
    low: float
    high: float
    probability_of_improvement: float
    """The share of resamples in which the second system makes fewer errors."""

    @property
    def significant(self) -> bool:
        return self.high < 0 or self.low > 0

    def __str__(self) -> str:
        return f"{self.difference:+.2f} [{self.low:+.2f}, {self.high:+.2f}]"


def compare(a: Score, b: Score, resamples: int = 10_000, seed: int = 0) -> Comparison:
    """Resample the utterances with replacement, drawing the same ones for both systems."""
    references = [[(each.id, each.reference) for each in system.utterances] for system in (a, b)]
    if references[0] != references[1]:
        raise GovorError("the two systems cannot be compared: they were scored on different references")
    if not a.words:
        raise GovorError("the two systems cannot be compared: the reference has no words")
    words = np.array([len(each.reference) for each in a.utterances])
    changes = np.array([y.errors - x.errors for x, y in zip(a.utterances, b.utterances, strict=True)])
    random = np.random.default_rng(seed)
    batch = max(1, _DRAWS_AT_ONCE // len(words))
    batches = []
    for done in range(0, resamples, batch):
        drawn = random.integers(len(words), size=(min(batch, resamples - done), len(words)))
        batches.append(100 * changes[drawn].sum(axis=1) / np.maximum(words[drawn].sum(axis=1), 1))
    differences = np.concatenate(batches)
    low, high = np.percentile(differences, [2.5, 97.5])
    return Comparison(b.wer - a.wer, float(low), float(high), float((differences < 0).mean()))
