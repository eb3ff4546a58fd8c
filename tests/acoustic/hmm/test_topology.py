from math import inf, log

import numpy as np
import pytest

from govor.acoustic.hmm.transitions import HmmState, TransitionModel, left_to_right
from govor.acoustic.hmm.tree import PDF_CLASS, ContextTree, Split, Table


def topology(shape, tree):
    return TransitionModel.untrained({1: shape, 2: shape}, tree).topology(tree)


def test_costs_are_those_of_kaldis_graph():
    shape = HmmState(0, 0, (0, 1, 2), (0.6, 0.3, 0.1)), HmmState(1, 1, (2,), (1.0,))
    states, arcs = topology(shape, ContextTree(Table(PDF_CLASS, (0, 1)))).hmm(0, 1, 0)
    leaving = -0.1 * log(0.4)
    np.testing.assert_allclose(states, [(0, -0.1 * log(0.6), leaving - log(0.25)), (1, inf, 0)], atol=1e-6)
    np.testing.assert_allclose(arcs, [(0, 1, leaving - log(0.75))], atol=1e-6)


@pytest.mark.parametrize(
    ("width", "centre", "key", "place"),
    [(1, 0, 0, 1), (2, 1, 0, 0), (2, 0, 1, 2), (3, 1, 0, 0), (3, 1, 2, 2)],
)
def test_each_width_of_context_asks_about_the_right_neighbour(width, centre, key, place):
    built = topology(left_to_right(1), ContextTree(Split(key, frozenset({2}), 1, 0), width, centre))
    for window in (2, 1, 1), (1, 2, 1), (1, 1, 2), (0, 1, 0):
        assert built.hmm(*window)[0][0][0] == (window[place] == 2)


def test_a_chain_state_becomes_a_first_frame_and_a_loop():
    shape = (HmmState(0, 1, (0, 1), (0.5, 0.5)),)
    states, arcs = topology(shape, ContextTree(Table(PDF_CLASS, (0, 1)))).hmm(0, 1, 0)
    half = 0.1 * log(2)
    np.testing.assert_allclose(states, [(0, inf, half), (1, half, half)], atol=1e-6)
    np.testing.assert_allclose(arcs, [(0, 1, half)], atol=1e-6)


@pytest.mark.parametrize("window", [(0, 0, 0), (0, 3, 0), (-1, 1, 0), (0, 1, 9), (0, 2, 0)])
def test_a_phone_without_an_hmm_is_an_error(window):
    with pytest.raises(ValueError, match="no HMM"):
        topology(left_to_right(1), ContextTree(Table(1, (None, 0)))).hmm(*window)


def test_a_way_back_to_the_first_state_is_refused():
    shape = HmmState(0, 0, (1,), (1.0,)), HmmState(0, 0, (0, 2), (0.5, 0.5))
    with pytest.raises(ValueError, match="returns to its first state"):
        topology(shape, ContextTree(0))
