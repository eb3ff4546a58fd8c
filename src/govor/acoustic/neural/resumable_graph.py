"""Editing a graph of wav2vec2's kind, so that a run can go on from where the last one stopped.

Such a network has three parts that look across frames. Each gets an input for what came before:

- the group norm after the first convolution, if there is one, gets the moments of the samples;
- the convolution that tells positions gets the features on its left;
- each attention gets the earlier keys and values.

The parts are found from the graph's structure, since exporters name tensors as they like.
"""

from typing import Any

import numpy as np

MEAN, COVARIANCE = "past/mean", "past/covariance"
"""Inputs, if there is a group norm: of the samples in a window of the first convolution."""
WINDOW_STEP = "past/window_step"
"""In the metadata: the samples from one such window to the next."""
WAITING = "past/waiting"
"""An input, [1, frames, width]: the features of frames before the samples, which are to get logits too."""
CONTEXT = "past/context"
"""An input, [1, width, frames]: the features before those. Its shape is fixed."""
KEYS, VALUES = "past/keys/{}", "past/values/{}"
"""Inputs for each layer, which may be empty. Their frames are on the last axis, and on the one before."""

_SCALINGS = {"Mul", "Div", "Cast", "Identity", "Where", "IsNaN"}


class OtherKindError(Exception):
    """The network looks across frames in other ways."""


def make_resumable(onnx: Any, model: Any) -> None:
    """Its outputs become the logits, those frames' features, and each layer's keys and values for them."""
    graph, editor = model.graph, _Editor(onnx, model.graph)
    convolutions = [node for node in graph.node if node.op_type == "Conv"]
    grouped = [node for node in convolutions if editor.attribute(node, "group", 1) > 1]
    attentions = [products for node in graph.node if (products := editor.attention_ending_in(node))]
    if not attentions or len(attentions) != sum(node.op_type == "Softmax" for node in graph.node):
        raise OtherKindError("its attention is not plain")
    if len(convolutions) < 2 or grouped != convolutions[-1:]:
        raise OtherKindError("its last convolution is not the one that tells positions")

    for norm in [node for node in graph.node if node.op_type == "InstanceNormalization"]:
        editor.give_moments(norm, convolutions[0])
        model.metadata_props.add(
            key=WINDOW_STEP, value=str(editor.attribute(convolutions[0], "strides", [1])[0])
        )
    outputs = [editor.give_features(grouped[0])]
    for layer, (with_keys, with_values) in enumerate(attentions):
        outputs += [with_keys.input[1], with_values.input[1]]
        with_keys.input[1] = editor.after_past(with_keys.input[1], KEYS.format(layer), axis=-1)
        with_values.input[1] = editor.after_past(with_values.input[1], VALUES.format(layer), axis=-2)
    del graph.output[1:]
    graph.output.extend(onnx.ValueInfoProto(name=name) for name in outputs)
    del graph.value_info[:]
    editor.insert_nodes()


class _Editor:
    def __init__(self, onnx: Any, graph: Any) -> None:
        self._onnx, self._graph = onnx, graph
        self._makers = {name: node for node in graph.node for name in node.output}
        self._shapes = {tensor.name: list(tensor.dims) for tensor in graph.initializer}
        self._added: dict[str, Any] = {}

    def attribute(self, node: Any, name: str, default: Any) -> Any:
        values = (self._onnx.helper.get_attribute_value(one) for one in node.attribute if one.name == name)
        return next(values, default)

    def attention_ending_in(self, node: Any) -> tuple[Any, Any] | None:
        """The products with its keys and with its values, if ``node`` is the second."""
        softmax = node.op_type == "MatMul" and self._source(node, "Softmax", _SCALINGS)
        with_keys = softmax and self._source(softmax, "MatMul", _SCALINGS)
        return (with_keys, node) if with_keys else None

    def give_moments(self, norm: Any, convolution: Any) -> None:
        """A convolution is linear, so its inputs' moments give those of its channels."""
        shape = self._shapes.get(convolution.input[1], [])
        if self._source(norm, "Conv", {"Reshape"}) != convolution or shape[1:2] != [1]:
            raise OtherKindError("it has a group norm, but not after a convolution of the samples")
        channels, _, width = shape
        mean = self._node("Conv", self._input(MEAN, [1, 1, width]), *convolution.input[1:])
        kernels = self._node("Reshape", convolution.input[1], self._constant([channels, width]))
        products = self._node("MatMul", kernels, self._input(COVARIANCE, [width, width]))
        ones = self._constant(np.ones(width, np.float32))
        variance = self._node("MatMul", self._node("Mul", products, kernels), ones)
        norm.op_type = "BatchNormalization"
        norm.input.extend([self._node("Reshape", mean, self._constant([channels])), variance])

    def give_features(self, convolution: Any) -> str:
        """Returns the tensor of the features that the transformer takes."""
        turned, shape = self._source(convolution, "Transpose", set()), self._shapes.get(convolution.input[1])
        pads = next((one.ints for one in convolution.attribute if one.name == "pads"), [0])
        if not (turned and shape and pads[0] and turned.input[0] in self._makers):
            raise OtherKindError("its convolution of positions is not plain")
        features: str = turned.input[0]
        joined = self.after_past(features, WAITING, axis=-2)
        for node in self._graph.node:
            node.input[:] = [joined if name == features else name for name in node.input]
        context = self._input(CONTEXT, [1, shape[0], pads[0]])
        convolution.input[0], pads[0] = self._node("Concat", context, convolution.input[0], axis=-1), 0
        return joined

    def after_past(self, tensor: str, past: str, axis: int) -> str:
        """The tensor with a new input before it. That takes its shape, so an empty one needs none."""
        shape = self._node("Shape", tensor)
        sizes = [
            self._node("Slice", shape, self._constant([0]), self._constant([axis])),
            self._constant([-1]),
        ]
        if axis == -2:
            sizes.append(self._node("Gather", shape, self._constant([-1])))
        shaped = self._node("Reshape", self._input(past, None), self._node("Concat", *sizes, axis=0))
        return self._node("Concat", shaped, tensor, axis=axis)

    def insert_nodes(self) -> None:
        """Puts each new node before the first that needs it, as ONNX keeps them in order."""
        ordered = []

        def place(node: Any) -> None:
            for name in node.input:
                if name in self._added:
                    place(self._added.pop(name))
            ordered.append(self._onnx.NodeProto.FromString(node.SerializeToString()))

        for node in self._graph.node:
            place(node)
        del self._graph.node[:]
        self._graph.node.extend(ordered)

    def _source(self, node: Any, kind: str, through: set[str]) -> Any:
        """The node of this kind that makes its first input, with only nodes ``through`` between; or None."""
        while (node := self._makers.get(node.input[0])) and node.op_type in through:
            pass
        return node if node and node.op_type == kind else None

    def _node(self, kind: str, *inputs: str, **attributes: Any) -> str:
        name = f"past/node/{len(self._added)}"
        self._added[name] = self._onnx.helper.make_node(kind, inputs, [name], **attributes)
        return name

    def _constant(self, value: Any) -> str:
        array = value if isinstance(value, np.ndarray) else np.array(value, np.int64)
        return self._node("Constant", value=self._onnx.numpy_helper.from_array(array))

    def _input(self, name: str, shape: list[int] | None) -> str:
        self._graph.input.append(
            self._onnx.helper.make_tensor_value_info(name, self._onnx.TensorProto.FLOAT, shape)
        )
        return name
