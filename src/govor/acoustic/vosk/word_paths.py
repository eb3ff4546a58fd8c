"""Every path through a graph that says one word: its phones, and its costs with and without pauses."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.vosk.phone_graph import NO_PHONE, ArcIndex, Ints, PhoneGraph
from govor.errors import InputError

_LONGEST_PATH = 2000
_STEPS_AN_ARC = 50
"""A lexicon's paths take about two steps for each arc of its graph. Far more means a cycle without words."""
_HASH_FACTOR = np.uint64(0x9E3779B97F4A7C15)


class WordPaths(NamedTuple):
    """One row for each pronunciation, sorted by label. Costs are negated natural logs."""

    labels: Ints
    lengths: Ints
    phones: Ints
    """Of all the rows, end to end, without the pauses."""
    costs: NDArray[np.float32]
    """By [row, pause before, pause after]. Infinite where there is no such path."""
    empty_costs: NDArray[np.float32]
    """Of the path with no word: without a pause, and with one."""
    start_costs: NDArray[np.float32]
    """Of its first arc."""
    silence: int
    """The pause's phone, or 0."""


class _Paths(NamedTuple):
    """Paths from the start, a column for each of their properties."""

    state: Ints
    cost: NDArray[np.float32]
    label: Ints
    pause_before: NDArray[np.bool_]
    node: Ints
    """Its phones, as a node of the trie, from the first that is no pause."""
    word_node: Ints
    """The same, up to the last that is no pause."""

    def at(self, rows: NDArray[np.bool_ | np.integer]) -> "_Paths":
        return _Paths(*(column[rows] for column in self))  # type: ignore[arg-type]


def word_paths(graph: PhoneGraph, word_labels: Collection[int]) -> WordPaths:
    """Walks from the start to a final state by one of these labels and no other, all paths in step."""
    phones, unlabelled = graph.phone_of_tied[graph.tied], graph.labels == 0
    ending = _can_end(graph, unlabelled)[graph.targets]
    is_word = np.isin(graph.labels, np.fromiter(word_labels, np.int64), kind="sort")
    silence = _pause_phone(graph, ArcIndex(graph, unlabelled & ending))
    before_label, after_label = (
        ArcIndex(graph, unlabelled | is_word & ending),
        ArcIndex(graph, unlabelled & ending),
    )

    zero = np.zeros(1, np.int32)
    paths = _Paths(zero + graph.start, np.zeros(1, np.float32), zero, np.zeros(1, bool), zero, zero)
    parents, node_phones, num_nodes = [zero], [zero], 1
    ended, steps_left = [], _STEPS_AN_ARC * len(phones)
    while len(paths.state):
        ended.append(paths.at(np.isfinite(graph.finals[paths.state])))
        labelled = paths.label != 0
        groups = (before_label, np.flatnonzero(~labelled)), (after_label, np.flatnonzero(labelled))
        steps_left -= sum(index.count(paths.state[rows]) for index, rows in groups)
        if steps_left < 0 or len(ended) > _LONGEST_PATH:
            cause = "it holds no plain lexicon, or was compiled for another final.mdl"
            raise InputError(graph.path, f"it has a cycle with no word on it: {cause}")
        steps = [(rows, *index.leaving(paths.state[rows])) for index, rows in groups]
        arcs = np.concatenate([each for _, _, each in steps])
        paths = paths.at(np.concatenate([rows[owners] for rows, owners, _ in steps]))

        phone = phones[arcs]
        pause = (phone == silence) & (phone != 0)
        opening = pause & (paths.node == 0)
        grows = (phone != 0) & ~opening
        parents.append(paths.node[grows])
        node_phones.append(phone[grows])
        paths.node[grows] = np.arange(num_nodes, num_nodes := num_nodes + len(parents[-1]))
        paths = _Paths(
            graph.targets[arcs],
            paths.cost + graph.costs[arcs],
            paths.label + graph.labels[arcs],
            paths.pause_before | opening,
            paths.node,
            np.where(grows & ~pause, paths.node, paths.word_node),
        )
    whole = _Paths(*map(np.concatenate, zip(*ended, strict=True)))
    whole = whole._replace(cost=whole.cost + graph.finals[whole.state])

    empty = whole.at(whole.label == 0)
    empty_costs = np.full(2, np.inf, np.float32)
    np.minimum.at(empty_costs, empty.pause_before.astype(int), empty.cost)
    opening_arcs = np.flatnonzero(graph.sources == graph.start)
    start_costs = np.full(2, np.inf, np.float32)
    np.minimum.at(start_costs, (phones[opening_arcs] == silence).astype(int), graph.costs[opening_arcs])
    rows = _pronunciations(whole.at(whole.label != 0), parents, node_phones, silence)
    return WordPaths(*rows, empty_costs, start_costs, silence)


def _can_end(graph: PhoneGraph, chosen: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The states from which these arcs lead to a final state."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    finals, size = np.flatnonzero(np.isfinite(graph.finals)).astype(np.int32), len(graph.finals)
    heads = np.concatenate([graph.targets[chosen], np.full(len(finals), size, np.int32)])
    tails = np.concatenate([graph.sources[chosen], finals])
    backwards = csr_array((np.ones(len(heads), bool), (heads, tails)), (size + 1, size + 1))
    reached = np.zeros(size + 1, bool)
    reached[breadth_first_order(backwards, size, return_predecessors=False)] = True
    return reached[:size]


def _pause_phone(graph: PhoneGraph, wordless: ArcIndex) -> int:
    """The phone that can be all there is to an utterance of no words."""
    states, seen = np.array([graph.start], np.int32), {graph.start}
    while len(states):
        _, arcs = wordless.leaving(states)
        if len(spoken := arcs[graph.tied[arcs] != NO_PHONE]):
            return int(graph.phone_of_tied[graph.tied[spoken[0]]])
        states = np.fromiter(set(graph.targets[arcs].tolist()) - seen, np.int32)
        seen.update(states.tolist())
    return 0


def _pronunciations(
    paths: _Paths, parent_levels: list[Ints], phone_levels: list[Ints], silence: int
) -> tuple[Ints, Ints, Ints, NDArray[np.float32]]:
    """Gathers the paths that have the same label and phones."""
    parents, node_phones = np.concatenate(parent_levels), np.concatenate(phone_levels)
    hashes, depths, first = np.zeros(len(parents), np.uint64), np.zeros(len(parents), np.int16), 1
    for above, phones in zip(parent_levels[1:], phone_levels[1:], strict=True):
        level = slice(first, first := first + len(above))
        hashes[level] = (
            hashes[above] ^ hashes[above] >> np.uint64(29) ^ phones.astype(np.uint64)
        ) * _HASH_FACTOR
        depths[level] = depths[above] + 1

    order = np.lexsort((hashes[paths.word_node], paths.label)).astype(np.int32)
    paths = paths.at(order)
    keys = hashes[paths.word_node]
    opens = np.r_[True, (keys[1:] != keys[:-1]) | (np.diff(paths.label) != 0)][: len(keys)]
    nodes = paths.word_node[opens]
    costs = np.full(4 * len(nodes), np.inf, np.float32)
    cells = 4 * (np.cumsum(opens) - 1) + 2 * paths.pause_before + (paths.node != paths.word_node)
    np.minimum.at(costs, cells, paths.cost)

    # A word with no phone but the pause's, as !SIL is where phones have no positions, keeps that one.
    lengths = np.maximum(depths[nodes], 1).astype(np.int32)
    spelt, places = np.full(lengths.sum(), silence, np.int32), np.cumsum(lengths) - 1
    while (going := nodes != 0).any():
        nodes, places = nodes[going], places[going]
        spelt[places] = node_phones[nodes]
        nodes, places = parents[nodes], places - 1
    return paths.label[opens], lengths, spelt, costs.reshape(-1, 2, 2)
