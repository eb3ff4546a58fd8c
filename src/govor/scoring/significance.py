"""Whether one system is really better than another: the paired bootstrap of Bisani and Ney (2004)."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from govor.errors import GovorError
from govor.scoring.wer import Score

_DRAWS_AT_ONCE = 1 << 20

Counts = NDArray[np.int64]
"""A number for each utterance."""


@dataclass(frozen=True)
class Comparison:
    """The second system's WER less the first's, in points, and its 95 % interval. Below 0 is a gain.

    >>> said = {"a": ["one", "two"], "b": ["three", "four"]}
    >>> change = govor.compare(govor.score(said, {"a": ["one"], "b": ["four"]}), govor.score(said, said))
    >>> change.difference, change.significant
    (-50.0, True)
    """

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


def compare(
    a: Score, b: Score, resamples: int = 10_000, seed: int = 0, speakers: Mapping[str, str] | None = None
) -> Comparison:
    """Resample the utterances with replacement, drawing the same ones for both systems.

    Readings of one sentence, and utterances of one speaker, tend to go wrong together. Given ``speakers``,
    a map from utterance ids, it draws whole sentences, then whole speakers, and gives the less certain
    answer: the one to expect on new sentences from new speakers.

    >>> from govor import score
    >>> said = {"anna-1": ["yes"], "anna-2": ["no"], "boris-1": ["stop"], "boris-2": ["go"]}
    >>> before = score(said, said | {"anna-1": ["yet"], "anna-2": ["know"]})
    >>> print(compare(before, score(said, said), speakers={key: key[:-2] for key in said}))
    -50.00 [-100.00, +0.00]
    """
    references = [[(each.id, each.sentence) for each in system.utterances] for system in (a, b)]
    if references[0] != references[1]:
        raise GovorError("the two systems cannot be compared: they were scored on different references")
    if not a.words:
        raise GovorError("the two systems cannot be compared: the reference has no words")
    words = np.array([len(each.reference) for each in a.utterances])
    scale = a.words / max(b.words, 1)  # not 1 where the two were scored on different alternatives
    changes = np.array([scale * y.errors - x.errors for x, y in zip(a.utterances, b.utterances, strict=True)])
    groupings: list[Sequence[Hashable]] = [range(len(words))]
    if speakers is not None:
        if missing := [each.id for each in a.utterances if each.id not in speakers]:
            raise GovorError(f"no speaker is given for the utterance '{missing[0]}'")
        groupings.append([tuple(each.reference) for each in a.utterances])
        groupings.append([speakers[each.id] for each in a.utterances])
    return compare_counts(changes, words, groupings, resamples, seed)


def compare_counts(
    changes: Counts,
    words: Counts,
    groupings: Iterable[Sequence[Hashable]],
    resamples: int = 10_000,
    seed: int = 0,
) -> Comparison:
    """From each utterance's change in errors. A grouping gives utterances that are drawn together one label.

    The grouping whose resamples spread the most decides.
    """
    drawn = (_resampled(changes, words, labels, resamples, seed) for labels in groupings)
    differences = max(drawn, key=lambda each: float(each.std()))
    low, high = np.percentile(differences, [2.5, 97.5])
    difference = 100 * changes.sum() / max(words.sum(), 1)
    return Comparison(float(difference), float(low), float(high), float((differences < 0).mean()))


def _resampled(
    changes: Counts, words: Counts, labels: Sequence[Hashable], resamples: int, seed: int
) -> NDArray[np.float64]:
    numbers: dict[Hashable, int] = {}
    groups = [numbers.setdefault(label, len(numbers)) for label in labels]
    changed, said = np.bincount(groups, changes), np.bincount(groups, words)
    random = np.random.default_rng(seed)
    batch = max(1, _DRAWS_AT_ONCE // len(said))
    batches = []
    for done in range(0, resamples, batch):
        drawn = random.integers(len(said), size=(min(batch, resamples - done), len(said)))
        batches.append(100 * changed[drawn].sum(axis=1) / np.maximum(said[drawn].sum(axis=1), 1))
    return np.concatenate(batches)
