"""Lattice-free MMI against sums over every path, and its gradients against finite differences."""

from itertools import pairwise, product

import numpy as np
import pytest
from kaldi_made import FILES

import govor
from govor.training.chain.backpropagation import Backpropagation, trainable_parameters
from govor.training.chain.objective import TOLERANCE, Denominator, Phones, gradient

PHONES = Phones(np.array([[0, 1], [2, 3], [0, 3]]), np.array([-1.0, 1.0, 4.0, 7.0]))
DENOMINATOR = Denominator([PHONES], 4)


def test_the_objective_is_the_transcripts_paths_over_all_paths():
    outputs = np.random.default_rng(0).normal(size=(5, 1, 4)).astype(np.float32)
    likelihoods, spoken, rivals = np.exp(outputs[:, 0].astype(float)), 0, 0
    for path in product(product(range(3), range(2)), repeat=5):
        moves = all(after in ((phone, 1), (phone + 1, 0)) for (phone, _), after in pairwise(path))
        edges = PHONES.edges
        if moves and all(
            edges[p] - TOLERANCE <= t + 0.5 < edges[p + 1] + TOLERANCE for t, (p, _) in enumerate(path)
        ):
            spoken += likelihoods[range(5), [PHONES.pdfs[each] for each in path]].prod() / 2**4
    start = DENOMINATOR.start[:, 0]
    steps = DENOMINATOR.transitions.toarray() + 0.02 * start
    assert steps.sum(axis=1) == pytest.approx(1)
    for path in product(range(4), repeat=5):
        rivals += start[path[0]] * steps[path[:-1], path[1:]].prod() * likelihoods[range(5), path].prod()
    assert gradient(outputs, [PHONES], DENOMINATOR)[1] == pytest.approx(np.log(spoken / rivals), abs=1e-4)


def test_the_gradient_is_the_objectives_slope():
    outputs = np.random.default_rng(1).normal(size=(6, 2, 4)).astype(np.float32)
    spoken = [PHONES, Phones(PHONES.pdfs[:2], np.array([0.0, 3.0, 6.0]))]
    errors, _ = gradient(outputs, spoken, DENOMINATOR)
    for place in np.ndindex(outputs.shape):
        step = np.zeros_like(outputs)
        step[place] = 0.02
        lower, upper = (gradient(outputs + each, spoken, DENOMINATOR)[1] for each in (-step, step))
        assert errors[place] == pytest.approx((lower - upper) / 0.04, abs=2e-3)


def test_a_chunk_whose_phones_do_not_fit_teaches_nothing():
    outputs = np.random.default_rng(2).normal(size=(6, 2, 4)).astype(np.float32)
    errors, _ = gradient(outputs, [PHONES, Phones(PHONES.pdfs[:1], np.array([0.0, 1.0]))], DENOMINATOR)
    assert (errors[:, 0].any(), errors[:, 1].any()) == (True, False)


@pytest.mark.parametrize(
    ("name", "trained"),
    [("tdnnf", "one down up wide last final"), ("cnn", "last final"), ("lstm", "final")],
)
def test_backpropagation_gives_each_trainable_layers_slope(name, trained):
    network, rng = govor.load_model(FILES / "nnet3" / name).network, np.random.default_rng(3)
    parameters, (left, right) = trainable_parameters(network), network.context
    assert sorted(parameters) == sorted(trained.split())
    inputs = range(-left, 10 + right)
    passes = Backpropagation(network, parameters, inputs, range(0, 12, 3))
    given = rng.normal(size=(len(inputs), 2, network.input_dim)), rng.normal(size=(2, network.ivector_dim))
    for own in parameters.values():
        own[:] = [each.astype(float) for each in own]  # for exact differences
    errors = rng.normal(size=passes.forward(*given).shape)
    for node, slopes in passes.backward(errors).items():
        for values, slope in zip(parameters[node], slopes, strict=True):
            step, before = 1e-7 * rng.normal(size=values.shape), passes.forward(*given)
            values += step
            change = ((passes.forward(*given) - before) * errors).sum()
            values -= step
            assert change == pytest.approx((slope * step).sum(), rel=1e-3)
