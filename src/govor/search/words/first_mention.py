"""Limiting a glossary's reward to a word's first mention, for a model that learns from its own text.

Once Whisper has written a word it expects it, and the full reward would pay it to write it again and again.
"""

from govor.search.hotwords import LARGEST_ADVANCE
from govor.search.words.readings import Transition, WordScorer, WordState


class FirstMentionScorer:
    """Stands in for the native word scorer, and limits what a word earns when it comes again."""

    def __init__(self, scorer: WordScorer) -> None:
        self._scorer = scorer

    def start(self) -> WordState:
        """The scorer's own state, and the variants that have earned their reward."""
        return self._scorer.start(), frozenset()

    def advance(self, state: WordState, token: int, letter_cost: float, /) -> list[Transition]:
        return [_limited(way, state[1]) for way in self._scorer.advance(state[0], token, letter_cost)]

    def finish(self, state: WordState, letter_cost: float, /) -> list[Transition]:
        return [_limited(way, state[1]) for way in self._scorer.finish(state[0], letter_cost)]


def _limited(transition: Transition, rewarded: frozenset[int]) -> Transition:
    state, cost, variant, word_cost = transition
    excess = -word_cost - LARGEST_ADVANCE  # a phrase that breaks off takes that much back
    if excess > 0 and variant in rewarded:
        return (state, rewarded), cost + excess, variant, word_cost + excess
    return (state, rewarded | {variant} if excess > 0 else rewarded), cost, variant, word_cost
