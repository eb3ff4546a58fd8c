"""Taking Whisper's weights back out of its ONNX exports: optimum's and sherpa-onnx's, in 32, 16 or 8 bits.

An export drops the names of matrices. optimum's names the node that uses each after its layer. sherpa-onnx's
only numbers them in the order of their use, which the biases confirm: the keys alone have none.
"""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from govor.acoustic.neural.network import Floats
from govor.acoustic.neural.onnx_graph import OnnxGraph
from govor.acoustic.neural.quantization import all_nodes, read_in
from govor.acoustic.whisper.weights import Weights
from govor.errors import InputError
from govor.extras import require

_QUANTIZED = "_quantized"
_ENCODER_FRAMES = 1500
_NAME = re.compile(
    r"(?:^|\.)((?:(?:layers|blocks)\.\d+\..+|conv\d|ln(?:_post)?|layer_norm|embed_\w+|token_embedding)"
    r"\.(?:weight|bias)|positional_embedding)"
)
_SCOPE = re.compile(r"/(layers\.\d+/(?:\w+_attn/\w+_proj|fc\d))/MatMul")
_OPENAI_NAMES = {
    "blocks": "layers",
    "attn_ln": "self_attn_layer_norm",
    "cross_attn_ln": "encoder_attn_layer_norm",
    "mlp_ln": "final_layer_norm",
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
        self._path = export.path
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
        if any(".blocks." in name for name in self._tensors):
            yield from self._numbered_readers()
        for node in filter(self._is_product, self._nodes):
            if found := _SCOPE.search(node.name):
                yield (
                    f"{self._part}.{found[1].replace('/', '.')}.weight",
                    partial(self._matrix, node.input[1]),
                )

    def _numbered_readers(self) -> Iterator[tuple[str, Callable[[], Floats]]]:
        convolutions = (node for node in self._nodes if node.op_type == "Conv")
        for number, node in enumerate(convolutions, 1):
            yield f"encoder.conv{number}.weight", partial(self._values, node.input[1])
            yield f"encoder.conv{number}.bias", partial(self._values, node.input[2])
        biases = {
            product.input[1]: bias
            for node in self._nodes
            if node.op_type == "Add"
            for bias, other in (node.input, node.input[::-1])
            if bias in self._tensors and (product := self._product(other))
        }
        matrices = sorted({node.input[1] for node in self._nodes if self._is_product(node)}, key=_age)
        for layer, matrix in zip(self._linear_layers(), matrices, strict=False):
            bias = biases.get(matrix)
            if (bias is None) != layer.endswith("k_proj"):
                raise InputError(
                    self._path, f"its matrices are in an order that govor does not know, from {layer} on"
                )
            yield f"{layer}.weight", partial(self._matrix, matrix)
            if bias:
                yield f"{layer}.bias", partial(self._values, bias)

    def _linear_layers(self) -> Iterator[str]:
        """In the order of their use. The encoder makes the decoder's keys and values of the audio."""
        names = {own for name in self._tensors if (own := self._own_name(name))}
        parts = [f"self_attn.{part}_proj" for part in ("q", "k", "v", "out")]
        if self._part == "decoder":
            parts += ["encoder_attn.q_proj", "encoder_attn.out_proj"]
        for number in range(sum(name.endswith("final_layer_norm.weight") for name in names)):
            yield from (f"{self._part}.layers.{number}.{part}" for part in (*parts, "fc1", "fc2"))
        for number in count() if self._part == "encoder" else ():
            yield from (f"decoder.layers.{number}.encoder_attn.{part}_proj" for part in "kv")

    def _own_name(self, name: str) -> str | None:
        """As transformers has it."""
        if not (found := _NAME.search(name)):
            return None
        parts = found[1].split(".")
        return ".".join([self._part, *(_OPENAI_NAMES.get(word, word) for word in parts)])

    def _is_product(self, node: Any) -> bool:
        return node.op_type in ("MatMul", "MatMulInteger") and node.input[1] in self._tensors

    def _product(self, value: str) -> Any:
        """The node that multiplies by a matrix to give this value, apart from casts and scales."""
        while (node := self._makers.get(value)) and node.op_type in ("Mul", "Cast"):
            value = node.input[0]
        return node if node and self._is_product(node) else None

    def _matrix(self, name: str) -> Floats:
        return self._values(name).T

    def _values(self, name: str) -> Floats:
        tensor = self._onnx.TensorProto()
        tensor.CopyFrom(self._tensors[name])
        read_in(tensor, self._files)
        values: Floats = self._onnx.numpy_helper.to_array(tensor).astype(np.float32)
        if _QUANTIZED in name:
            zero, scale = (self._values(name.replace(_QUANTIZED, part)) for part in ("_zero_point", "_scale"))
            values = (values - zero) * scale
        return values


def _age(name: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", name)]
