"""Interpolation weights, fitted to held-out text by expectation-maximisation."""

from typing import NamedTuple

import numpy as np

from govor.lm.model import BEGIN_ID, LanguageModel
from govor.lm.smoothing import Observed
from govor.lm.trie import Floats, Ints

_MOST_ROUNDS = 500
_SETTLED = 1e-5
_BUCKETS = 32  # one for each power of two that a count can reach


class Events(NamedTuple):
    """Held-out n-grams of one order whose history the model has. Indices are within their levels."""

    history: Ints
    word: Ints
    ngram: Ints
    """-1 for one that the model lacks."""

    def look_up(self, values: Floats) -> Floats:
        """Each event's entry of an array by n-gram; 0 where the model lacks it."""
        return np.append(values, 0)[self.ngram]


def held_out_events(model: LanguageModel, tokens: Ints) -> list[Events]:
    """For each order from 1, the events that no higher order lists: it is those that its weights decide."""
    histories, nodes = [np.zeros_like(tokens)], []
    for _ in range(model.order):
        nodes.append(model.native.find(histories[-1], tokens))
        histories.append(np.roll(nodes[-1], 1))
    open_events = (tokens > BEGIN_ID) & (tokens != model.unknown)
    events = []
    for order in range(model.order, 0, -1):
        history, node = histories[order - 1], nodes[order - 1]
        chosen = open_events & (history >= 0)
        ngram = np.maximum(node[chosen] - model.nodes(order).start, -1)
        events.append(Events(history[chosen] - model.nodes(order - 1).start, tokens[chosen], ngram))
        open_events &= node < 0
    return events[::-1]


def fit_mixture(parts: Floats, fixed: Floats | float = 0.0) -> Floats:
    """The weights, summing to 1, that maximise the product of ``fixed + weights @ parts`` over the events.

    ``parts`` is (components, events). Each component starts with one event to its credit, so none gets a
    weight of 0, and with no events all are equal.
    """
    weights = np.full(len(parts), 1 / len(parts))
    for _ in range(_MOST_ROUNDS):
        credit = weights * (parts @ (1 / np.maximum(fixed + weights @ parts, 1e-300))) + 1
        previous, weights = weights, credit / credit.sum()
        if np.abs(weights - previous).max() < _SETTLED:
            break
    return weights


def count_buckets(totals: Floats) -> Ints:
    """Jelinek-Mercer weights are tied among histories whose counts have the same number of binary digits."""
    return np.frexp(totals)[1].astype(np.int32)


def fit_bucket_weights(observed: Observed, events: Events, lower: Floats) -> Floats:
    """The weight of the relative frequency in each bucket, against ``lower``, which is given by event."""
    parts = np.stack([events.look_up(observed.shares(observed.count)), lower])
    buckets = count_buckets(observed.totals)[events.history]
    weights = np.full(_BUCKETS, 0.5)
    for bucket in range(1, _BUCKETS):
        if (inside := buckets == bucket).any():
            weights[bucket:] = fit_mixture(parts[:, inside])[0]  # empty buckets above inherit it
    return weights
