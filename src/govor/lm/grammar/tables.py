"""Conditional distributions, as tries over the fields of their contexts. Backing off drops the last field."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.lm.trie import Floats, Ints, StoredFloats

Indices = NDArray[np.int64]


class Part(NamedTuple):
    """One kind of choice that a model makes."""

    fields: tuple[int, ...]
    """The features that it depends on, the most telling first."""
    num_outcomes: int


class Events(NamedTuple):
    rows: Ints
    """(events, fields + 1): a part's fields, then the outcome."""
    weights: Floats

    @classmethod
    def joined(cls, lists: Sequence["Events"]) -> "Events":
        return cls(*(np.concatenate(column) for column in zip(*lists, strict=True)))


class TableArrays(NamedTuple):
    """``P(outcome | node) = share + backoff[node] * P(outcome | parent)``; the root's parent is uniform.

    Nodes are sorted by depth, parent and value. A node's children and its events each lie side by side.
    """

    fields: Ints
    first_child: Ints
    value: Ints
    """What a node's last field holds."""
    first_event: Ints
    outcome: Ints
    share: StoredFloats
    backoff: StoredFloats


class Level(NamedTuple):
    """The distinct contexts that have a certain number of fields, and their distinct events."""

    parent: Indices
    value: Ints
    context: Indices
    outcome: Ints
    event_of: Indices
    """The event here for each event of the next level, or after the last level for each row."""


def levels_of(rows: Ints) -> list[Level]:
    """From the root, which is there even if no row is."""
    event_of = _ranks(rows.T)
    distinct = np.empty((event_of.max(initial=-1) + 1, rows.shape[1]), np.int32)
    distinct[event_of] = rows

    nodes = [(np.zeros(1, np.int64), np.zeros(1, np.int32))]
    context, opens = np.zeros(len(distinct), np.int64), np.arange(len(distinct)) == 0
    for column in distinct.T[:-1]:
        opens[1:] |= column[1:] != column[:-1]
        nodes.append((context[opens], column[opens]))
        context = np.cumsum(opens) - 1

    levels, outcome = [], distinct[:, -1].copy()
    size = outcome.max(initial=0) + 1
    for parent, value in reversed(nodes):
        levels.append(Level(parent, value, context, outcome, event_of))
        keys, event_of = np.unique(parent[context] * size + outcome, return_inverse=True)
        context, outcome = keys // size, (keys % size).astype(np.int32)
    return levels[::-1]


def _ranks(columns: Ints) -> Indices:
    """Each row's place among the sorted distinct rows. As many columns as fit are sorted as one number."""
    key = np.zeros(columns.shape[1], np.int64)
    for column in columns:
        size = int(column.max(initial=0)) + 1
        if (int(key.max(initial=0)) + 1) * size >= 2**63:
            key = np.unique(key, return_inverse=True)[1]
        key = key * size + column
    return np.unique(key, return_inverse=True)[1]


def table_of(
    part: Part, levels: Sequence[Level], shares: Sequence[Floats], backoffs: Sequence[Floats]
) -> TableArrays:
    sizes = [len(level.value) for level in levels]
    children = [np.bincount(level.parent, minlength=n) for level, n in zip(levels[1:], sizes, strict=False)]
    events = [np.bincount(level.context, minlength=n) for level, n in zip(levels, sizes, strict=True)]
    return TableArrays(
        fields=np.array(part.fields, np.int32),
        first_child=np.cumsum(np.concatenate([[1], *children, np.zeros(sizes[-1], int)]), dtype=np.int32),
        value=np.concatenate([level.value for level in levels]),
        first_event=np.cumsum(np.concatenate([[0], *events]), dtype=np.int32),
        outcome=np.concatenate([level.outcome for level in levels]),
        share=np.concatenate(shares, dtype=np.float32),
        backoff=np.concatenate(backoffs, dtype=np.float32),
    )


def uniform_table(part: Part) -> TableArrays:
    root = levels_of(np.zeros((0, 1), np.int32))
    return table_of(part, root, [np.zeros(0)], [np.ones(1)])
