"""The same network in fewer nodes: each affine layer takes in the ReLU, batch norm and bypass after it."""

from collections import Counter
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from govor.acoustic._native import instruction_sets
from govor.acoustic.nnet3 import layers
from govor.acoustic.nnet3.descriptors import Part, Term
from govor.acoustic.nnet3.fields import Array
from govor.acoustic.nnet3.layers import Affine, Dense
from govor.acoustic.nnet3.network import Network, Node


@lru_cache(maxsize=8)
def fused(network: Network) -> Network:
    if instruction_sets()[0] == "portable":  # numpy's BLAS has vector instructions where this build has none
        return network
    nodes = dict(network.nodes)
    reads = Counter(term.node for node in nodes.values() for term in node.terms)
    for name in (stage.names[0] for stage in network.stages if not stage.delay):
        node = nodes[name]
        if isinstance(node.layer, Affine):
            node = nodes[name] = node._replace(layer=Dense.of(node.layer))
        for term in node.terms if len(node.parts) == 1 and not node.parts[0].constant else ():
            is_only_reader = reads[term.node] == 1 and not (term.offset or term.optional)
            if is_only_reader and (joined := _joined(nodes[term.node], term, node)):
                nodes[name] = joined
                del nodes[term.node]
                break
    return Network(nodes)


def _joined(source: Node, term: Term, node: Node) -> Node | None:
    """One node for ``source`` and ``node``, which reads it by ``term``, if a ``Dense`` can do their work."""
    dense, layer = source.layer, node.layer
    if not isinstance(dense, Dense):
        return None
    others = [other for other in node.terms if other is not term]
    if layer is layers.identity and not others and term.scale == 1:
        return source
    if dense.bypass_scale:
        return None
    dense = _scaled(dense, np.float32(term.scale), np.float32(0))
    if layer is layers.identity and len(others) == 1 and abs(others[0].scale) > 1e-30:
        bypass = Part(node.dim, (others[0]._replace(scale=1.0),))
        return Node(node.dim, (*source.parts, bypass), replace(dense, bypass_scale=others[0].scale))
    if others:
        return None
    if isinstance(layer, partial) and layer.func is layers.scale_and_offset:
        return source._replace(layer=_scaled(dense, *layer.args))
    if dense.has_relu:
        return None
    if layer is layers.relu:
        return source._replace(layer=replace(_affine_only(dense), has_relu=True))
    if (
        isinstance(layer, Dense)
        and node.dim * dense.weights.shape[1] < layer.weights.size + dense.weights.size
    ):
        first, second = _affine_only(dense), layer.weights.astype(np.float64)
        weights, bias = second @ first.weights, second @ first.bias + layer.bias
        return Node(node.dim, source.parts, Dense.of(Affine(weights.astype("f4"), bias.astype("f4"))))
    return None


def _scaled(dense: Dense, scale: Array | np.float32, offset: Array | np.float32) -> Dense:
    return replace(dense, scale=dense.scale * scale, offset=dense.offset * scale + offset)


def _affine_only(dense: Dense) -> Dense:
    """For a layer with no ReLU: the same, with its scale and offset in its weights."""
    if (dense.scale == 1).all() and not dense.offset.any():
        return dense
    return Dense.of(Affine(dense.weights * dense.scale[:, None], dense.bias * dense.scale + dense.offset))
