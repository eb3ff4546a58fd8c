"""The posterior probability of each reading of each stretch of a sentence."""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from govor.spelling.context import Context

_MOST_STATES = 16


class Reading(NamedTuple):
    """What one or more tokens may stand for. Costs are in nats."""

    tokens: int
    words: tuple[str, ...]
    priors: tuple[float, ...]
    """The cost of each word out of context."""
    channel: float

    @property
    def cost(self) -> float:
        return self.channel + sum(self.priors)


def posteriors(readings: Sequence[Sequence[Reading]], context: Context) -> list[list[float]]:
    """Forward-backward over the readings that start at each token, of which one must take one token."""
    forward: list[dict[Hashable, float]] = [{context.start(): 0.0}, *({} for _ in readings)]
    arcs = []
    for start, choices in enumerate(readings):
        for state in _best_states(forward[start]):
            for choice, reading in enumerate(choices):
                cost, after, end = reading.cost, state, start + reading.tokens
                for word, prior in zip(reading.words, reading.priors, strict=True):
                    added, after = context.step(after, word, prior)
                    cost += added
                _add(forward[end], after, forward[start][state] + cost)
                arcs.append((start, state, choice, cost, end, after))

    last = _best_states(forward[-1])
    backward = [*({} for _ in readings), dict(zip(last, context.finish(last), strict=True))]
    paths = []
    for start, state, choice, cost, end, after in reversed(arcs):
        if after in backward[end]:
            _add(backward[start], state, cost + backward[end][after])
            paths.append((start, choice, forward[start][state] + cost + backward[end][after]))
    (total,) = backward[0].values()
    probabilities = [[0.0] * len(choices) for choices in readings]
    for start, choice, cost in paths:
        probabilities[start][choice] += math.exp(total - cost)
    return probabilities


def _best_states(costs: dict[Hashable, float]) -> list[Hashable]:
    return sorted(costs, key=costs.__getitem__)[:_MOST_STATES]


def _add(costs: dict[Hashable, float], state: Hashable, cost: float) -> None:
    """Add a probability to a state's, both being kept as costs."""
    if (other := costs.get(state)) is not None:
        cost = min(cost, other) - math.log1p(math.exp(-abs(cost - other)))
    costs[state] = cost
