"""Reading a token search's hypotheses as words, for what the words cost."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Protocol

WordState = Any
"""A word scorer's own, such as that of word_scorer.h. It can be hashed."""
Transition = tuple[WordState, float, int, float]
"""The next state, the cost, the variant of any word that ended or else -1, and all that this word cost."""

_MOST_READINGS = 16


class WordScorer(Protocol):
    """The native word scorer, or a stand-in that changes its costs."""

    def start(self) -> WordState: ...

    def advance(self, state: WordState, token: int, letter_cost: float, /) -> Sequence[Transition]: ...

    def finish(self, state: WordState, letter_cost: float, /) -> Sequence[Transition]: ...


class Readings(NamedTuple):
    """The ways to read some tokens as words. There are several only where words share a spelling."""

    cost: float
    """Of the cheapest way, with the look-ahead of its last word. It is infinite if there is none."""
    costs: dict[WordState, float]


class TokenScorer:
    """The word scorer, with one value for each sequence of tokens. One thread owns it.

    Costs are negated natural logs, on the LM's scale: divide acoustic costs by the LM weight to add them.
    """

    def __init__(self, native: WordScorer, letter_cost: float) -> None:
        self.native, self.letter_cost = native, letter_cost

    def start(self) -> Readings:
        return Readings(0.0, {self.native.start(): 0.0})

    def advance(self, readings: Readings, token: int) -> Readings:
        if len(readings.costs) == 1:  # nearly always, and this is a search's inner loop
            (state,) = readings.costs
            ways = self.native.advance(state, token, self.letter_cost)
            if len(ways) == 1:
                ((following, cost, _, _),) = ways
                return Readings(readings.cost + cost, {following: readings.cost + cost})
            return _merged((following, readings.cost + cost) for following, cost, _, _ in ways)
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
