"""Small random transducers with the graphs, inputs and files of the published ones."""

import numpy as np
import onnx_models as nets
from onnx_models import PIECES, RUSSIAN, save, write_json, write_tokens

WIDTH = 24
AXES = {"axis_0": [0], "axis_1": [1], "axis_2": [2], "axes_12": [1, 2], "half": 0.5}


def random(seed, *shape, scale=1.0):
    return np.random.default_rng([seed, *shape]).normal(0, scale, shape)


def nemo_encoder(path, names, bands, factor, metadata=(), deaf=False):
    """GigaAM's has the same layout. A ``deaf`` one's frames depend only on their number."""
    frames, length = names
    kind = "int32" if length == "encoded_len" else "int64"
    signature = f"""(float[B, {bands}, T] audio_signal, int64[B] length)
        => (float[B, {WIDTH}, U] {frames}, {kind}[B] {length})"""
    body = f"""heard = Conv <strides = [{factor}], pads = [1, 1]> (audio_signal, kernel)
        steps = Add (heard, pace) counted = CumSum (steps, time)
        {frames} = Sin ({"counted" if deaf else "steps"})
        less = Sub (length, axis_1) few = Div (less, factor) all = Add (few, axis_1)
        {length} = Cast <to = {6 if kind == "int32" else 7}> (all)"""
    kernel = random(0, WIDTH, bands, 3, scale=0 if deaf else (3 * bands) ** -0.5)
    weights = {"kernel": kernel, "pace": random(1, WIDTH, 1), "time": 2, "factor": [factor], "axis_1": [1]}
    return save(path, signature, body, weights, metadata)


def _recurrence(label, states, new_states):
    """Like an LSTM, it has two states of [layers, batch, width]. It gives ``predicted``, [batch, width]."""
    return f"""flat = Squeeze ({label}, axis_1) embedded = Gather (table, flat)
        turned = MatMul ({states[0]}, turn) mixed = Sum (turned, {states[1]}, embedded)
        {new_states[0]} = Tanh (mixed) sum = Add ({states[1]}, {new_states[0]})
        {new_states[1]} = Mul (sum, half)
        predicted = ReduceMean <axes = [0], keepdims = 0> ({new_states[0]})"""


def _joining(encoded, predicted, output):
    return f"""both = Add ({encoded}, {predicted}) hidden = Sin (both) raw = MatMul (hidden, head)
        {output} = Add (raw, bias)"""


def _weights(labels, blank, durations=0, hidden=WIDTH):
    """The blank wins about half of the time, so frames come with every number of labels."""
    bias = np.zeros(labels + durations)
    bias[blank] = 5.5
    return AXES | {
        "table": random(2, labels, hidden, scale=2),
        "turn": random(3, hidden, hidden, scale=hidden**-0.5),
        "narrow": random(4, hidden, WIDTH, scale=hidden**-0.5),
        "head": random(5, WIDTH, labels + durations),
        "bias": bias,
    }


def _bands_first_joining(encoded, output):
    return f"""frame = Squeeze ({encoded}, axis_2) narrowed = MatMul (predicted, narrow)
        {_joining("frame", "narrowed", "scores")} {output} = Unsqueeze (scores, axes_12)"""


def _joiner(path, names, batch, weights):
    hidden, outputs = len(weights["turn"]), len(weights["bias"])
    signature = f"""(float[{batch}, {WIDTH}, 1] {names[0]}, float[{batch}, {hidden}, 1] {names[1]})
        => (float[{batch}, 1, 1, {outputs}] {names[2]})"""
    save(
        path,
        signature,
        f"predicted = Squeeze ({names[1]}, axis_2) {_bands_first_joining(names[0], names[2])}",
        weights,
    )


def gigaam(folder, name="v2_rnnt", batch=1):
    """As onnx-asr has it."""
    labels = [*(PIECES if "e2e" in name else ["▁", *RUSSIAN]), "<blk>"]
    weights, state = _weights(len(labels), -1, hidden=320), f"float[1, {batch}, 320]"
    nemo_encoder(folder / f"{name}_encoder.onnx", ("encoded", "encoded_len"), 64, 4)
    signature = f"""(int64[{batch}, 1] x, {state} "h.1", {state} "c.1")
        => (float[{batch}, 1, 320] dec, {state} h, {state} c)"""
    body = _recurrence("x", ('"h.1"', '"c.1"'), "hc") + " dec = Unsqueeze (predicted, axis_1)"
    save(folder / f"{name}_decoder.onnx", signature, body, weights)
    _joiner(folder / f"{name}_joint.onnx", ("enc", "dec", "joint"), batch, weights)
    write_tokens(folder / f"{name if 'e2e' in name else name[:2]}_vocab.txt", labels)
    write_json(folder / "config.json", {"model_type": "gigaam", "version": name[:2]})


def nemo(folder, durations=0, bands=80, **config):
    """As onnx-asr has it."""
    labels, state = [*PIECES, "<blk>"], f"float[2, B, {WIDTH}]"
    nemo_encoder(folder / "encoder-model.onnx", ("outputs", "encoded_lengths"), bands, 8)
    signature = f"""(float[B, {WIDTH}, 1] encoder_outputs, int32[B, 1] targets, int32[B] target_length,
        {state} input_states_1, {state} input_states_2) => (float[B, 1, 1, {len(labels) + durations}] outputs,
        int32[B] prednet_lengths, {state} output_states_1, {state} output_states_2)"""
    body = _recurrence(
        "targets", ("input_states_1", "input_states_2"), ("output_states_1", "output_states_2")
    )
    body += (
        f" prednet_lengths = Identity (target_length) {_bands_first_joining('encoder_outputs', 'outputs')}"
    )
    save(folder / "decoder_joint-model.onnx", signature, body, _weights(len(labels), -1, durations))
    write_tokens(folder / "vocab.txt", labels)
    write_json(folder / "config.json", {"features_size": bands, **config})


def sherpa_nemo(folder, durations=0, bands=80, factor=8, **more):
    """NeMo or GigaAM as sherpa-onnx has them, with one state's batch fixed at 1. The encoder is deaf."""
    labels = [*PIECES, "<blk>"]
    metadata = {
        "model_type": "EncDecRNNTBPEModel",
        "vocab_size": len(PIECES),
        "pred_rnn_layers": 2,
        "pred_hidden": WIDTH,
    }
    metadata |= {"subsampling_factor": factor, "normalize_type": "per_feature", "feat_dim": bands}
    metadata |= {"url": "parakeet-tdt" if durations else "parakeet", **more}
    nemo_encoder(
        folder / "encoder.int8.onnx", ("outputs", "encoded_lengths"), bands, factor, metadata, deaf=True
    )
    weights, state = _weights(len(labels), -1, durations), f"float[2, B, {WIDTH}]"
    signature = f"""(int32[B, 1] targets, int32[B] target_length, {state} old_h, float[2, 1, {WIDTH}] old_c)
        => (float[B, {WIDTH}, 1] outputs, int32[B] prednet_lengths, {state} h, {state} c)"""
    body = _recurrence("targets", ("old_h", "old_c"), "hc")
    body += " outputs = Unsqueeze (predicted, axis_2) prednet_lengths = Identity (target_length)"
    save(folder / "decoder.onnx", signature, body, weights)
    _joiner(folder / "joiner.onnx", ("encoder_outputs", "decoder_outputs", "outputs"), "B", weights)
    write_tokens(folder / "tokens.txt", labels)


def zipformer(folder, graphs=".", tokens="tokens.txt", ending=".onnx", streaming=None, unknown=True):
    """``streaming`` is further metadata for a streaming encoder."""
    labels, graphs = ["<blk>", *PIECES[0 if unknown else 1 :]], folder / graphs
    if streaming is None:
        nets.frames_first(
            graphs / f"encoder{ending}",
            WIDTH,
            {"model_type": "zipformer2"},
            ("encoder_out", "encoder_out_lens"),
        )
    else:
        nets.streaming_zipformer(graphs / f"encoder{ending}", WIDTH, "encoder_out", **streaming)
    weights = _weights(len(labels), 0)
    weights["bias"][1] = 3  # <unk> is to win now and then
    body = """embedded = Gather (table, y) weighed = Mul (embedded, places)
        decoder_out = ReduceSum <keepdims = 0> (weighed, axis_1)"""
    signature, metadata = (
        f"(int64[N, 2] y) => (float[N, {WIDTH}] decoder_out)",
        {"context_size": 2, "vocab_size": len(labels)},
    )
    save(graphs / f"decoder{ending}", signature, body, weights | {"places": [[0.5], [1.0]]}, metadata)
    signature = (
        f"(float[N, {WIDTH}] encoder_out, float[N, {WIDTH}] decoder_out) => (float[N, {len(labels)}] logit)"
    )
    save(graphs / f"joiner{ending}", signature, _joining("encoder_out", "decoder_out", "logit"), weights)
    (folder / tokens).parent.mkdir(exist_ok=True)
    write_tokens(folder / tokens, [*labels, "#0", "#1"] if streaming is not None else labels)


def tone_transducer(folder, labels=("▁pa", "t", "▁ki")):
    """It writes a label for each of ``tones([0, 1, 2])``, but never twice running. Tone 3 is a pause."""
    signature = (
        "(float[N, T, 80] x, int64[N] x_lens) => (float[N, U, 4] encoder_out, int64[N] encoder_out_lens)"
    )
    body = """bands = Transpose <perm = [0, 2, 1]> (x) loudness = Conv <strides = [4]> (bands, kernel)
        logits = Transpose <perm = [0, 2, 1]> (loudness) logs = LogSoftmax <axis = 2> (logits)
        encoder_out = Max (logs, floor) encoder_out_lens = Identity (x_lens)"""
    kernel, floor = np.repeat(np.eye(4)[[3, 0, 1, 2]], 20, axis=1)[:, :, None], [-5.0, -12, -12, -12]
    save(folder / "encoder.onnx", signature, body, {"kernel": kernel, "floor": floor})
    body = "last = Gather <axis = 1> (y, one) decoder_out = Gather (table, last)"
    weights = {"one": 1, "table": np.diag([0.0, -20, -20, -20])}
    save(folder / "decoder.onnx", "(int64[N, 2] y) => (float[N, 4] decoder_out)", body, weights)
    signature = "(float[N, 4] encoder_out, float[N, 4] decoder_out) => (float[N, 4] logit)"
    save(folder / "joiner.onnx", signature, "logit = Add (encoder_out, decoder_out)")
    write_tokens(folder / "tokens.txt", ["<blk>", *labels])
    return folder
