"""Errors on a glossary's words and on the others: B-WER and U-WER, as in Le et al. (2021).

A substitution or deletion counts for the reference's word, and an insertion for the hypothesis's. A phrase's
words are listed only where the whole phrase stands.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from govor.glossary.entries import Entry, GlossaryInput, read_glossary
from govor.lexicon.matching import normalised
from govor.scoring.significance import Comparison, compare_counts
from govor.scoring.wer import Score, ScoredUtterance, percent

_LONGEST_PHONE, _FEWEST_PHONES = 3, 3


@dataclass
class WordErrors:
    words: int = 0
    insertions: int = 0
    deletions: int = 0
    substitutions: int = 0

    @property
    def errors(self) -> int:
        return self.insertions + self.deletions + self.substitutions

    @property
    def wer(self) -> float:
        return percent(self.errors, self.words)

    def __str__(self) -> str:
        counts = f"{self.insertions} ins, {self.deletions} del, {self.substitutions} sub"
        return f"{self.wer:.2f} [ {self.errors} / {self.words}, {counts} ]"


class EntryCounts(NamedTuple):
    text: str
    said: int
    found: int
    false_alarms: int


class _Match(NamedTuple):
    text: str
    places: range


class ListedScore:
    """A ``Score``, split by a glossary. Entries are found whatever their capitals and punctuation."""

    def __init__(self, score: Score, glossary: GlossaryInput) -> None:
        self._fold = cache(lambda word: "".join(normalised([word])))
        words = {self._fold(word) for utterance in score.utterances for word in utterance.reference}

        def has_phones(entry: Entry) -> bool:
            """No model is at hand to name its phones, so these are short fields that nobody says."""
            rest = entry.words[1:]
            if len(rest) < _FEWEST_PHONES or not all(len(field) <= _LONGEST_PHONE for field in rest):
                return False
            return 2 * sum(self._fold(field) in words for field in rest) < len(rest)

        self.glossary = read_glossary(glossary, has_phones)
        self._texts = {
            tuple(filter(None, map(self._fold, form))): entry.text
            for entry in reversed(self.glossary)
            for form in entry.forms()
        }
        self._lengths = sorted(set(map(len, self._texts)) - {0})
        self.listed, self.others = WordErrors(), WordErrors()
        self._said, self._found, self._false_alarms = Counter[str](), Counter[str](), Counter[str]()
        totals = [(0, 0, 0, 0)]
        for utterance in score.utterances:
            self._count(utterance)
            totals.append((self.listed.errors, self.others.errors, self.listed.words, self.others.words))
        by_utterance = np.diff(np.array(totals, np.int64), axis=0).T
        self.errors, self.words = by_utterance[:2], by_utterance[2:]
        """[listed or other, utterance]"""

    @property
    def entries(self) -> list[EntryCounts]:
        """Those that were said or written, the most often wrong first."""
        counts = (
            EntryCounts(text, self._said[text], self._found[text], self._false_alarms[text])
            for text in {*self._said, *self._false_alarms}
        )
        return sorted(counts, key=lambda row: (row.found - row.said - row.false_alarms, -row.said, row.text))

    @property
    def total(self) -> EntryCounts:
        return EntryCounts("all", self._said.total(), self._found.total(), self._false_alarms.total())

    def _matches(self, words: Sequence[str | None]) -> Iterator[_Match]:
        """The entries on one side of an alignment, with their places in it."""
        places = [place for place, word in enumerate(words) if word and self._fold(word)]
        folded = tuple(self._fold(words[place]) for place in places)
        for length in self._lengths:
            for first in range(len(folded) - length + 1):
                if text := self._texts.get(folded[first : first + length]):
                    yield _Match(text, range(places[first], places[first + length - 1] + 1))

    def _count(self, utterance: ScoredUtterance) -> None:
        pairs = utterance.alignment
        said, written = (list(self._matches([pair[side] for pair in pairs])) for side in (0, 1))
        in_said, in_written = (
            {place for match in side for place in match.places} for side in (said, written)
        )
        for place, (reference, hypothesis) in enumerate(pairs):
            errors = self.listed if place in (in_written if reference is None else in_said) else self.others
            errors.words += reference is not None
            errors.insertions += reference is None
            errors.deletions += hypothesis is None
            errors.substitutions += None not in (reference, hypothesis) and reference != hypothesis
        # An alignment may shift an entry by a word where its neighbours are wrong, so near ones match.
        unmatched: dict[str, list[range]] = {}
        for text, places in written:
            unmatched.setdefault(text, []).append(places)
        for text, places in said:
            self._said[text] += 1
            own = unmatched.get(text, [])
            if near := [other for other in own if other.start <= places.stop and places.start <= other.stop]:
                own.remove(near[0])
                self._found[text] += 1
        self._false_alarms.update(text for text, own in unmatched.items() for _ in own)


def compare_listed(baseline: Score, system: ListedScore) -> tuple[ListedScore, Comparison, Comparison]:
    """The baseline split in the same way, and the paired changes from it in B-WER and in U-WER."""
    before = ListedScore(baseline, system.glossary)
    listed, others = (
        compare_counts(change, words, [range(len(words))])
        for change, words in zip(system.errors - before.errors, before.words, strict=True)
    )
    return before, listed, others
