"""A Vosk model in the form that sherpa-onnx's `from_kaldi` reads: its network as ONNX, and its other files.

    python benchmarks/sherpa_folder.py MODEL OUT

sherpa-onnx's own converter is in its source tree, and not in its packages. This one takes only TDNNs.
Like that one, it computes a layer at every third frame where nothing reads the others.
"""

import sys
from pathlib import Path

import numpy as np
import onnxruntime
from onnx import TensorProto, helper, numpy_helper, save

import govor
from govor.acoustic.hmm.transitions_file import transitions_bytes
from govor.acoustic.nnet3 import layers
from govor.acoustic.nnet3.computation import Computation
from govor.acoustic.nnet3.fusion import fused
from govor.acoustic.nnet3.network import INPUT, IVECTOR, OUTPUT
from govor.kaldi.writer import HEADER


def onnx_graph(network, subsampling):
    """Values are [batch, frames, dim]. A frame beyond the input is stood in for by the nearest."""
    operations, constants = [], []

    def apply(kind, *inputs, **attributes):
        names = []
        for value in inputs:
            if not isinstance(value, str):
                constants.append(numpy_helper.from_array(np.array(value), f"constant{len(constants)}"))
            names.append(value if isinstance(value, str) else constants[-1].name)
        operations.append(helper.make_node(kind, names, [f"value{len(operations)}"], **attributes))
        return operations[-1].output[0]

    order = [stage.names[0] for stage in network.stages]
    steps = dict.fromkeys(order, subsampling) | {INPUT: 1, IVECTOR: 1}
    for name in reversed(order):
        for term in network.nodes[name].terms:
            if steps[name] == 1 or term.offset % subsampling:
                steps[term.node] = 1
    values = {INPUT: "features", IVECTOR: "ivector"}
    frames = apply("Gather", apply("Shape", "features"), 1)

    def read(term, step):
        value = values[term.node]
        if term.offset or steps[term.node] != step:
            times = apply("Add", apply("Range", 0, frames, step), term.offset)
            rows = apply("Div", apply("Clip", times, 0, apply("Sub", frames, 1)), steps[term.node])
            value = apply("Gather", value, rows, axis=1)
        return value if term.scale == 1 else apply("Mul", value, np.float32(term.scale))

    for name in (name for name in order if name not in values):
        node, layer = network.nodes[name], network.nodes[name].layer
        if not (network.is_feed_forward and (isinstance(layer, layers.Dense) or layer is layers.identity)):
            sys.exit(f"the layer {name} cannot be converted")
        parts = [apply("Sum", *(read(term, steps[name]) for term in part.terms)) for part in node.parts]
        bypass = parts.pop() if layer is not layers.identity and layer.bypass_scale else None
        value = apply("Concat", *parts, axis=2) if parts[1:] else parts[0]
        if layer is not layers.identity:
            value = apply("MatMul", value, layer.weights.T)
            value = apply("Add", value, layer.bias) if layer.bias.any() else value
            value = apply("Relu", value) if layer.has_relu else value
            if (layer.scale != 1).any() or layer.offset.any():
                value = apply("Add", apply("Mul", value, layer.scale), layer.offset)
            if bypass:
                value = apply("Add", value, apply("Mul", bypass, np.float32(layer.bypass_scale)))
        values[name] = value
    operations.append(helper.make_node("Identity", [values[OUTPUT]], ["log_probs"]))

    def described(name, rows, dim):
        return helper.make_tensor_value_info(name, TensorProto.FLOAT, ["batch", rows, dim])

    inputs = (
        described("features", "time", network.input_dim),
        described("ivector", "time", network.ivector_dim),
    )
    output = described("log_probs", "outputs", network.nodes[OUTPUT].dim)
    return helper.make_graph(operations, "nnet3", inputs, [output], constants)


def check(path, network, subsampling):
    """Away from the ends of some random input, it must give what the network itself does."""
    left, right = network.context
    rng, first = np.random.default_rng(0), -(-left // subsampling)
    times = range(first * subsampling, (first + 10) * subsampling, subsampling)
    features = rng.standard_normal((times.stop + right, 1, network.input_dim), np.float32)
    ivector = rng.standard_normal((1, network.ivector_dim), np.float32)
    expected = Computation(network, range(len(features)), times).run(features, ivector)[:, 0]
    inputs = {"features": features.swapaxes(0, 1), "ivector": np.tile(ivector, (1, len(features), 1))}
    (found,) = onnxruntime.InferenceSession(path).run(None, inputs)
    np.testing.assert_allclose(found[0, first : first + len(times)], expected, atol=1e-3)


def main(source: Path, out: Path) -> None:
    model = govor.load_model(source)
    network, subsampling = model.network, model.chunking.subsampling
    (out / "am").mkdir(parents=True, exist_ok=True)
    for name in "conf", "graph", "ivector":
        (out / name).unlink(missing_ok=True)
        (out / name).symlink_to((source / name).resolve())
    (out / "am/transition_model.mdl").write_bytes(HEADER + transitions_bytes(model.transitions))
    graph = onnx_graph(fused(network), subsampling)
    converted = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
    settings = {
        "sample_rate": model.sample_rate,
        "input_dim": network.input_dim,
        "ivector_dim": network.ivector_dim,
        "num_pdfs": model.transitions.num_pdfs,
        "frame_subsampling_factor": subsampling,
        "left_context": network.context[0],
        "right_context": network.context[1],
        "acoustic_scale": 1.0,
        "recurrent": 0,
        "state_rows": 0,
        "state_dim": 0,
        "modulus": 1,
    }
    helper.set_model_props(converted, {name: str(value) for name, value in settings.items()})
    save(converted, out / "am/final.onnx")
    check(out / "am/final.onnx", network, subsampling)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
