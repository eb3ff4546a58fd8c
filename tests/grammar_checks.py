"""Slow, obvious readings of the grammar models' tables, and random tables to read."""

import numpy as np

from govor.lm.grammar.interpolation import Estimator
from govor.lm.grammar.tables import Events

SPECIAL = ["<s>", "</s>", "<unk>"]


def distribution(model, part, features):
    """Of the part's outcomes, given a list of all the features."""
    table, size = model.tables[part], model.parts[part].num_outcomes
    node, probabilities = 0, np.full(size, 1 / size)
    for field in [*table.fields, None]:
        events = slice(*table.first_event[node : node + 2])
        probabilities *= table.backoff[node]
        probabilities[table.outcome[events]] += table.share[events]
        children = range(*table.first_child[node : node + 2])
        node = next((child for child in children if table.value[child] == features[field]), None)
        if node is None:
            return probabilities


def with_random_tables(model, seed, feature_sizes):
    rng, tables = np.random.default_rng(seed), []
    for part in model.parts:
        sizes = [*(feature_sizes[field] for field in part.fields), part.num_outcomes]
        rows = rng.integers(sizes, size=(300, len(sizes)), dtype=np.int32)
        tables.append(Estimator(part, [Events(rows, 20 * rng.random(len(rows)) ** 4)]).table())
    return model.with_tables(tables)


def totals(events):
    """{row: weight}"""
    summed = {}
    for row, weight in zip(map(tuple, events.rows.tolist()), events.weights, strict=True):
        summed[row] = summed.get(row, 0) + weight
    return summed
