"""Recovering the context tree: which tied state a graph uses for each phone between which neighbours."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.hmm.transitions import TransitionModel
from govor.acoustic.hmm.tree import PDF_CLASS, ContextTree, Node, Split, Table
from govor.acoustic.vosk.phone_graph import NO_PHONE, ArcIndex, Indices, Ints, PhoneGraph
from govor.errors import InputError

_LEFT, _PHONE, _RIGHT = range(3)
_STATES_A_STEP = 1 << 18
_MOST_CONTEXTS = 1 << 27

_Floats = NDArray[np.float32]


class Tying(NamedTuple):
    tied: Ints
    """An index into the transition model's states, by [phone, left, right]. A left biphone has one right."""
    shown: NDArray[np.bool_]
    """Which of them the graph shows. The rest are inferred."""


def recover_tying(graph: PhoneGraph, transitions: TransitionModel) -> Tying:
    size, num_tied = max(transitions.shapes) + 1, len(transitions.states)
    spoken, silent = ArcIndex(graph, graph.tied != NO_PHONE), ArcIndex(graph, graph.tied == NO_PHONE)

    def tabulated(lefts: Indices, tied: Indices, rights: Indices, width: int) -> Ints | None:
        if size * size * width > _MOST_CONTEXTS:
            raise InputError(
                graph.path, f"{size - 1} phones are too many to tabulate; give the model's am/tree"
            )
        table = np.full((size, size, width), NO_PHONE, np.int32)
        cells = graph.phone_of_tied[tied], lefts, rights
        table[cells] = tied
        return table if (table[cells] == tied).all() else None

    # Each state is marked with the phones that can come just before it.
    has_phone = graph.tied != NO_PHONE
    states = np.append(graph.targets[has_phone], graph.start).astype(np.int32)
    marks = np.append(graph.phone_of_tied[graph.tied[has_phone]], 0)
    states, marks = _spread(graph, silent, states, marks)
    pairs = np.zeros((size, num_tied), bool)
    for before, arcs in _following(spoken, states, marks):
        pairs[before, graph.tied[arcs]] = True
    lefts, tied = np.nonzero(pairs)
    table = tabulated(lefts, tied, np.zeros_like(lefts), 1)

    if table is None:  # the right neighbour matters too: mark the states with the last two phones
        pair_numbers = np.cumsum(pairs, dtype=np.int32).reshape(pairs.shape) - 1
        steps = [
            (graph.targets[arcs], pair_numbers[before, graph.tied[arcs]])
            for before, arcs in _following(spoken, states, marks)
        ]
        states, marks = _spread(graph, silent, *map(np.concatenate, zip(*steps, strict=True)))
        triples = np.zeros((len(lefts), size), bool)
        triples[marks[np.isfinite(graph.finals[states])], 0] = True
        for numbers, arcs in _following(spoken, states, marks):
            triples[numbers, graph.phone_of_tied[graph.tied[arcs]]] = True
        rows, rights = np.nonzero(triples)
        table = tabulated(lefts[rows], tied[rows], rights, size)
    if table is None:
        cause = (
            "it was compiled for another final.mdl, or its phones depend on more than one neighbour a side"
        )
        raise InputError(graph.path, cause)
    return Tying(_completed(table, transitions), table != NO_PHONE)


def _spread(graph: PhoneGraph, silent: ArcIndex, states: Ints, marks: Ints) -> tuple[Ints, Ints]:
    """The distinct pairs of a state and a mark, once marks have passed along the arcs that take no frame."""
    known = fresh = _distinct(states.astype(np.int64) << 32 | marks)
    while len(fresh):
        owners, arcs = silent.leaving((fresh >> 32).astype(np.int32))
        reached = _distinct(graph.targets[arcs].astype(np.int64) << 32 | fresh[owners] & 0xFFFFFFFF)
        places = np.searchsorted(known, reached)
        new = known[np.minimum(places, len(known) - 1)] != reached
        known = np.insert(known, places[new], fresh := reached[new])
    return (known >> 32).astype(np.int32), (known & 0xFFFFFFFF).astype(np.int32)


def _distinct(keys: Indices) -> Indices:
    keys.sort()  # np.unique hashes, which is several times slower at this size
    return np.compress(np.diff(keys, prepend=-1) != 0, keys)


def _following(spoken: ArcIndex, states: Ints, marks: Ints) -> Iterator[tuple[Ints, Ints]]:
    for first in range(0, len(states), _STATES_A_STEP):
        owners, arcs = spoken.leaving(states[first : first + _STATES_A_STEP])
        yield marks[first + owners], arcs


def _completed(table: Ints, transitions: TransitionModel) -> Ints:
    """Give each context that is not shown the phone's tied state whose pdfs best suit those neighbours.

    A tree asks about each side by itself. So a pdf that is seen with this left neighbour, and also with this
    right one, is the answer for both together. Failing that, the most similar neighbour stands in.
    """
    states = np.array(transitions.states)
    phones, lefts, rights = np.nonzero(table != NO_PHONE)
    shown = table[phones, lefts, rights]
    pdfs = states[:, 2:]
    owned = np.zeros((len(table), transitions.num_pdfs), np.float32)
    owned[states[:, :1], pdfs] = 1
    kin = (owned @ owned.T > 0).astype(np.float32)  # phones with one root in the tree, as a_B and a_E have
    left_fit, right_fit = (
        _fit(pdfs[shown], side, kin[:size, :size], transitions.num_pdfs)[pdfs].sum(1)
        for side, size in zip((lefts, rights), table.shape[1:], strict=True)
    )
    uses = np.bincount(shown, minlength=len(states))
    left_fit += 1e-3 * uses[:, None] / uses.max()  # settles ties
    table = table.copy()
    for phone in transitions.shapes:
        if len(own := np.flatnonzero(states[:, 0] == phone)):
            best = own[(left_fit[own, :, None] + right_fit[own, None, :]).argmax(0)]
            table[phone] = np.where(table[phone] == NO_PHONE, best, table[phone])
    return table


def _fit(pdfs: Indices, neighbours: Indices, kin: _Floats, num_pdfs: int) -> _Floats:
    """By [pdf, neighbour]: 1 if they are seen together, and else less, by the likeness of those that are."""
    together = np.zeros((num_pdfs, len(kin)), np.float32)
    together[pdfs, neighbours[:, None]] = 1
    likeness = 0.1 * _cosines(together) + 0.8 * _cosines(np.minimum(together @ kin, 1))
    np.fill_diagonal(likeness, 1)
    return np.array([likeness[row > 0].max(0, initial=0) for row in together])


def _cosines(columns: _Floats) -> _Floats:
    unit: _Floats = columns / np.sqrt(np.maximum(columns.sum(0), 1))
    return unit.T @ unit


def tree_of(tied: Ints, transitions: TransitionModel) -> ContextTree:
    """The tree that gives each context the pdfs of its tied state."""
    pdfs = np.array(transitions.states)[:, 2:]
    by_phone: list[Node] = [None] * len(tied)
    made: dict[bytes, Node] = {}  # a phone has the same questions at each place in a word
    for phone, (state,) in transitions.shapes.items():
        if tied[phone, 0, 0] != NO_PHONE:
            by_class: list[Node] = [None] * (1 + max(state[:2]))
            for column, pdf_class in enumerate(state[:2]):
                by_context = pdfs[tied[phone], column]
                if (key := by_context.tobytes()) not in made:
                    made[key] = _questions(by_context, _LEFT)
                by_class[pdf_class] = made[key]
            by_phone[phone] = Table(PDF_CLASS, tuple(by_class))
    return ContextTree(Table(_PHONE, tuple(by_phone)), 2 if tied.shape[2] == 1 else 3, 1)


def _questions(pdfs: Indices, side: int) -> Node:
    """Neighbours with the same effect stay together, so that the search lays their HMM out once."""
    groups: dict[bytes, list[int]] = {}
    for neighbour, row in enumerate(pdfs.reshape(len(pdfs), -1).astype(np.int32)):
        groups.setdefault(row.tobytes(), []).append(neighbour)

    def halved(parts: list[list[int]]) -> Node:
        if len(parts) == 1:
            answer = pdfs[parts[0][0]]
            return int(answer.flat[0]) if answer.size == 1 else _questions(answer, _RIGHT)
        yes, no = parts[: len(parts) // 2], parts[len(parts) // 2 :]
        return Split(side, frozenset(each for part in yes for each in part), halved(yes), halved(no))

    return halved(sorted(groups.values(), key=len))
