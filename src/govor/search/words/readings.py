"""Reading a token search's hypotheses as words, for what the words cost."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from govor.search import _native

WordState = tuple[int, int, int, float]
"""The native scorer's state: see word_scorer.h."""

_MOST_READINGS = 16


class Readings(NamedTuple):
    """The ways to read some tokens as words. There are several only where words share a spelling."""

    cost: float
    """Of the cheapest way, with the look-ahead of its last word. It is infinite if there is none."""
    costs: dict[WordState, float]


class TokenScorer:
    """The word scorer, with one value for each sequence of tokens. One thread owns it.

    Costs are negated natural logs, on the LM's scale: divide acoustic costs by the LM weight to add them.
    """

    def __init__(self, native: _native.WordScorer, letter_cost: float) -> None:
        self.native, self.letter_cost = native, letter_cost

    def start(self) -> Readings:
        return Readings(0.0, {self.native.start(): 0.0})

    def advance(self, readings: Readings, token: int) -> Readings:
        return _merged(
            (following, before + cost)
            for state, before in readings.costs.items()
            for following, cost, _, _ in self.native.advance(state, token, self.letter_cost)
        )

    def final_cost(self, readings: Readings) -> float:
        """What the words and the sentence's end cost, if the text stops here."""
        costs = (
            before + cost
            for state, before in readings.costs.items()
            for _, cost, _, _ in self.native.finish(state, self.letter_cost)
        )
        return min(costs, default=math.inf)


def _merged(ways: Iterable[tuple[WordState, float]]) -> Readings:
    costs: dict[WordState, float] = {}
    for state, cost in ways:
        if cost < costs.get(state, math.inf):
            costs[state] = cost
    if len(costs) > _MOST_READINGS:
        costs = dict(sorted(costs.items(), key=lambda way: way[1])[:_MOST_READINGS])
    return Readings(min(costs.values(), default=math.inf), costs)
