"""The weights that are taken out of ONNX exports, against those that went in.

The graphs compute nothing of use, but have the names, the order and the nodes of optimum's and sherpa-onnx's.
"""

import base64

import numpy as np
import pytest

import govor
from govor.acoustic.neural.onnx_graph import OnnxGraph
from govor.acoustic.whisper.exports import exported_weights

transformers, onnx = pytest.importorskip("transformers"), pytest.importorskip("onnx")
quantization = pytest.importorskip("onnxruntime.quantization")

WIDTH, PIECES = 16, 256
OPENAI_NAMES = {
    "layers": "blocks",
    "self_attn_layer_norm": "attn_ln",
    "encoder_attn_layer_norm": "cross_attn_ln",
    "final_layer_norm": "mlp_ln",
    "encoder.layer_norm": "encoder.ln_post",
    "layer_norm": "ln",
    "embed_tokens": "token_embedding",
    "embed_positions.weight": "positional_embedding",
}


@pytest.fixture(scope="module")
def weights():
    """With transformers' names and shapes."""
    sizes = {"layers": 2, "attention_heads": 2, "ffn_dim": WIDTH}
    settings = {f"{part}_{name}": size for part in ("encoder", "decoder") for name, size in sizes.items()}
    config = transformers.WhisperConfig(d_model=WIDTH, vocab_size=PIECES + 10, pad_token_id=0, **settings)
    shapes = {name: values.shape for name, values in transformers.WhisperModel(config).state_dict().items()}
    rng = np.random.default_rng(0)
    return {name: rng.normal(0, 0.3, shape).astype(np.float32) for name, shape in shapes.items()}


def linear_layers(part, as_sherpa):
    heard = ["q", "out"] if as_sherpa else ["q", "k", "v", "out"]
    own = [f"self_attn.{name}_proj" for name in ("q", "k", "v", "out")]
    own += [f"encoder_attn.{name}_proj" for name in heard if part == "decoder"] + ["fc1", "fc2"]
    layers = [f"{part}.layers.{number}.{name}" for number in range(2) for name in own]
    if as_sherpa and part == "encoder":
        layers += [
            f"decoder.layers.{number}.encoder_attn.{name}_proj" for number in range(2) for name in "kv"
        ]
    return layers


def export(path, weights, part, as_sherpa, swapped=False):
    helper, tensors, nodes = onnx.helper, [], []

    def constant(name, anonymous=""):
        values = weights[name].T if anonymous == "MatMul" else weights[name]
        for old, new in OPENAI_NAMES.items() if as_sherpa else ():
            name = name.replace(old, new)
        tensors.append(
            onnx.numpy_helper.from_array(
                values, f"onnx::{anonymous}_{90 + len(tensors)}" if anonymous else name
            )
        )
        return tensors[-1].name

    def node(kind, *inputs, name=None):
        nodes.append(helper.make_node(kind, inputs, [f"y{len(nodes)}"], name))
        return nodes[-1].output[0]

    for name in weights:
        if name.startswith(part) and ("norm" in name or "embed" in name):
            node("Neg", constant(name))
    for layer in ("encoder.conv1", "encoder.conv2") if part == "encoder" else ():
        node(
            "Conv",
            "mel",
            *(constant(f"{layer}.{kind}", "Conv" if as_sherpa else "") for kind in ("weight", "bias")),
        )
    layers = linear_layers(part, as_sherpa)
    for layer in layers[::-1] if swapped else layers:
        scope = layer.replace(".", "/").replace("layers/", "layers.")
        product = node(
            "MatMul",
            "x",
            constant(f"{layer}.weight", "MatMul"),
            name=None if as_sherpa else f"/{scope}/MatMul",
        )
        if not layer.endswith("k_proj"):
            node("Add", constant(f"{layer}.bias", "Add" if as_sherpa else ""), product)
    inputs = [helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, None) for name in ("x", "mel")]
    outputs = [helper.make_tensor_value_info(own.output[0], onnx.TensorProto.FLOAT, None) for own in nodes]
    graph = helper.make_graph(nodes, part, inputs, outputs, tensors)
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8)
    ids = {"eot": PIECES, "no_timestamps": PIECES + 9, "all_language_tokens": f"{PIECES + 2},{PIECES + 3}"}
    metadata = {"n_text_head": 2, "is_multilingual": 1, "all_language_codes": "en,ru", "non_speech_tokens": 1}
    helper.set_model_props(model, {key: str(value) for key, value in (ids | metadata).items()})
    onnx.save(model, path)
    return path


@pytest.mark.parametrize("as_sherpa", [False, True])
@pytest.mark.parametrize("int8", [False, True])
def test_every_weight_is_found(weights, as_sherpa, int8, tmp_path):
    paths = [export(tmp_path / f"{part}.onnx", weights, part, as_sherpa) for part in ("encoder", "decoder")]
    for path in paths if int8 else ():
        quantization.quantize_dynamic(path, path, op_types_to_quantize=["MatMul"])
    found = exported_weights(*map(OnnxGraph, paths), heads=2)
    for name, values in weights.items():
        np.testing.assert_allclose(found[name], values, atol=0.01 if int8 else 0, err_msg=name)


def test_sherpas_folder_is_read_unless_its_order_is_strange(weights, tmp_path):
    lines = (b"%s %d\n" % (base64.b64encode(bytes([byte])), byte) for byte in range(PIECES))
    (tmp_path / "tiny-tokens.txt").write_bytes(b"".join(lines))
    for part in "encoder", "decoder":
        export(tmp_path / f"tiny-{part}.onnx", weights, part, as_sherpa=True)
    for path in tmp_path, tmp_path / "tiny-encoder.onnx":
        model = govor.load_model(path)
        assert model.tokens.prefix("ru") == [257, 259, 261, 265] and model.tokens_of(" a") == [32, 97]
    export(tmp_path / "tiny-decoder.onnx", weights, "decoder", as_sherpa=True, swapped=True)
    with pytest.raises(govor.InputError, match="in an order that govor does not know"):
        govor.load_model(tmp_path)
