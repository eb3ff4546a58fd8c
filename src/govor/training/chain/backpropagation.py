"""The gradients of an nnet3 network's affine layers."""

from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.nnet3 import layers
from govor.acoustic.nnet3.computation import Computation
from govor.acoustic.nnet3.descriptors import Term
from govor.acoustic.nnet3.fields import Array
from govor.acoustic.nnet3.layers import Affine, Layer
from govor.acoustic.nnet3.network import INPUT, OUTPUT, Network, Node, ancestors

Parameters = dict[str, list[Array]]
"""By node: an affine layer's weights, [inputs, outputs], and then its bias if it has one."""


def trainable_parameters(network: Network) -> Parameters:
    """Copies, for the affine layers above any layer that has no gradient here, such as an LSTM.

    A layer that reads the features themselves stays fixed: in Kaldi's recipes it is their LDA or DCT.
    """
    nodes, blocked = network.nodes, set()
    for stage in network.stages:
        for name in stage.names:
            if stage.delay or not _has_gradient(nodes[name]):
                blocked |= ancestors(nodes, name)
    uses = Counter(node.component for node in nodes.values())
    return {
        name: [node.layer.weights.T.copy(), *([] if node.layer.bias is None else [node.layer.bias.copy()])]
        for name, node in nodes.items()
        if isinstance(node.layer, Affine) and name not in blocked and uses[node.component] == 1
        if all(term.node != INPUT for term in node.terms)
    }


def as_layers(parameters: Parameters) -> dict[str, Affine]:
    return {name: Affine(each[0].T, each[1] if each[1:] else None) for name, each in parameters.items()}


def _has_gradient(node: Node) -> bool:
    layer = node.layer
    known = isinstance(layer, Affine) or layer in (layers.identity, layers.relu) or _scale(layer) is not None
    return known and not any(term.optional for term in node.terms)


def _scale(layer: Layer) -> Array | None:
    """Of batch normalisation and its like, whose statistics stay as they are."""
    return layer.args[0] if isinstance(layer, partial) and layer.func is layers.scale_and_offset else None


class Backpropagation:
    """Runs chunks as ``Computation`` does, with ``parameters`` as they stand at the time. For one thread."""

    def __init__(self, network: Network, parameters: Parameters, inputs: range, outputs: range) -> None:
        self._parameters, self._nodes = parameters, network.nodes
        self._order = [name for stage in network.stages for name in stage.names][::-1]
        self._wanted = {name for name in self._order if ancestors(self._nodes, name) & parameters.keys()}
        self._saved: dict[str, NDArray[Any]] = {}
        nodes = dict(self._nodes)
        for name in self._wanted:
            if name in parameters or nodes[name].layer is layers.relu:
                layer = self._affine if name in parameters else self._relu
                nodes[name] = nodes[name]._replace(layer=partial(layer, name))
        self._computation = Computation(Network(nodes), inputs, outputs)

    def _affine(self, name: str, rows: Array) -> Array:
        self._saved[name] = rows
        weights, *biases = self._parameters[name]
        result = rows @ weights
        for bias in biases:
            result += bias
        return result

    def _relu(self, name: str, rows: Array) -> Array:
        self._saved[name] = rows > 0
        return layers.relu(rows)

    def forward(self, features: Array, ivectors: Array | None) -> Array:
        return self._computation.run(features, ivectors)

    def backward(self, errors: Array) -> Mapping[str, list[Array]]:
        """From the gradient for the last ``forward``'s outputs, those for the parameters."""
        found, waiting = {}, {OUTPUT: errors}
        for name in filter(self._wanted.__contains__, self._order):
            node = self._nodes[name]
            back = waiting.pop(name).reshape(-1, node.dim)
            if name in self._parameters:
                weights, *biases = self._parameters[name]
                found[name] = [self._saved[name].T @ back, *(back.sum(axis=0) for _ in biases)]
                if self._wanted.isdisjoint(term.node for term in node.terms):
                    continue
                back = back @ weights.T
            elif isinstance(node.layer, Affine):
                back = back @ node.layer.weights
            elif node.layer is layers.relu:
                back = back * self._saved[name]
            elif (scale := _scale(node.layer)) is not None:
                back = back * scale
            ends = np.cumsum([part.dim for part in node.parts])[:-1]
            columns = np.split(back.reshape(-1, errors.shape[1], back.shape[1]), ends, axis=2)
            for part, own in zip(node.parts, columns, strict=True):
                for term in part.terms:
                    if term.node in self._wanted:
                        self._pass_down(name, term, own, waiting)
        return found

    def _pass_down(self, name: str, term: Term, errors: Array, waiting: dict[str, Array]) -> None:
        errors = errors if term.scale == 1 else errors * np.float32(term.scale)
        times, held = self._computation.times[name], self._computation.times[term.node]
        if len(times) < len(held):
            spread = np.zeros((len(held), *errors.shape[1:]), np.float32)
            spread[np.searchsorted(held, np.add(times, term.offset))] = errors
            errors = spread
        waiting[term.node] = waiting[term.node] + errors if term.node in waiting else errors
