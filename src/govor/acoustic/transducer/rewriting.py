"""Rewriting graphs that were exported for a greedy search, so that a beam search runs them quickly."""

from pathlib import Path
from typing import Any

from govor.acoustic.neural.cache import network_identity
from govor.acoustic.neural.onnx_graph import OnnxGraph
from govor.acoustic.neural.quantization import read_whole
from govor.extras import require
from govor.files import cache


def with_any_batch(graph: OnnxGraph) -> OnnxGraph:
    """A copy that lets each dimension of 1 vary. Exports often declare a batch of 1 for no reason."""

    def make(target: Path) -> None:
        onnx = require("onnx", "onnx", "running a transducer on batches")
        model = read_whole(onnx, graph)
        for value in model.graph.input:
            for axis, size in enumerate(value.type.tensor_type.shape.dim):
                if size.dim_value == 1 and value.name in graph.inputs:
                    size.dim_param = f"{value.name}_{axis}"
        for value in model.graph.output:
            value.type.tensor_type.ClearField("shape")
        del model.graph.value_info[:]
        onnx.save(model, target)

    return OnnxGraph(
        cache.get_file("graphs", network_identity(graph.files(), "batches"), graph.path.name, make)
    )


def split(fused: OnnxGraph) -> tuple[OnnxGraph, OnnxGraph]:
    """NeMo's graph as two: the predictor, which is all that does not depend on the frame, and the joiner."""

    def make(predictor: Path) -> None:
        onnx = require("onnx", "onnx", "taking a transducer's graph apart")
        model = onnx.shape_inference.infer_shapes(read_whole(onnx, fused))
        frame, *label_and_states = fused.inputs
        logits, *others = (output.name for output in model.graph.output)
        passed = _passed_on(model.graph.node, {frame}, set(label_and_states))
        types = {value.name: value.type.tensor_type.elem_type for value in model.graph.value_info}
        del model.graph.value_info[:]
        for name in passed:  # no type is inferred after ONNX Runtime's own operators, such as its 8-bit LSTM
            kind = types.get(name) or onnx.TensorProto.FLOAT
            model.graph.value_info.append(onnx.helper.make_tensor_value_info(name, kind, None))
        extract = onnx.utils.Extractor(model).extract_model
        onnx.save(extract(label_and_states, [*passed, *others[-2:]]), predictor)
        onnx.save(extract([frame, *passed], [logits]), predictor.with_name("joiner.onnx"))

    predictor = cache.get_file("graphs", network_identity(fused.files(), "split"), "predictor.onnx", make)
    return OnnxGraph(predictor), OnnxGraph(predictor.with_name("joiner.onnx"))


def _passed_on(nodes: Any, of_frame: set[str], of_labels: set[str]) -> list[str]:
    """The tensors that depend on the labels alone, and go into something that depends on the frame."""
    passed: set[str] = set()
    for node in nodes:  # ONNX keeps them in the order of computation
        if of_frame.intersection(node.input):
            of_frame.update(node.output)
            passed |= of_labels.intersection(node.input)
        elif of_labels.intersection(node.input):
            of_labels.update(node.output)
    return sorted(passed)
