"""The inner layers of an ONNX graph, found from its structure, since exporters name tensors as they like."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from govor.acoustic.neural.cache import network_identity
from govor.acoustic.neural.chunks import faint_noise
from govor.acoustic.neural.network import Floats, blaming, side_by_side
from govor.acoustic.neural.onnx_graph import OnnxGraph, OnnxNetwork
from govor.acoustic.neural.quantization import read_whole
from govor.extras import require
from govor.files import cache

_PURPOSE = "reading an ONNX model's inner layers"
_PRODUCTS = {
    "MatMul",
    "Gemm",
    "Conv",
    "MatMulInteger",
    "ConvInteger",
    "MatMulNBits",
    "Attention",
    "LSTM",
    "GRU",
}
_ENDS_OF_LAYERS = {"Add", "Mul", "LayerNormalization", "SkipLayerNormalization", "Relu", "Tanh", "Gelu"}
_BLIND_TO_VALUES = {"Shape", "Size"}
_LARGEST_IN_ONE_FILE = 1 << 30
_PROBE_SECONDS = 1.0, 1.7


def layer_names(network: OnnxNetwork) -> list[str]:
    """The tensors that end its layers, from first to last. Each has a row a frame, and all have one shape."""
    path = network.graph.path
    with blaming(path, "its inner layers cannot be found"):
        graph = require("onnx", "onnx", _PURPOSE).load(path, load_external_data=False).graph
        weights = {each.name for each in graph.initializer}
        audio = max((each for each in graph.input if each.name not in weights), key=_rank).name
        if not (names := bottlenecks(graph.node, audio, graph.output[0].name)):
            raise ValueError("no tensor carries all that the network passes on")
        probe = _cut(network.graph, names)
        runs = [probe.run(network.front_end(faint_noise(int(s * network.rate)))) for s in _PROBE_SECONDS]
        shapes = {
            name: _rows(short).shape
            for name, short, long in zip(names, *runs, strict=True)
            if short.ndim == 3 and short.shape[2] == long.shape[2] and short.size < long.size
        }
        if not shapes:
            raise ValueError("no inner tensor has the shape (batch, frames, width)")
        usual = Counter(shapes.values()).most_common(1)[0][0]
        return [name for name, shape in shapes.items() if shape == usual]


def bottlenecks(nodes: Sequence[Any], source: str, target: str) -> list[str]:
    """The tensors that all paths from ``source`` to ``target`` go through: one after each run of products.

    Residual connections go around whatever is inside a layer, so these are the layers' outputs.
    """
    carried, forward = {source}, []
    for node in nodes:  # ONNX keeps them in the order of computation
        if node.op_type not in _BLIND_TO_VALUES and carried.intersection(node.input):
            carried.update(node.output)
            forward.append(node)
    found: list[str] = []
    needed, is_new = {target}, False  # the logits are no inner layer
    for node in reversed(forward):
        if not needed.intersection(node.output):
            continue
        if is_new and len(needed) == 1 and node.op_type in _ENDS_OF_LAYERS:
            found, is_new = [*needed, *found], False
        needed = needed.difference(node.output) | carried.intersection(node.input)
        is_new = is_new or node.op_type in _PRODUCTS
    return found


class OnnxLayers:
    """Runs a copy of the graph that gives these tensors. The copy is kept in the cache.

    A number stands for the end of that layer, from 1, in an export from transformers. Without ``logits``,
    the copy ends at the last of the tensors.
    """

    def __init__(self, network: OnnxNetwork, names: Sequence[str | int], logits: bool = False) -> None:
        self._front_end = network.front_end
        with blaming(network.graph.path, "its inner layers cannot be read"):
            self._graph = _cut(network.graph, names, logits)

    def __call__(self, samples: Floats) -> Floats:
        return side_by_side([_rows(each) for each in self._graph.run(self._front_end(samples))])


def _cut(whole: OnnxGraph, wanted: Sequence[str | int], logits: bool = False) -> OnnxGraph:
    def make(target: Path) -> None:
        onnx = require("onnx", "onnx", _PURPOSE)
        model = read_whole(onnx, whole)
        graph = model.graph
        names = [each if isinstance(each, str) else _end_of_layer(graph.node, each) for each in wanted]
        names += [graph.output[0].name] * logits
        needed = set(names)
        if lacking := needed.difference(*(node.output for node in graph.node)):
            raise ValueError(f"it has no tensor '{min(lacking)}'")
        for place in reversed(range(len(graph.node))):
            if needed.intersection(graph.node[place].output):
                needed |= _inputs(graph.node[place])
            else:
                del graph.node[place]
        for place in reversed(range(len(graph.initializer))):
            if graph.initializer[place].name not in needed:
                del graph.initializer[place]
        for place in reversed(range(len(graph.input))):
            if graph.input[place].name not in needed:
                del graph.input[place]
        del graph.output[:]
        graph.output.extend(onnx.ValueInfoProto(name=name) for name in names)
        large = sum(len(each.raw_data) for each in graph.initializer) > _LARGEST_IN_ONE_FILE
        onnx.save(model, target, save_as_external_data=large, location=f"{target.name}.data")

    identity = network_identity(whole.files(), "layers", [*wanted], logits)
    return OnnxGraph(cache.get_file("graphs", identity, "layers.onnx", make))


def _end_of_layer(nodes: Sequence[Any], number: int) -> str:
    """torch names each tensor after the module that made it. Quantizing adds others, with longer names."""
    name = re.compile(rf".*/encoder/layers\.{number - 1}/.*_output_\d+")
    for node in reversed(nodes):
        if name.fullmatch(node.output[0]) and node.op_type in _ENDS_OF_LAYERS:
            return str(node.output[0])
    raise ValueError(f"its export shows no layer {number}; add :torch to the model's name")


def _inputs(node: Any) -> set[str]:
    """With those of the branches of an If or a Loop."""
    return set(node.input).union(*(_inputs(inner) for each in node.attribute for inner in each.g.node))


def _rank(value: Any) -> int:
    return len(value.type.tensor_type.shape.dim)


def _rows(tensor: NDArray[Any]) -> NDArray[Any]:
    """The batch of one may come before the frames or after them."""
    return tensor.reshape(-1, tensor.shape[-1])
