"""Times govor with an LM against each runtime's greedy search, on transducers of the published sizes.

    transducer_speed.py SENTENCES LM WORK [--int8] [--only NAME...]

The weights are random, and an encoder is nothing but matrix products, with as many weights as the real one.
So that the search has real work, the joiner adds a script to its scores: the labels of SENTENCES, at the pace
of speech, each with an uncertain time and with rivals that sometimes win.
"""

import argparse
import io
import json
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import onnx
import onnx_asr
import onnxruntime
import sentencepiece
import sherpa_onnx
from onnxruntime.quantization import quantize_dynamic
from threadpoolctl import threadpool_limits

import govor

SECONDS, UTTERANCES, LETTERS_A_SECOND = 10, 9, 14
RNG = np.random.default_rng(0)


class Size(NamedTuple):
    million_weights: int
    bands: int
    factor: int
    width: int
    labels: int
    joint_width: int
    lstm_layers: int = 0
    durations: int = 0

    @property
    def frames(self):
        """Of the script, for each utterance."""
        return 100 * (SECONDS + 1) // self.factor


SIZES = {
    "gigaam-v3-rnnt": Size(220, 64, 4, 768, 34, 320, lstm_layers=1),
    "nemo-conformer-rnnt": Size(110, 80, 8, 512, 1025, 640, lstm_layers=1),
    "nemo-conformer-tdt": Size(600, 128, 8, 1024, 8193, 640, lstm_layers=2, durations=5),
    "zipformer": Size(65, 80, 4, 512, 500, 512),
    "small-zipformer": Size(23, 80, 4, 512, 500, 512),
}


def matrix(*shape):
    return RNG.standard_normal(shape, np.float32) / np.float32(np.sqrt(shape[-2]))


def save(path, signature, body, weights, int8, **metadata):
    model = onnx.parser.parse_model(f'<ir_version: 8, opset_import: ["" : 17]> net {signature} {{ {body} }}')
    used = {name for node in model.graph.node for name in node.input}
    constants = {"i0": [0], "i1": [1], "i2": [2], "i12": [1, 2], "end": [1 << 30], "zero": 0, "one": 1}
    for name, values in (constants | weights).items():
        if name in used:
            array = np.asarray(values)
            array = array.astype(np.float32) if array.dtype == np.float64 else array
            model.graph.initializer.append(onnx.numpy_helper.from_array(array, name))
    onnx.helper.set_model_props(model, {key: str(value) for key, value in metadata.items()})
    onnx.save(model, path)
    if int8:
        quantize_dynamic(path, path, op_types_to_quantize=["MatMul", "LSTM"])


def encoder_body(size, features, length, frames_first):
    """Gives ``frames``, whose first column is the place in the script. The length tells the utterance."""
    layers = round(size.million_weights * 1e6 / (8 * size.width**2))
    body = f"""bands = Transpose <perm = {[0, 2, 1] if frames_first else [0, 1, 2]}> ({features})
        narrow = Conv <strides = [{size.factor}], pads = [1, 1]> (bands, kernel)
        x0 = Transpose <perm = [0, 2, 1]> (narrow)"""
    for n in range(layers):
        body += f""" a{n} = MatMul (x{n}, up) b{n} = Relu (a{n}) c{n} = MatMul (b{n}, down)
            x{n + 1} = LayerNormalization (c{n}, gains)"""
    body += f""" first = Slice (x{layers}, i0, i1, i2) rest = Slice (x{layers}, i1, end, i2)
        nothing = Sub (first, first) ones = Exp (nothing) count = CumSum <exclusive = 1> (ones, one)
        which = Mod ({length}, utterances) start = Mul (which, script_frames) real = Cast <to = 1> (start)
        place = Add (count, real) frames = Concat <axis = 2> (place, rest)
        less = Sub ({length}, i1) few = Div (less, factor) frame_count = Add (few, i1)"""
    weights = {"kernel": matrix(size.width, size.bands, 3), "gains": np.ones(size.width)}
    weights |= {"up": matrix(size.width, 4 * size.width), "down": matrix(4 * size.width, size.width)}
    return body, weights | {
        "utterances": [UTTERANCES],
        "script_frames": [size.frames],
        "factor": [size.factor],
    }


def joiner_body(size, script, blank):
    """From ``frame``, ``prediction`` and the ``last`` label, each with a row a hypothesis, to ``scores``."""
    body = "place = Slice (frame, i0, i1, i1) heard = Mul (frame, mask)"
    if size.lstm_layers:  # icefall has these products in the encoder and the predictor
        body += " e = MatMul (heard, of_frame) p = MatMul (prediction, of_prediction) both = Add (e, p)"
    else:
        body += " both = Add (heard, prediction)"
    body += """ hidden = Tanh (both) noise = MatMul (hidden, head)
        column = Cast <to = 7> (place) row = Squeeze (column, i1) planned = Gather (script, row)
        of_last = GatherElements <axis = 1> (planned, last) likely = Greater (of_last, unlikely)
        is_start = Equal (last, blank) is_label = Not (is_start) written = And (likely, is_label)
        done = Cast <to = 1> (written) move_on = Mul (done, for_blank)
        scores = Sum (noise, planned, move_on)"""
    outputs = size.labels + size.durations
    weights = {"mask": np.sign(np.arange(size.width, dtype=float)), "script": script, "unlikely": -9.0}
    weights |= {"of_frame": matrix(size.width, size.joint_width), "head": matrix(size.joint_width, outputs)}
    weights |= {"of_prediction": matrix(size.joint_width, size.joint_width)}
    return body, weights | {"blank": blank, "for_blank": 14.0 * (np.arange(outputs) == blank)}


def lstm_body(size, label, old, new):
    """Gives ``prediction`` and ``last``."""
    width, layers = size.joint_width, range(size.lstm_layers)
    body = f"last = Cast <to = 7> ({label}) steps = Transpose (last) y0 = Gather (table, steps)"
    for n in layers:
        body += f""" h{n} = Slice ("{old[0]}", i{n}, i{n + 1}, i0)
            c{n} = Slice ("{old[1]}", i{n}, i{n + 1}, i0)
            all{n}, y{n + 1}, d{n} = LSTM <hidden_size = {width}> (y{n}, w{n}, r{n}, "", "", h{n}, c{n})"""
    body += f""" {new[0]} = Concat <axis = 0> ({", ".join(f"y{n + 1}" for n in layers)})
        {new[1]} = Concat <axis = 0> ({", ".join(f"d{n}" for n in layers)})
        prediction = Squeeze (y{size.lstm_layers}, i0)"""
    weights = {f"{kind}{n}": matrix(1, 4 * width, width) for kind in "wr" for n in layers}
    return body, weights | {"table": RNG.normal(size=(size.labels, width))}


def carrying_last(name):
    """A predictor in a graph of its own passes the last label on in its first column."""
    return f"""tail = Slice (prediction, i1, end, i1) number = Cast <to = 1> (last)
        {name} = Concat <axis = 1> (number, tail)"""


def taking_last(name):
    return (
        f"number = Slice ({name}, i0, i1, i1) last = Cast <to = 7> (number) prediction = Mul ({name}, hide)"
    )


def labels_and_script(size, sentences, blank):
    model = io.BytesIO()
    sentencepiece.SentencePieceTrainer.train(
        sentence_iterator=iter(sentences),
        model_writer=model,
        vocab_size=size.labels - 1,
        hard_vocab_limit=False,
        model_type="bpe" if size.labels > 100 else "char",
        bos_id=-1,
        eos_id=-1,
        minloglevel=2,
    )
    cutter = sentencepiece.SentencePieceProcessor(model_proto=model.getvalue())
    pieces = [cutter.id_to_piece(n) for n in range(1, len(cutter))]
    labels = pieces + [f"<unused{n}>" for n in range(size.labels - 1 - len(pieces))]
    labels.insert(blank, "<blk>")
    columns = {label: column for column, label in enumerate(labels)}

    script = np.full((UTTERANCES * size.frames, size.labels + size.durations), -16.0, np.float32)
    clock, times = 0.0, []
    spoken = [
        columns[piece] for piece in cutter.encode(" ".join(sentences), out_type=str) if piece in columns
    ]
    for label in spoken:
        clock += len(labels[label]) / LETTERS_A_SECOND * 100 / size.factor
        if (frame := max(round(clock), times[-1] + 1 if times else 1)) >= len(script):
            break
        times.append(frame)
        script[frame, label] = peak = RNG.normal(7, 2)
        script[frame - 1, label] = max(script[frame - 1, label], RNG.normal(-4, 2))
        for rival in RNG.choice(spoken, 3):
            script[frame, rival] = max(script[frame, rival], peak - RNG.normal(7, 3))
    script[:, blank] = 0
    if size.durations:  # mostly, the duration leads to the next label
        frames = np.arange(len(script))
        ahead = np.append(times, len(script))[np.searchsorted(times, frames, "right")] - frames
        gaps = np.abs(np.arange(size.durations) - np.minimum(ahead, size.durations - 1)[:, None])
        script[:, size.labels :] = -4.0 * gaps
    return labels, script


def build(name, folder, sentences, int8):
    size, is_nemo = SIZES[name], name.startswith("nemo")
    blank = size.labels - 1 if size.lstm_layers else 0
    labels, script = labels_and_script(size, sentences, blank)
    width, joint, outputs = size.width, size.joint_width, script.shape[1]
    joining, weights = joiner_body(size, script, blank)
    weights |= {"hide": np.sign(np.arange(joint, dtype=float))}
    folder.mkdir(parents=True, exist_ok=True)
    tokens = "tokens.txt" if not size.lstm_layers else "vocab.txt" if is_nemo else "v3_vocab.txt"
    (folder / tokens).write_text("".join(f"{label} {n}\n" for n, label in enumerate(labels)), "utf-8")

    if not size.lstm_layers:
        body, own = encoder_body(size, "x", "x_lens", frames_first=True)
        signature = f"(float[N,T,80] x, int64[N] x_lens) => (float[N,U,{width}] frames, int64[N] frame_count)"
        save(folder / "encoder.onnx", signature, body, own, int8, model_type="zipformer2")
        body = f"""embedded = Gather (table, y) summed = ReduceSum <keepdims = 0> (embedded, i1)
            prediction = MatMul (summed, out) last = Slice (y, i1, i2, i1) {carrying_last("decoder_out")}"""
        own = {"table": RNG.normal(size=(size.labels, joint)), "out": matrix(joint, joint)}
        signature = f"(int64[N,2] y) => (float[N,{joint}] decoder_out)"
        save(folder / "decoder.onnx", signature, body, own, int8, context_size=2, vocab_size=size.labels)
        signature = f"(float[N,{width}] frame, float[N,{joint}] decoder_out) => (float[N,{outputs}] scores)"
        return save(
            folder / "joiner.onnx", signature, f"{taking_last('decoder_out')} {joining}", weights, int8
        )

    (folder / "config.json").write_text(json.dumps({"features_size": size.bands, "version": "v3"}))
    frames, length, kind = ("outputs", "encoded_lengths", 7) if is_nemo else ("encoded", "encoded_len", 6)
    body, own = encoder_body(size, "audio_signal", "length", frames_first=False)
    body += f" {frames} = Transpose <perm = [0, 2, 1]> (frames) {length} = Cast <to = {kind}> (frame_count)"
    signature = f"""(float[B,{size.bands},T] audio_signal, int64[B] length)
        => (float[B,{width},U] {frames}, int{64 if is_nemo else 32}[B] {length})"""
    save(folder / ("encoder-model.onnx" if is_nemo else "v3_rnnt_encoder.onnx"), signature, body, own, int8)
    if is_nemo:
        state, new = f"float[{size.lstm_layers},B,{joint}]", ("output_states_1", "output_states_2")
        body, own = lstm_body(size, "targets", ("input_states_1", "input_states_2"), new)
        body += f" frame = Squeeze (encoder_outputs, i2) {joining} outputs = Unsqueeze (scores, i12)"
        signature = f"""(float[B,{width},1] encoder_outputs, int32[B,1] targets, int32[B] target_length,
            {state} input_states_1, {state} input_states_2)
            => (float[B,1,1,{outputs}] outputs, {state} {new[0]}, {state} {new[1]})"""
        return save(folder / "decoder_joint-model.onnx", signature, body, weights | own, int8)
    state = f"float[1,1,{joint}]"  # the published export declares a batch of 1
    body, own = lstm_body(size, "x", ("h.1", "c.1"), "hc")
    body += f" {carrying_last('flat')} dec = Unsqueeze (flat, i1)"
    signature = f'(int64[1,1] x, {state} "h.1", {state} "c.1") => ({state} dec, {state} h, {state} c)'
    save(folder / "v3_rnnt_decoder.onnx", signature, body, own, int8)
    body = f"""frame = Squeeze (enc, i2) flat = Squeeze (dec, i2) {taking_last("flat")} {joining}
        joint = Unsqueeze (scores, i12)"""
    signature = f"(float[1,{width},1] enc, float[1,{joint},1] dec) => (float[1,1,1,{outputs}] joint)"
    return save(folder / "v3_rnnt_joint.onnx", signature, body, weights, int8)


def peer_of(name, folder):
    if SIZES[name].lstm_layers:
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        return "onnx-asr", onnx_asr.load_model(name, folder, sess_options=options).recognize
    files = ("encoder.onnx", "decoder.onnx", "joiner.onnx", "tokens.txt")
    recognizer = sherpa_onnx.OfflineRecognizer.from_transducer(*(str(folder / file) for file in files))

    def recognize(samples):
        stream = recognizer.create_stream()
        stream.accept_waveform(16000, samples)
        recognizer.decode_stream(stream)
        return stream.result.text

    return "sherpa-onnx", recognize


def main(sentences, lm, work, int8, only):
    lines = sentences.read_text("utf-8").splitlines()
    print("| network | peer | its CPU s | govor's | ratio | words a second | the same words, % |")
    print("|---" * 7 + "|")
    for name in only:
        build(name, work / name, lines, int8)
        (peer, theirs), ours = peer_of(name, work / name), govor.Recognizer(work / name, lm=lm)
        runs, seconds, texts = (
            [theirs, lambda samples, ours=ours: ours.transcribe_audio(samples, 16000)],
            [],
            [],
        )
        for number in range(UTTERANCES):
            samples = (
                np.random.default_rng().normal(0, 0.1, 16000 * SECONDS + 160 * number).astype(np.float32)
            )
            for run in runs:
                start = time.process_time()
                texts.append(run(samples).split())
                seconds.append(time.process_time() - start)
        their_time, our_time = np.reshape(seconds, (-1, 2))[1:].sum(axis=0)  # the first warms both up
        words = sum(map(len, texts[::2]))
        same = sum(
            word in set(mine) for greedy, mine in zip(texts[::2], texts[1::2], strict=True) for word in greedy
        )
        print(
            f"| {name} | {peer} | {their_time:.2f} | {our_time:.2f} | {our_time / their_time:.2f} "
            f"| {words / UTTERANCES / SECONDS:.1f} | {100 * same / words:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "sentences", type=Path, help="a few thousand words in the LM's language, in lower case"
    )
    parser.add_argument("lm", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--int8", action="store_true")
    parser.add_argument("--only", nargs="+", choices=SIZES, default=list(SIZES))
    with threadpool_limits(1):
        main(**vars(parser.parse_args()))
