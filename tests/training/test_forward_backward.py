import numpy as np
import pytest

from govor.acoustic._native import MatrixScores
from govor.acoustic.hmm.transitions import HmmState, TransitionModel, left_to_right
from govor.acoustic.hmm.tree import PDF_CLASS, ContextTree, Split, Table
from govor.training._native import forward_backward

TANGLED = (
    HmmState(0, 0, (0, 1, 2), (0.2, 0.3, 0.5)),
    HmmState(1, 1, (1, 2, 3), (0.5, 0.4, 0.1)),
    HmmState(2, 2, (1, 3), (0.6, 0.4)),
)
TREE = ContextTree(Split(0, frozenset({1}), Table(PDF_CLASS, (0, 1, 2)), Table(PDF_CLASS, (3, 4, 5))))
TOPOLOGY = TransitionModel.untrained({1: TANGLED, 2: left_to_right(2)}, TREE).topology(TREE, 1)


def every_path(hmms, windows, frames, place=0, state=0, frame=0):
    """Each as its transition cost and its units."""
    if frame not in windows[place] or frame == frames:
        return
    unit, loop_cost, exit_cost = hmms[place][0][state]
    moves = [(place, state, loop_cost), *((place, to, cost) for s, to, cost in hmms[place][1] if s == state)]
    if place + 1 < len(hmms):
        moves.append((place + 1, 0, exit_cost))
    elif frame + 1 == frames:
        yield exit_cost, [unit]
    for *target, cost in moves:
        for rest, units in every_path(hmms, windows, frames, *target, frame + 1) if cost < np.inf else ():
            yield cost + rest, [unit, *units]


@pytest.mark.parametrize("margin", [0, 1, 100])
def test_posteriors_equal_a_sum_over_enumerated_paths(margin):
    scores = np.random.default_rng(margin).normal(size=(10, 6)).astype(np.float32)
    hmms = [TOPOLOGY.hmm(*window) for window in ((0, 2, 1), (2, 1, 2), (1, 2, 0))]
    windows = [range(start - margin, end + margin) for start, end in ((0, 3), (3, 7), (7, 10))]
    expected = np.zeros((10, 6))
    for cost, units in every_path(hmms, windows, 10):
        expected[range(10), units] += np.exp(scores[range(10), units].sum() - cost)
    frames, units, weights, total = forward_backward(
        MatrixScores(scores), TOPOLOGY, [2, 1, 2], [0, 3, 7], margin
    )
    found = np.zeros((10, 6))
    np.add.at(found, (frames, units), weights)
    assert total == pytest.approx(np.log(expected[0].sum()), abs=1e-4)
    np.testing.assert_allclose(found, expected / expected[0].sum(), atol=3e-4)


def test_a_long_utterance_loses_no_mass():
    scores = MatrixScores(np.random.default_rng(0).normal(-100, 30, (20_000, 6)).astype(np.float32))
    frames, _, weights, _ = forward_backward(scores, TOPOLOGY, [1, 2] * 1000, range(0, 20_000, 10), 8)
    np.testing.assert_allclose(np.bincount(frames, weights), 1, atol=1e-3)


def test_impossible_input():
    scores = MatrixScores(np.zeros((3, 6), np.float32))
    frames, _, _, total = forward_backward(scores, TOPOLOGY, [2, 2], [0, 3], 0)
    assert (len(frames), total) == (0, -np.inf)
    for phones, starts in ([], []), ([1], [4]), ([1, 1], [2, 1]), ([1], [0, 1]), ([3], [0]):
        with pytest.raises(ValueError):
            forward_backward(scores, TOPOLOGY, phones, starts, 1)
