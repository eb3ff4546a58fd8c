"""Giving a graph 8-bit weights.

ONNX Runtime's own tool scales a whole utterance's activations alike, and needs 7-bit weights on processors
without VNNI. Here each frame has its own scale, and the weights keep nearly all of 8 bits.
"""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.neural.cache import network_identity
from govor.acoustic.neural.network import Floats, blaming
from govor.acoustic.neural.onnx_graph import OnnxGraph
from govor.errors import InputError
from govor.extras import require
from govor.files import cache

logger = logging.getLogger(__name__)

_NARROWEST = 64  # a smaller matrix, such as an output layer of letters, saves nothing
_LARGEST_FILE = 2_000_000_000
_RUNTIMES_OPERATORS = "com.microsoft"


def quantized(graph: OnnxGraph) -> OnnxGraph:
    """Only products with weight matrices change. In 8 bits, convolutions on samples lose too much."""

    def make(target: Path) -> None:
        onnx = require("onnx", "onnx", "making 8-bit weights")
        logger.info("making 8-bit weights, once")
        with blaming(graph.path, "cannot be given 8-bit weights"):
            model = read_whole(onnx, graph)
            if not _quantize(onnx, model):
                raise InputError(graph.path, "has no large float32 matrices to put into 8 bits")
            large = sum(len(each.raw_data) for each in model.graph.initializer) > _LARGEST_FILE
            onnx.save(model, target, save_as_external_data=large, location=f"{target.name}.data")

    return OnnxGraph(cache.get_file("graphs", network_identity(graph.files(), "int8"), graph.path.name, make))


def read_whole(onnx: Any, graph: OnnxGraph) -> Any:
    """With its outside weights. onnx's own reader refuses links, which the hub's cache is made of."""
    model = onnx.load(graph.path, load_external_data=False)
    files = {file.name: file for file in graph.files()}
    for tensor in _stored_tensors(model.graph):
        read_in(tensor, files)
    return model


def eight_bits(weights: Floats) -> tuple[NDArray[np.int8], Floats]:
    """Of [inputs, outputs], with a scale for each output.

    AVX2 multiplies pairs of neighbouring weights by bytes and adds them in 16 bits, so no pair may pass 128.
    """
    pairs = np.abs(weights[:-1:2] + weights[1::2]).max(axis=0)
    scales = np.maximum(np.maximum(np.abs(weights).max(axis=0), pairs) / 127, 1e-20).astype(np.float32)
    return np.round(weights / scales).astype(np.int8), scales


def _quantize(onnx: Any, model: Any) -> bool:
    graph, node = model.graph, onnx.helper.make_node
    matrices = {
        each.name: each
        for each in graph.initializer
        if each.data_type == onnx.TensorProto.FLOAT and len(each.dims) == 2 and min(each.dims) >= _NARROWEST
    }
    opset = next(each.version for each in model.opset_import if each.domain in ("", "ai.onnx"))
    constants: dict[str, Any] = {"int8/last": np.array([-1], np.int64), "int8/tiny": np.float32(1e-12)}
    nodes, scaled = [], set()
    for old in graph.node:
        if old.op_type != "MatMul" or old.input[1] not in matrices:
            nodes.append(old)
            continue
        (x, w), (y,) = old.input, old.output
        if f"{w}/int8" not in constants:
            constants[f"{w}/int8"], constants[f"{w}/scales"] = eight_bits(
                onnx.numpy_helper.to_array(matrices[w])
            )
        if x not in scaled:
            scaled.add(x)
            axes = (["int8/last"], {}) if opset >= 18 else ([], {"axes": [-1]})
            nodes += [
                node("Abs", [x], [f"{x}/sizes"]),
                node("ReduceMax", [f"{x}/sizes", *axes[0]], [f"{x}/largest"], **axes[1]),
                node("Add", [f"{x}/largest", "int8/tiny"], [f"{x}/scale"]),
                node("Div", [x, f"{x}/scale"], [f"{x}/scaled"]),
            ]
        factors = [f"{x}/scaled", f"{w}/int8", f"{w}/scales"]
        nodes.append(
            node("DynamicQuantizeMatMul", factors, [f"{y}/scaled_product"], domain=_RUNTIMES_OPERATORS)
        )
        nodes.append(node("Mul", [f"{y}/scaled_product", f"{x}/scale"], [y]))
    copies = [onnx.NodeProto.FromString(each.SerializeToString()) for each in nodes]
    del graph.node[:]
    graph.node.extend(copies)
    graph.initializer.extend(
        onnx.numpy_helper.from_array(np.asarray(v), name) for name, v in constants.items()
    )
    used = {name for each in all_nodes(graph) for name in each.input}
    for listed in graph.initializer, graph.input:  # old exports list their weights as inputs too
        for place in reversed([n for n, each in enumerate(listed) if each.name in matrices.keys() - used]):
            del listed[place]
    if all(each.domain != _RUNTIMES_OPERATORS for each in model.opset_import):
        model.opset_import.append(onnx.helper.make_opsetid(_RUNTIMES_OPERATORS, 1))
    return bool(scaled)


def all_nodes(graph: Any) -> Iterator[Any]:
    for node in graph.node:
        yield node
        for attribute in node.attribute:
            yield from all_nodes(attribute.g)


def _stored_tensors(graph: Any) -> list[Any]:
    return [*graph.initializer, *(each.t for node in all_nodes(graph) for each in node.attribute)]


def read_in(tensor: Any, files: dict[str, Path]) -> None:
    if place := {each.key: each.value for each in tensor.external_data}:
        with files[place["location"]].open("rb") as stream:
            stream.seek(int(place.get("offset", 0)))
            tensor.raw_data = stream.read(int(place.get("length", -1)))
        tensor.ClearField("external_data")
        tensor.ClearField("data_location")
