"""Taking Whisper's weights back out of its ONNX exports: optimum's and sherpa-onnx's, in 32, 16 or 8 bits.

An export keeps the names of biases, but not those of matrices. So each matrix is found from the bias that is
added to its product. The keys have no bias, and share their input with the values.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from govor.acoustic.neural.network import Floats
from govor.acoustic.neural.onnx_graph import OnnxGraph
from govor.acoustic.neural.quantization import all_nodes, read_in
from govor.acoustic.whisper.weights import Weights
from govor.extras import require

_QUANTIZED = "_quantized"
_ENCODER_FRAMES = 1500
_NAME = re.compile(
    r"(?:^|\.)((?:(?:layers|blocks)\.\d+\..+|conv\d|ln(?:_post)?|layer_norm|embed_\w+|token_embedding)"
    r"\.(?:weight|bias)|positional_embedding)"
)
_OPENAI_NAMES = {
    "blocks": "layers",
    "attn": "self_attn",
    "cross_attn": "encoder_attn",
    "attn_ln": "self_attn_layer_norm",
    "cross_attn_ln": "encoder_attn_layer_norm",
    "mlp_ln": "final_layer_norm",
    "query": "q_proj",
    "value": "v_proj",
    "out": "out_proj",
    "ln": "layer_norm",
    "ln_post": "layer_norm",
    "token_embedding": "embed_tokens",
    "positional_embedding": "embed_positions.weight",
}


def exported_weights(encoder: OnnxGraph, decoder: OnnxGraph, heads: int | None) -> Weights:
    readers = dict(_Export(encoder, "encoder").readers()) | dict(_Export(decoder, "decoder").readers())
    return Weights(encoder.path.parent, readers, heads)


class _Export:
    def __init__(self, export: OnnxGraph, part: str) -> None:
        self._onnx, self._part = require("onnx", "onnx", "Whisper"), part
        self._files = {file.name: file for file in export.files()}
        graph = self._onnx.load(export.path, load_external_data=False).graph
        self._nodes = list(all_nodes(graph))
        graphs = [graph, *(attribute.g for node in self._nodes for attribute in node.attribute)]
        self._tensors = {tensor.name: tensor for branch in graphs for tensor in branch.initializer}
        self._makers = {output: node for node in self._nodes for output in node.output}

    def readers(self) -> Iterator[tuple[str, Callable[[], Floats]]]:
        for name, tensor in self._tensors.items():
            if name.endswith(("_scale", "_zero_point")):
                continue
            if own := self._own_name(name):
                yield own, partial(self._values, name)
            elif self._part == "encoder" and tensor.dims[-2:-1] == [
                _ENCODER_FRAMES
            ]:  # folded into a constant
                yield "encoder.embed_positions.weight", partial(self._values, name)
        products = defaultdict(list)
        for node in filter(self._is_product, self._nodes):
            products[self._origin(node.input[0])].append(node)
        biased = {}
        for node in self._nodes:
            if node.op_type == "Add":
                for bias, other in (node.input, node.input[::-1]):
                    if (
                        (own := self._own_name(bias))
                        and bias in self._tensors
                        and (product := self._product(other))
                    ):
                        biased[product.output[0]] = own.removesuffix(".bias")
                        yield own.replace(".bias", ".weight"), partial(self._matrix, product)
        for siblings in products.values():
            # All layers' keys and values of the audio have one input, and come in pairs.
            keys = [node for node in siblings if node.output[0] not in biased]
            values = [
                name for node in siblings if (name := biased.get(node.output[0], "")).endswith("v_proj")
            ]
            for name, node in zip(sorted(values, key=_layer), sorted(keys, key=_age), strict=False):
                yield name.replace("v_proj", "k_proj.weight"), partial(self._matrix, node)

    def _own_name(self, name: str) -> str | None:
        """As transformers has it. sherpa-onnx's encoder also holds some of the decoder's weights."""
        if not (found := _NAME.search(name)):
            return None
        parts = found[1].replace("mlp.0", "fc1").replace("mlp.2", "fc2").split(".")
        part = "decoder" if "decoder" in name.lower() else self._part
        return ".".join([part, *(_OPENAI_NAMES.get(word, word) for word in parts)])

    def _is_product(self, node: Any) -> bool:
        return node.op_type in ("MatMul", "MatMulInteger") and node.input[1] in self._tensors

    def _product(self, value: str) -> Any:
        """The node that multiplies by a matrix to give this value, apart from casts and scales."""
        while (node := self._makers.get(value)) and node.op_type in ("Mul", "Cast"):
            value = node.input[0]
        return node if node and self._is_product(node) else None

    def _origin(self, value: str) -> str:
        while (node := self._makers.get(value)) and node.op_type in ("DynamicQuantizeLinear", "Cast"):
            value = node.input[0]
        return value

    def _matrix(self, product: Any) -> Floats:
        return self._values(product.input[1]).T

    def _values(self, name: str) -> Floats:
        tensor = self._onnx.TensorProto()
        tensor.CopyFrom(self._tensors[name])
        read_in(tensor, self._files)
        values: Floats = self._onnx.numpy_helper.to_array(tensor).astype(np.float32)
        if _QUANTIZED in name:
            zero, scale = (self._values(name.replace(_QUANTIZED, part)) for part in ("_zero_point", "_scale"))
            values = (values - zero) * scale
        return values


def _layer(name: str) -> int:
    return int(name.split(".")[2])


def _age(product: Any) -> list[int]:
    """The exporter numbers the matrices in the order of their use."""
    return [int(number) for number in re.findall(r"\d+", product.input[1])]
