"""The structured language model. Its search is in stack_search.h."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from govor.lm import _native
from govor.lm.grammar.model import GrammarModel
from govor.lm.grammar.tables import Events, Part
from govor.lm.model import END_ID, WordScores
from govor.lm.options import MAX_CLASSES, MOST_PARSED_WORDS, MOST_STACK_DEPTH

_MOVES = 4


class Feature(IntEnum):
    """Of the last exposed head, of the one before it, and for the tagger the word just predicted."""

    HEAD = 0
    TAG = 1
    SHAPE = 2
    HEAD_BEFORE = 3
    TAG_BEFORE = 4
    SHAPE_BEFORE = 5
    WORD = 6


@dataclass(frozen=True)
class StructuredSettings:
    num_tags: int
    stack_depth: int
    beam: float
    """In nats."""

    def __post_init__(self) -> None:
        if not (
            self.num_tags in range(1, MAX_CLASSES + 4)
            and self.stack_depth in range(1, MOST_STACK_DEPTH + 1)
            and self.beam >= 0
        ):
            raise ValueError("a structured model's setting is out of range")


class StructuredModel(GrammarModel[StructuredSettings]):
    """Predicts each word from the heads that the parses of the words before it expose."""

    @property
    def parts(self) -> tuple[Part, Part, Part]:
        """The predictor, the tagger and the constructor."""
        head, tag, shape, head_before, tag_before, shape_before, word = Feature
        return (
            Part((tag, head, shape, tag_before, head_before), len(self.words) - 1),
            Part((word, tag, tag_before), self.settings.num_tags),
            Part((shape, tag, shape_before, tag_before, head, head_before), _MOVES),
        )

    def score_words(self, sentences: Sequence[Sequence[str]]) -> WordScores:
        """Past the length limit, the search starts afresh as if a sentence began."""
        search, numbered = self._search(), list(map(self.ids, sentences))
        scores: list[list[float]] = [[] for _ in numbered]
        # In sorted order, the hypotheses of an n-best list share the work on their openings.
        for i in sorted(range(len(numbered)), key=numbered.__getitem__):
            ids = [*numbered[i], END_ID]
            for start in range(0, len(ids), MOST_PARSED_WORDS + 1):
                scores[i] += search.score(ids[start : start + MOST_PARSED_WORDS + 1])
        split = sum(len(ids) > MOST_PARSED_WORDS for ids in numbered)
        return WordScores(np.log10([p for each in scores for p in each]), self._known(numbered), split=split)

    def follow(self, trees: Iterable[tuple[Sequence[int], Sequence[int], Sequence[int]]]) -> list[Events]:
        """Each part's events in building these projective trees: words, tags, and heads (-1 for a root)."""
        search, lists = self._search(), [_native.EventList(0) for _ in self.parts]
        for words, tags, heads in trees:
            search.follow([*words, END_ID], tags, heads, *lists)
        return self._taken(lists)

    def _expectation(self) -> Callable[..., float]:
        search = self._search()
        return lambda sentence, *lists: search.expect([*sentence, END_ID], *lists)

    def _search(self) -> _native.StackSearch:
        predictor, tagger, constructor = self._native
        return _native.StackSearch(
            predictor, tagger, constructor, self.settings.stack_depth, self.settings.beam
        )
