"""Whisper's encoder and decoder as ONNX graphs, built from its weights.

The usual exports fix the audio at 30 seconds, copy it for each hypothesis, and hide the attention that times
the words. These take audio of any length, and score a whole tree of tokens in one run.
"""

from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike, NDArray

from govor.acoustic.neural.quantization import eight_bits
from govor.acoustic.whisper.weights import Weights
from govor.extras import require

_OPSET, _IR_VERSION = 17, 8
_RUNTIME = "com.microsoft"
_PAGE_BYTES = 1 << 16  # weights that start on a page are mapped, and not read
_SMALL_BYTES = 1024


class _Builder:
    """Adds nodes to one graph. Each method returns the name of the value that it computes."""

    def __init__(self, weights: Weights, int8: bool, data: BinaryIO) -> None:
        self.onnx = require("onnx", "onnx", "Whisper")
        self.weights, self._int8, self._data = weights, int8, data
        self._nodes: list[Any] = []
        self._constants: list[Any] = []
        self._inputs: list[Any] = []
        self._outputs: list[Any] = []
        self._scaled_rows: dict[str, tuple[str, str]] = {}

    def input(self, name: str, shape: Sequence[int | str], kind: type = np.float32) -> str:
        element = self.onnx.helper.np_dtype_to_tensor_dtype(np.dtype(kind))
        self._inputs.append(self.onnx.helper.make_tensor_value_info(name, element, shape))
        return name

    def output(self, value: str) -> None:
        self._outputs.append(
            self.onnx.helper.make_tensor_value_info(value, self.onnx.TensorProto.FLOAT, None)
        )

    def constant(self, values: ArrayLike) -> str:
        tensor = self.onnx.numpy_helper.from_array(np.asarray(values), f"constant{len(self._constants)}")
        if len(tensor.raw_data) > _SMALL_BYTES:
            offset = self._data.seek(-self._data.tell() % _PAGE_BYTES, 1)
            length = self._data.write(tensor.raw_data)
            self.onnx.external_data_helper.set_external_data(
                tensor, Path(self._data.name).name, offset, length
            )
            tensor.ClearField("raw_data")
        self._constants.append(
            self.onnx.TensorProto.FromString(tensor.SerializeToString())
        )  # frees the bytes
        return str(tensor.name)

    def op(self, kind: str, *inputs: str | ArrayLike, **attributes: Any) -> str:
        names = [value if isinstance(value, str) else self.constant(value) for value in inputs]
        name = f"value{len(self._nodes)}"
        self._nodes.append(self.onnx.helper.make_node(kind, names, [name], **attributes))
        return name

    def norm(self, x: str, layer: str) -> str:
        return self.op(
            "LayerNormalization", x, self.weights[f"{layer}.weight"], self.weights[f"{layer}.bias"]
        )

    def product(self, x: str, matrix: NDArray[np.float32]) -> str:
        """``matrix`` is [outputs, inputs]. In 8 bits, each row of ``x`` has a scale of its own."""
        if not self._int8:
            return self.op("MatMul", x, matrix.T)
        if x not in self._scaled_rows:
            scale = self.op("Add", self.op("ReduceMax", self.op("Abs", x), axes=[-1]), np.float32(1e-12))
            self._scaled_rows[x] = self.op("Div", x, scale), scale
        scaled, scale = self._scaled_rows[x]
        return self.op(
            "Mul", self.op("DynamicQuantizeMatMul", scaled, *eight_bits(matrix.T), domain=_RUNTIME), scale
        )

    def linear(self, x: str, layer: str) -> str:
        y = self.product(x, self.weights[f"{layer}.weight"])
        return y if layer.endswith("k_proj") else self.op("Add", y, self.weights[f"{layer}.bias"])

    def attention(self, query: str, key: str, value: str, mask: str | None = None) -> str:
        inputs = [query, key, value] if mask is None else [query, key, value, "", "", mask]
        return self.op("MultiHeadAttention", *inputs, num_heads=self.weights.heads, domain=_RUNTIME)

    def by_head(self, x: str, order: Sequence[int]) -> str:
        """[1, rows, width] becomes [rows, heads, head's width], with its axes in this order."""
        heads = self.weights.heads
        return self.op(
            "Transpose", self.op("Reshape", x, [-1, heads, self.weights.width // heads]), perm=order
        )

    def feed_forward(self, x: str, layer: str) -> str:
        inner = self.linear(self.norm(x, f"{layer}.final_layer_norm"), f"{layer}.fc1")
        return self.op("Add", x, self.linear(self.op("Gelu", inner, domain=_RUNTIME), f"{layer}.fc2"))

    def save(self, path: Path) -> None:
        helper = self.onnx.helper
        graph = helper.make_graph(self._nodes, path.stem, self._inputs, self._outputs, self._constants)
        opsets = [helper.make_opsetid("", _OPSET), helper.make_opsetid(_RUNTIME, 1)]
        model = helper.make_model(graph, opset_imports=opsets, ir_version=_IR_VERSION)
        path.write_bytes(model.SerializeToString())


def write_encoder(path: Path, weights: Weights, int8: bool) -> None:
    """``features`` [1, bands, 2 * frames] at ``positions`` give each decoder layer's keys and values."""
    with path.with_suffix(".data").open("wb") as data:
        graph = _Builder(weights, int8, data)
        x = graph.input("features", [1, weights.bands, "steps"])
        for stride in 1, 2:
            kernel, bias = (weights[f"encoder.conv{stride}.{part}"] for part in ("weight", "bias"))
            x = graph.op(
                "Gelu", graph.op("Conv", x, kernel, bias, pads=[1, 1], strides=[stride]), domain=_RUNTIME
            )
        positions = graph.input("positions", ["frames"], np.int64)
        positions = graph.op("Gather", weights["encoder.embed_positions.weight"], positions)
        x = graph.op("Add", graph.op("Transpose", x, perm=[0, 2, 1]), positions)
        for layer in weights.layers("encoder"):
            normed = graph.norm(x, f"{layer}.self_attn_layer_norm")
            heard = graph.attention(
                *(graph.linear(normed, f"{layer}.self_attn.{part}_proj") for part in "qkv")
            )
            x = graph.op("Add", x, graph.linear(heard, f"{layer}.self_attn.out_proj"))
            x = graph.feed_forward(x, layer)
        x = graph.norm(x, "encoder.layer_norm")
        for layer in weights.layers("decoder"):
            graph.output(graph.by_head(graph.linear(x, f"{layer}.encoder_attn.k_proj"), [1, 2, 0]))
            graph.output(graph.by_head(graph.linear(x, f"{layer}.encoder_attn.v_proj"), [1, 0, 2]))
        graph.save(path)


def write_decoder(
    path: Path, weights: Weights, int8: bool, timing_heads: Sequence[Sequence[int]] | None
) -> None:
    """New ``tokens`` at their ``positions`` attend to those earlier and new tokens that ``mask`` allows.

    ``audioN`` are the encoder's outputs, and ``earlierN`` the earlier tokens' keys and values, by layer.
    ``bias`` is added to the logits. The outputs are the log-probabilities of what follows each new token, the
    mean attention of ``timing_heads`` [new, frames], and the new tokens' keys and values.
    """
    width, heads, layers = weights.width, weights.heads, weights.layers("decoder")
    # A distilled model may list its teacher's. With none, the upper layers' will do.
    if not timing_heads or any(layer >= len(layers) for layer, _ in timing_heads):
        timing_heads = list(product(range(len(layers) // 2, len(layers)), range(heads)))
    with path.with_suffix(".data").open("wb") as data:
        graph = _Builder(weights, int8, data)
        embeddings = weights["decoder.embed_tokens.weight"]
        tokens, positions = (graph.input(name, [1, "new"], np.int64) for name in ("tokens", "positions"))
        mask = graph.input("mask", [1, 1, "new", "all"])
        x = graph.op("Gather", embeddings.astype(np.float16) if int8 else embeddings, tokens)
        x = graph.op("Cast", x, to=graph.onnx.TensorProto.FLOAT)
        x = graph.op("Add", x, graph.op("Gather", weights["decoder.embed_positions.weight"], positions))
        states, timing = [], []
        for number, layer in enumerate(layers):
            normed = graph.norm(x, f"{layer}.self_attn_layer_norm")
            query, *state = (graph.linear(normed, f"{layer}.self_attn.{part}_proj") for part in "qkv")
            states += state
            earlier = [graph.input(f"earlier{2 * number + part}", [1, "earlier", width]) for part in (0, 1)]
            keys, values = (graph.op("Concat", *parts, axis=1) for parts in zip(earlier, state, strict=True))
            read = graph.attention(query, keys, values, mask)
            x = graph.op("Add", x, graph.linear(read, f"{layer}.self_attn.out_proj"))

            keys = graph.input(f"audio{2 * number}", [heads, width // heads, "frames"])
            values = graph.input(f"audio{2 * number + 1}", [heads, "frames", width // heads])
            query = graph.linear(
                graph.norm(x, f"{layer}.encoder_attn_layer_norm"), f"{layer}.encoder_attn.q_proj"
            )
            query = graph.op("Mul", graph.by_head(query, [1, 0, 2]), np.float32((width // heads) ** -0.5))
            attention = graph.op("Softmax", graph.op("MatMul", query, keys))
            if chosen := [head for place, head in timing_heads if place == number]:
                timing.append(graph.op("Gather", attention, chosen))
            heard = graph.op("Transpose", graph.op("MatMul", attention, values), perm=[1, 0, 2])
            heard = graph.op("Reshape", heard, [1, -1, width])
            x = graph.op("Add", x, graph.linear(heard, f"{layer}.encoder_attn.out_proj"))
            x = graph.feed_forward(x, layer)
        logits = graph.product(graph.norm(x, "decoder.layer_norm"), weights.output_layer())
        graph.output(graph.op("LogSoftmax", graph.op("Add", logits, graph.input("bias", [len(embeddings)]))))
        sharpened = graph.op(
            "LpNormalization", graph.op("Concat", *timing, axis=0)
        )  # a head with one peak counts most
        graph.output(graph.op("ReduceMean", sharpened, axes=[0], keepdims=0))
        graph.output(graph.op("Concat", *states, axis=0))
        graph.save(path)
