"""Counting errors on development data, and telling a gain from luck."""

from collections.abc import Mapping, Sequence

import numpy as np

from govor.corpus.corpus import Corpus
from govor.corpus.utterance import shuffle_key
from govor.scoring.edits import count_errors
from govor.scoring.significance import Comparison, Counts, compare_counts

CLEAR = 0.9
"""The share of resamples that a change must win."""

_RESAMPLES = 2000


class DevSet:
    """The utterances of a corpus that have ``references``."""

    def __init__(self, corpus: Corpus, references: Mapping[str, tuple[str, ...]]) -> None:
        self.corpus = corpus.subset(references)
        self.references = {each.id: references[each.id] for each in self.corpus}
        self.words: Counts = np.array([len(words) for words in self.references.values()], np.int64)

    def sample(self, words: int) -> "DevSet":
        """The same few utterances in every run, with at least so many words if the set has them."""
        kept = []
        for key in sorted(self.references, key=shuffle_key):
            kept.append(key)
            if (words := words - len(self.references[key])) <= 0:
                break
        return DevSet(self.corpus, {key: self.references[key] for key in kept})

    def errors(self, text: Mapping[str, Sequence[str]]) -> Counts:
        """An utterance that ``text`` lacks has lost all its words. Capitals do not count."""
        counts = [
            count_errors(_lower(words), _lower(text.get(key, ()))) for key, words in self.references.items()
        ]
        return np.array(counts, np.int64)

    def wer(self, errors: Counts) -> float:
        return float(100 * errors.sum() / max(self.words.sum(), 1))

    def compare(self, before: Counts, after: Counts) -> Comparison:
        """By sentence and by speaker: a set that repeats either holds less evidence than its size says."""
        sentences, speakers = list(self.references.values()), [each.speaker for each in self.corpus]
        groupings = range(len(speakers)), sentences, speakers
        return compare_counts(after - before, self.words, groupings, _RESAMPLES)

    def clearly_fewer(self, errors: Counts, than: Counts, share: float = CLEAR) -> bool:
        return errors.sum() < than.sum() and self.compare(than, errors).probability_of_improvement >= share


def _lower(words: Sequence[str]) -> list[str]:
    return [word.lower() for word in words]
