"""Small networks with the inputs, outputs and files of the published ONNX families."""

import json
from itertools import groupby

import numpy as np
import pytest

onnx = pytest.importorskip("onnx")
pytest.importorskip("onnxruntime")

RUSSIAN = list("абвгдежзийклмнопрстуфхцчшщъыьэюя")
PIECES = ["<unk>", *(start + a + b for start in ("▁", "") for a in "bdgkmt" for b in "aiu")]


def babble(seconds, rate=16000, seed=0):
    """Tones and noise that change in pitch and loudness every 70 ms."""
    rng, time = np.random.default_rng(seed), np.arange(round(seconds * rate)) / rate
    part = (time / 0.07).astype(int)
    pitch, loudness = rng.uniform(100, rate / 2.2, part[-1] + 1), rng.uniform(0.01, 0.4, part[-1] + 1)
    samples = loudness[part] * (np.sin(2 * np.pi * pitch[part] * time) + rng.normal(0, 0.2, len(time)))
    return (np.round(samples * 32768) / 32768).astype(np.float32)


def save(path, signature, body, weights=(), metadata=(), **options):
    model = onnx.parser.parse_model(f'<ir_version: 8, opset_import: ["" : 17]> ctc {signature} {{ {body} }}')
    for name, values in dict(weights).items():
        array = np.asarray(values)
        array = array.astype(np.float32) if array.dtype == np.float64 else array
        model.graph.initializer.append(onnx.numpy_helper.from_array(array, name))
    onnx.helper.set_model_props(model, {key: str(value) for key, value in dict(metadata).items()})
    path.parent.mkdir(parents=True, exist_ok=True)
    onnx.save(model, path, **options)
    return path


def _head(source, output, stride, pad):
    """From [batch, channels, time]. The sine makes the best output change with any change of the input."""
    return f"""
        mixed = Conv <strides = [{stride}], pads = [{pad}, {pad}]> ({source}, kernel)
        turned = Transpose <perm = [0, 2, 1]> (mixed)
        waves = Sin (turned)
        logits_ = MatMul (waves, head)
        {output} = LogSoftmax <axis = 2> (logits_)"""


def _weights(channels, size, width, gain, seed=0):
    rng = np.random.default_rng(seed)
    kernel = rng.normal(0, gain / np.sqrt(channels * size), (24, channels, size))
    return {"kernel": kernel, "head": rng.normal(0, 2, (24, width))}


def bands_first(path, names, bands, factor, width, metadata=(), seed=0, **options):
    """NeMo's and GigaAM's layout. ``names`` are those of the features, their length and the output."""
    features, length, output = names
    signature = f"(float[B, {bands}, T] {features}, int64[B] {length}) => (float[B, U, {width}] {output})"
    weights = _weights(bands, 3, width, 1, seed)
    return save(path, signature, _head(features, output, factor, 1), weights, metadata, **options)


def tone_network(path, names, bands, metadata=()):
    """Its four outputs are the loudness of the four quarters of the bands, every 40 ms."""
    features, length, output = names
    signature = f"(float[B, {bands}, T] {features}, int64[B] {length}) => (float[B, U, 4] {output})"
    body = f"""loudness = Conv <strides = [4]> ({features}, kernel)
        logits = Transpose <perm = [0, 2, 1]> (loudness) {output} = LogSoftmax <axis = 2> (logits)"""
    return save(
        path, signature, body, {"kernel": np.repeat(np.eye(4), bands // 4, axis=1)[:, :, None]}, metadata
    )


def tones(outputs, seconds=0.2, rate=16000):
    """What makes ``tone_network`` give each of these outputs for so long."""
    time, noise = np.arange(round(seconds * rate) * len(outputs)) / rate, np.random.default_rng(0)
    ranges = (100, 500), (1000, 1500), (2200, 3200), (4600, 7000)
    chords = [
        sum(np.sin(2 * np.pi * each * time + each) for each in np.linspace(*span, 11)) for span in ranges
    ]
    wanted, fade = np.repeat(outputs, round(seconds * rate)), np.hanning(rate // 100)
    samples = (
        sum(chord * np.convolve(wanted == n, fade, "same") for n, chord in enumerate(chords))
        * 0.03
        / fade.sum()
    )
    return (samples + noise.normal(0, 1e-3, len(samples))).astype(np.float32)


def frames_first(path, width, metadata, outputs=("log_probs", "log_probs_len")):
    """zipformer's and WeNet's layout. They lose some frames at the ends."""
    signature = (
        f"(float[N, T, 80] x, int64[N] x_lens) => (float[N, U, {width}] {outputs[0]}, int64[N] {outputs[1]})"
    )
    body = f"""bands = Transpose <perm = [0, 2, 1]> (x) {_head("bands", outputs[0], 4, 0)}
        shorter = Sub (x_lens, three) {outputs[1]} = Div (shorter, four)"""
    return save(path, signature, body, _weights(80, 7, width, 1) | {"three": [3], "four": [4]}, metadata)


def from_samples(path, name, width, metadata=(), more="", kind="float"):
    signature = f"({kind}[N, S] {name}{more}) => (float[N, U, {width}] logits)"
    body = f"real = Cast <to = 1> ({name}) wide = Unsqueeze (real, one) {_head('wide', 'logits', 320, 0)}"
    return save(path, signature, body, _weights(1, 400, width, 2) | {"one": [1]}, metadata)


def t_one(path, metadata=()):
    """Its state is the last 330 ms of samples, which is what it scores, with a faint echo of earlier ones."""
    signature = """(int32[B, 2400, 1] signal, float16[B, 2640] state)
        => (float[B, 10, 35] logprobs, float16[B, 2640] state_next)"""
    body = f"""real = Cast <to = 1> (signal) flat = Flatten (real) scaled = Mul (flat, scale)
        old = Cast <to = 1> (state) whole = Concat <axis = 1> (old, scaled)
        due = Slice (whole, zero, chunk, one) rest = Slice (whole, chunk, end, one)
        echo = Mul (old, faint) new = Add (rest, echo) state_next = Cast <to = 10> (new)
        wide = Unsqueeze (due, one) {_head("wide", "spoken", 240, 0)} logprobs = Add (spoken, bias)"""
    constants = {"zero": [0], "one": [1], "chunk": [2400], "end": [5040], "scale": 1 / 32768, "faint": 0.01}
    return save(
        path, signature, body, _weights(1, 240, 35, 4) | constants | {"bias": 4 * np.eye(35)[34]}, metadata
    )


def streaming_zipformer(path, width, output="log_probs", **more):
    """One layer's caches. The last but one holds the last window's mean, which shifts the next."""
    shapes = {
        "cached_key_0": "4, N, 2",
        "cached_nonlin_attn_0": "1, N, 4, 3",
        "cached_val1_0": "4, N, 2",
        "cached_val2_0": "4, N, 2",
        "cached_conv1_0": "N, 4, 1",
        "cached_conv2_0": "N, 4, 1",
        "embed_states": "N, 128, 3, 19",
        "processed_lens": "N",
    }
    kinds = {name: "int64" if name == "processed_lens" else "float" for name in shapes}
    states, new = (", ".join(f"{kinds[n]}[{shapes[n]}] {start}{n}" for n in shapes) for start in ("", "new_"))
    body = " ".join(f"new_{name} = Identity ({name})" for name in shapes if name != "embed_states")
    body += f""" mean = ReduceMean <keepdims = 0> (x) cleared = Mul (embed_states, nought)
        new_embed_states = Add (cleared, mean)
        last = ReduceMax <keepdims = 0> (embed_states) moved = Add (x, last)
        bands = Transpose <perm = [0, 2, 1]> (moved) {_head("bands", output, 4, 0)}"""
    sizes = "encoder_dims=4 query_head_dims=2 value_head_dims=2 num_heads=1 num_encoder_layers=1"
    metadata = (
        f"model_type=zipformer2 T=45 decode_chunk_len=32 cnn_module_kernels=3 left_context_len=4 {sizes}"
    )
    signature = f"(float[N, 45, 80] x, {states}) => (float[N, 8, {width}] {output}, {new})"
    weights = _weights(80, 17, width, 1) | {"nought": 0.0}
    return save(path, signature, body, weights, dict(pair.split("=") for pair in metadata.split()) | more)


def write_tokens(path, labels):
    path.write_text("".join(f"{label} {column}\n" for column, label in enumerate(labels)), encoding="utf-8")
    return path


def write_json(path, value):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(value), encoding="utf-8")


def logits_of(model, samples):
    return np.concatenate(list(model.network.outputs([samples])))


def greedy(model, samples):
    """The columns that the network emits."""
    best = logits_of(model, samples).argmax(axis=1).tolist()
    return [column for column, _ in groupby(best) if column != model.phones.blank]
