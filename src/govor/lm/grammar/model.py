"""What the link grammar and the structured model have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Generic, Self, TypeVar

import numpy as np

from govor.lm import _native
from govor.lm.grammar.tables import Events, Part, TableArrays, uniform_table
from govor.lm.model import BEGIN, END, UNKNOWN, WordScores
from govor.lm.trie import Mask

UNKNOWN_ID = 2
Settings = TypeVar("Settings")


class GrammarModel(ABC, Generic[Settings]):
    """Three tables over an open vocabulary. Read-only: threads may share it."""

    def __init__(
        self, words: Sequence[str], settings: Settings, tables: Sequence[TableArrays] | None = None
    ) -> None:
        """Without ``tables`` every choice is uniform."""
        if list(words[:3]) != [BEGIN, END, UNKNOWN]:
            raise ValueError("the vocabulary must open with the special words")
        self.words, self.settings = words, settings
        self.tables = list(map(uniform_table, self.parts) if tables is None else tables)
        self._native = [
            _native.ContextTable(table, part.num_outcomes)
            for table, part in zip(self.tables, self.parts, strict=True)
        ]

    @property
    @abstractmethod
    def parts(self) -> tuple[Part, Part, Part]: ...

    @abstractmethod
    def score_words(self, sentences: Sequence[Sequence[str]]) -> WordScores:
        """Score every word of these sentences, and the end of each."""

    @abstractmethod
    def _expectation(self) -> Callable[..., float]:
        """A function of a sentence and three event lists, for one thread."""

    def with_tables(self, tables: Sequence[TableArrays]) -> Self:
        return type(self)(self.words, self.settings, tables)

    def ids(self, sentence: Iterable[str]) -> list[int]:
        known = self._word_ids
        return [known.get(word, UNKNOWN_ID) for word in sentence]

    def expect(self, sentences: Iterable[Sequence[int]], quantum: float = 0) -> tuple[float, list[Events]]:
        """The natural log of the sentences' probability, and each part's events with their posteriors.

        Events lighter than ``quantum`` are pooled: see context_table.h.
        """
        expect, lists = self._expectation(), [_native.EventList(quantum) for _ in self.parts]
        return sum(expect(sentence, *lists) for sentence in sentences), self._taken(lists)

    def _taken(self, lists: Sequence[_native.EventList]) -> list[Events]:
        taken = zip(self.parts, (each.take() for each in lists), strict=True)
        return [Events(rows.reshape(-1, len(part.fields) + 1), weights) for part, (rows, weights) in taken]

    def _known(self, sentences: Iterable[Sequence[int]]) -> Mask:
        return np.array([word != UNKNOWN_ID for sentence in sentences for word in (*sentence, 0)], bool)

    @cached_property
    def _word_ids(self) -> dict[str, int]:
        return {word: i for i, word in enumerate(self.words) if i > UNKNOWN_ID}


def even_pieces(length: int, most: int) -> list[slice]:
    """The fewest pieces that are no longer than ``most``, as equal as can be."""
    count = max(1, -(-length // most))
    return [slice(*ends) for ends in pairwise(length * i // count for i in range(count + 1))]
