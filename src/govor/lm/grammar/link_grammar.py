"""The probabilistic link grammar. Its equations are in link_chart.h."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from govor.lm import _native
from govor.lm.grammar.model import UNKNOWN_ID, GrammarModel, even_pieces
from govor.lm.grammar.tables import Part
from govor.lm.model import WordScores
from govor.lm.options import MOST_LINKED_WORDS

Link = tuple[int, int]
"""The positions of two words, the left one first."""

_CODES = 9  # none, one or two connectors on each side
_NO_WORD = -1


class Feature(IntEnum):
    SIDE = 0
    """Whether the word opens the sentence, links to its left, or links only to its right."""
    LINKED = 1
    """The word at that end of the region."""
    OTHER = 2
    OPEN = 3
    WORD = 4
    DISJUNCT = 5


@dataclass(frozen=True)
class LinkSettings:
    max_words: int
    least_disjunct: float = 0.001

    def __post_init__(self) -> None:
        if (
            self.max_words not in range(2, MOST_LINKED_WORDS + 1)
            or not 0 <= self.least_disjunct <= 1 / _CODES
        ):
            raise ValueError("a link grammar's setting is out of range")


class LinkGrammar(GrammarModel[LinkSettings]):
    """Gives whole sentences a probability, and links their words. A long sentence is taken in pieces."""

    @property
    def parts(self) -> tuple[Part, Part, Part]:
        return (
            Part((Feature.SIDE, Feature.LINKED, Feature.OTHER, Feature.OPEN), len(self.words) - 1),
            Part((Feature.OPEN, Feature.WORD), _CODES),
            Part((Feature.OPEN, Feature.DISJUNCT), 2),
        )

    def pieces(self, length: int) -> list[slice]:
        return even_pieces(length, self.settings.max_words)

    def score_words(self, sentences: Sequence[Sequence[str]]) -> WordScores:
        """Unknown words share what it costs to predict them, and the others and the end share the rest."""
        chart, numbered = self._chart(), list(map(self.ids, sentences))
        scores: list[float] = []
        for ids in numbered:
            pieces, unknown = [ids[piece] for piece in self.pieces(len(ids))], ids.count(UNKNOWN_ID)
            whole = sum(chart.log_probability(piece, _NO_WORD) for piece in pieces)
            rest = sum(chart.log_probability(piece, UNKNOWN_ID) for piece in pieces) if unknown else whole
            share = rest / (len(ids) + 1 - unknown)
            scores += [*((whole - rest) / unknown if word == UNKNOWN_ID else share for word in ids), share]
        split = sum(len(ids) > self.settings.max_words for ids in numbered)
        return WordScores(np.array(scores) / math.log(10), self._known(numbered), split=split)

    def linker(self) -> Callable[[Sequence[str]], list[Link]]:
        """A function, for one thread, from a sentence to the links of its likeliest linkage."""
        chart = self._chart()

        def links(sentence: Sequence[str]) -> list[Link]:
            return [
                (piece.start + left, piece.start + right)
                for piece in self.pieces(len(sentence))
                for left, right in chart.best_links(self.ids(sentence[piece]))
            ]

        return links

    def _expectation(self) -> Callable[..., float]:
        return self._chart().expect

    def _chart(self) -> _native.LinkChart:
        words, disjuncts, orientations = self._native
        return _native.LinkChart(words, disjuncts, orientations, self.settings.least_disjunct)
