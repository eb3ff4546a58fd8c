"""What the language model adds to a word's prior: how much likelier its neighbours make it."""

import math
from collections.abc import Hashable, Sequence
from typing import Any, Protocol

import numpy as np

from govor.lm.model import END, UNKNOWN, LanguageModel, SentenceScorer
from govor.spelling.letters import folded
from govor.spelling.prior import unigram_probabilities

_TRUST = 0.8  # the LM's share in a mixture with the prior, for text that is unlike the LM's
_WEIGHT = 0.7

_Words = tuple[tuple[str, float], ...]
"""Each with its prior cost."""


class Context(Protocol):
    """Costs are in nats, and are added to the priors'. Words are folded."""

    def start(self) -> Hashable: ...
    def step(self, state: Any, word: str, prior: float, /) -> tuple[float, Hashable]: ...
    def finish(self, states: Sequence[Any], /) -> list[float]: ...


def context_of(lm: SentenceScorer, lang: str) -> Context:
    return _NgramContext(lm, lang) if isinstance(lm, LanguageModel) else _SentenceContext(lm, lang)


def _word_ids(lm: SentenceScorer, lang: str) -> dict[str, int]:
    """Of the words that fold together, the commonest stands for all."""
    words = folded("\n".join(lm.words), lang).split("\n")
    return {words[i]: i for i in np.argsort(unigram_probabilities(lm), kind="stable").tolist()}


def _tempered(gain: float) -> float:
    """The cost for a word that the LM finds exp(gain) times likelier here than anywhere."""
    return -_WEIGHT * math.log(_TRUST * math.exp(min(gain, 50)) + 1 - _TRUST)


class _NgramContext:
    def __init__(self, lm: LanguageModel, lang: str) -> None:
        self._lm, self._ids = lm, _word_ids(lm, lang)
        self._unigram_costs = (-np.log(lm.probabilities(1))).tolist()

    def start(self) -> int:
        return self._lm.native.start()

    def step(self, state: int, word: str, prior: float) -> tuple[float, int]:
        number = self._ids.get(word, self._lm.unknown)
        if number is None:
            return 0, 0  # the empty history
        cost, state = self._lm.native.step(state, number)
        return _tempered(self._unigram_costs[number] - cost), state

    def finish(self, states: Sequence[int]) -> list[float]:
        end = self._lm.end
        return [_tempered(self._unigram_costs[end] - self._lm.native.step(state, end)[0]) for state in states]


class _SentenceContext:
    """For a model that needs whole sentences: the state is all the words so far, and is scored at the end."""

    def __init__(self, lm: SentenceScorer, lang: str) -> None:
        self._lm, self._ids = lm, _word_ids(lm, lang)

    def start(self) -> _Words:
        return ()

    def step(self, state: _Words, word: str, prior: float) -> tuple[float, _Words]:
        spelling = self._lm.words[self._ids[word]] if word in self._ids else UNKNOWN
        return 0, (*state, (spelling, prior))

    def finish(self, states: Sequence[_Words]) -> list[float]:
        scores = self._lm.score_words([[word for word, _ in state] for state in states])
        priors = np.array([prior for state in states for _, prior in (*state, (END, 0.0))])
        added = np.where(scores.known, -math.log(10) * scores.log10 - priors, 0)
        starts = np.cumsum([0, *(len(state) + 1 for state in states[:-1])])
        return [_WEIGHT * _TRUST * float(cost) for cost in np.add.reduceat(added, starts)]
