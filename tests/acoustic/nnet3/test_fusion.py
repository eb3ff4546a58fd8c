"""The native layers against numpy's, with each instruction set that this processor has."""

from functools import partial

import numpy as np
import pytest

from govor.acoustic._native import instruction_sets
from govor.acoustic.nnet3 import fusion, layers
from govor.acoustic.nnet3.computation import Computation
from govor.acoustic.nnet3.descriptors import Part, Term
from govor.acoustic.nnet3.layers import Affine, Dense
from govor.acoustic.nnet3.network import INPUT, OUTPUT, Network, Node, ancestors


@pytest.fixture(params=instruction_sets(), autouse=True)
def instruction_set(request, monkeypatch):
    monkeypatch.setattr(layers, "instruction_sets", lambda: [request.param])
    monkeypatch.setattr(fusion, "instruction_sets", lambda: ["any"])


def normal(rng, *shape):
    return rng.standard_normal(shape, np.float32)


def test_a_dense_layer_gives_the_plain_formula_for_any_shape():
    rng = np.random.default_rng(0)
    for outputs in [*range(1, 70, 3), 128, 150]:
        times, widths = rng.integers(1, 9), rng.integers(1, 20, 3)
        parts = [normal(rng, 2 * times, 2, width + 1)[::2, :, 1:] for width in (*widths, outputs)]
        weights, (bias, scale, offset) = normal(rng, outputs, widths.sum()), normal(rng, 3, outputs)
        sums = np.concatenate(parts[:3], axis=2) @ weights.T + bias
        found = Dense(weights, bias, True, scale, offset, 0.6).on_parts(parts)
        np.testing.assert_allclose(found, np.maximum(sums, 0) * scale + offset + 0.6 * parts[3], atol=1e-4)
        np.testing.assert_allclose(Dense.of(Affine(weights, bias)).on_parts(parts[:3]), sums, atol=1e-4)
    with pytest.raises(ValueError, match="do not fit"):
        Dense.of(Affine(weights, bias)).on_parts(parts)


def random_network(rng, dim=5):
    nodes = {INPUT: Node(dim)}

    def term(name):
        return Term(name, int(rng.choice([0, 0, 0, 0, -1, 2])), float(rng.choice([1, 1, 1, 0.5, -2, 0])))

    for name in [*map(str, range(12)), OUTPUT]:
        terms, kind = (term([*nodes][-1]), term(rng.choice([*nodes]))), rng.integers(6)
        parts = (Part(dim, terms[: 1 + (rng.random() < 0.3)], float(rng.random() < 0.1)),)
        if kind < 2:
            parts += (Part(dim, terms[1:]),) * kind
            layer = Affine(normal(rng, dim, dim * len(parts)) / dim, normal(rng, dim))
        else:
            scaling = partial(layers.scale_and_offset, *normal(rng, 2, dim))
            layer = [layers.relu, scaling, layers.identity, layers.identity][kind - 2]
        nodes[name] = Node(dim, parts, layer)
    return Network({name: nodes[name] for name in ancestors(nodes, OUTPUT)})


def test_fusing_any_network_leaves_its_outputs():
    rng, spared = np.random.default_rng(0), 0
    for _ in range(60):
        network = random_network(rng)
        fused, features = fusion.fused(network), normal(rng, 70, 2, 5)
        expected, found = (
            Computation(either, range(-30, 40), range(0, 9, 3)).run(features, None)
            for either in (network, fused)
        )
        np.testing.assert_allclose(found, expected, atol=1e-4 * max(1, np.abs(expected).max()))
        spared += len(network.nodes) - len(fused.nodes)
    assert spared > 60
