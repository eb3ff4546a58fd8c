"""Each family, in each packaging, against the library that it is published for."""

import shutil

import numpy as np
import onnx_models as nets
import pytest
from onnx_models import PIECES, RUSSIAN, babble, greedy, write_json, write_tokens

from govor.acoustic.load import load_model

NEMO = "audio_signal", "length", "logprobs"
GIGAAM = "features", "feature_lengths", "log_probs"
T_ONE = [*"абвгдеёжзийклмнопрстуфхцчшщъыьэюя", " "]
LENGTHS = 1.234, 3.0


@pytest.fixture(scope="module")
def onnx_asr():
    return pytest.importorskip("onnx_asr")


@pytest.fixture(scope="module")
def sherpa():
    return pytest.importorskip("sherpa_onnx")


def bare(labels):
    return [label.replace("▁", " ") for label in labels]


@pytest.mark.parametrize(
    ("name", "graph", "vocabulary", "config", "labels", "shift"),
    [
        ("gigaam-v2-ctc", "v2_ctc", "v2_vocab", {}, ["▁", *RUSSIAN], 0.04),
        ("gigaam-v3-ctc", "v3_ctc", "v3_vocab", {"version": "v3"}, ["▁", *RUSSIAN], 0.04),
        ("gigaam-v3-e2e-ctc", "v3_e2e_ctc", "v3_e2e_ctc_vocab", {"version": "v3"}, PIECES, 0.04),
        (
            "gigaam-multilingual-ctc",
            "multilingual_ctc",
            "multilingual_vocab",
            {"version": "v3"},
            RUSSIAN,
            0.04,
        ),
        ("nemo-conformer-ctc", "model", "vocab", {"subsampling_factor": 4}, PIECES, 0.04),
        ("nemo-conformer-ctc", "model", "vocab", {"features_size": 128}, PIECES, 0.08),
    ],
)
def test_features_and_text_equal_onnx_asrs(
    name, graph, vocabulary, config, labels, shift, onnx_asr, tmp_path
):
    names, bands = (GIGAAM, 64) if "gigaam" in name else (NEMO, config.get("features_size", 80))
    nets.bands_first(tmp_path / f"{graph}.onnx", names, bands, round(100 * shift), len(labels) + 1)
    write_tokens(tmp_path / f"{vocabulary}.txt", [*labels, "<blk>"])
    write_json(tmp_path / "config.json", config)
    ours, theirs = load_model(tmp_path), onnx_asr.load_model(name, tmp_path).with_timestamps()
    assert (ours.frame_shift, ours.phones.blank) == (shift, len(labels))
    for samples in map(babble, LENGTHS):
        features, (length,) = theirs.asr._preprocessor(samples[None], np.array([len(samples)]))
        inputs = ours.network.front_end(samples)
        assert inputs[names[1]] == [length]
        np.testing.assert_allclose(inputs[names[0]], features[:, :, :length], atol=2e-3)
        assert bare(labels[n] for n in greedy(ours, samples)) == theirs.recognize(samples).tokens != []


def test_t_one_equals_onnx_asrs_and_its_times_allow_for_its_lag(onnx_asr, tmp_path):
    nets.t_one(tmp_path / "model.onnx")
    config = {"pad_token_id": 34, "decoder_params": {"vocabulary": T_ONE}}
    write_json(tmp_path / "config.json", config | {"encoder_params": {"reduction_kernel_size": 3}})
    ours, theirs = load_model(tmp_path), onnx_asr.load_model("t-one-ctc", tmp_path).with_timestamps()
    assert (ours.sample_rate, ours.frame_shift, ours.phones.blank) == (8000, 0.03, 34)
    for seconds in LENGTHS:
        samples = np.pad(babble(seconds, 8000), 4800)
        expected = theirs.recognize(samples, sample_rate=8000).tokens
        assert [T_ONE[n] for n in greedy(ours, samples)] == expected != []
        spoken = nets.logits_of(ours, samples).argmax(axis=1) != 34
        assert spoken.argmax() in (20, 21) and len(samples) // 240 - len(spoken) in (0, 1)  # from 0.6 s


def offline_tokens(recognizer, samples):
    stream = recognizer.create_stream()
    stream.accept_waveform(16000, samples)
    recognizer.decode_stream(stream)
    return stream.result.tokens


def sherpa_reader(sherpa, name, graph, labels):
    tokens = write_tokens(graph.with_name("tokens.txt"), labels)
    return getattr(sherpa.OfflineRecognizer, f"from_{name}_ctc")(model=str(graph), tokens=str(tokens))


def test_zipformer_equals_sherpa_onnxs(sherpa, tmp_path):
    labels = ["<blk>", *PIECES]
    graph = nets.frames_first(tmp_path / "model.int8.onnx", len(labels), {"model_type": "zipformer2_ctc"})
    theirs, ours = sherpa_reader(sherpa, "zipformer", graph, labels), load_model(tmp_path)
    assert ours.frame_shift == 0.04
    for samples in map(babble, LENGTHS):
        assert bare(labels[n] for n in greedy(ours, samples)) == bare(offline_tokens(theirs, samples)) != []


def test_wenet_gets_kaldis_default_filters_which_it_was_trained_on(tmp_path):
    """Its 80 triangles are evenly spaced in mels from 20 to 8000 Hz, where icefall's stop at 7600."""
    nets.frames_first(tmp_path / "model.onnx", 3, {"model_type": "wenet_ctc"})
    write_tokens(tmp_path / "tokens.txt", ["<blank>", "a", "b"])
    front_end = load_model(tmp_path).network.front_end
    centres = 700 * np.expm1(np.linspace(np.log1p(20 / 700), np.log1p(8000 / 700), 82))[1:-1]
    for band in 30, 60, 79:
        (frames,) = front_end(np.sin(2 * np.pi * centres[band] * np.arange(16000) / 16000))["x"]
        assert len(frames) == 98 and set(frames.argmax(axis=1)) == {band}
        assert frames.max() > 2 * np.log(32768)  # samples are in the range of 16 bits


def test_omnilingual_equals_sherpa_onnxs(sherpa, tmp_path):
    labels = ["<s>", "<pad>", "</s>", "<unk>", " ", *RUSSIAN]
    metadata = {"model_type": "omnilingual-asr", "sample_rate": 16000, "vocab_size": len(labels)}
    graph = nets.from_samples(tmp_path / "model.onnx", "x", len(labels), metadata)
    theirs, ours = sherpa_reader(sherpa, "omnilingual_asr", graph, labels), load_model(tmp_path)
    assert (ours.frame_shift, ours.phones.blank) == (0.02, 0)
    for samples in map(babble, LENGTHS):
        emitted = [labels[n] for n in greedy(ours, samples) if labels[n] != "</s>"]  # which it leaves out
        assert emitted == offline_tokens(theirs, samples) != []


# sherpa-onnx approximates these families' features with Kaldi's framing. govor computes those that they were
# trained on, as onnx-asr does, so only a network that hears plain tones can agree with both.
APPROXIMATED = pytest.mark.parametrize(
    ("name", "names", "bands", "metadata", "config"),
    [
        ("gigaam-v2-ctc", GIGAAM, 64, {"is_giga_am": 1, "normalize_type": "", "comment": "v2"}, {}),
        (
            "gigaam-v3-ctc",
            GIGAAM,
            64,
            {"is_giga_am": 1, "normalize_type": "", "comment": "v3"},
            {"version": "v3"},
        ),
        ("nemo-conformer-ctc", NEMO, 80, {"normalize_type": "per_feature"}, {"subsampling_factor": 4}),
    ],
)
NEMO_METADATA = {"model_type": "EncDecCTCModel", "subsampling_factor": 4}


@APPROXIMATED
def test_sherpa_onnxs_packaging_of_nemo_and_gigaam_equals_onnx_asr_on_that_graph(
    name, names, bands, metadata, config, onnx_asr, tmp_path
):
    labels, start = [*PIECES, "<blk>"], name[7:9] + "_" if "gigaam" in name else ""
    graph = nets.bands_first(
        tmp_path / "a/model.onnx", names, bands, 4, len(labels), NEMO_METADATA | metadata
    )
    write_tokens(tmp_path / "a/tokens.txt", labels)
    write_json(tmp_path / "b/config.json", config)
    write_tokens(tmp_path / f"b/{start}vocab.txt", labels)
    shutil.copy(graph, tmp_path / "b" / (f"{start}ctc.onnx" if start else "model.onnx"))
    theirs, samples = onnx_asr.load_model(name, tmp_path / "b").with_timestamps(), babble(3)
    assert (
        bare(labels[n] for n in greedy(load_model(graph), samples)) == theirs.recognize(samples).tokens != []
    )


@APPROXIMATED
def test_nemo_and_gigaam_hear_the_tones_that_sherpa_onnx_does(
    name, names, bands, metadata, config, sherpa, tmp_path
):
    labels, metadata = [" ", "д", "а", "<blk>"], NEMO_METADATA | metadata | {"vocab_size": 4}
    graph = nets.tone_network(tmp_path / "model.onnx", names, bands, metadata)
    theirs, samples = sherpa_reader(sherpa, "nemo", graph, labels), nets.tones([3, 1, 2, 3, 0, 2, 3, 2, 1, 3])
    emitted = [labels[n] for n in greedy(load_model(tmp_path), samples)]
    assert emitted == offline_tokens(theirs, samples) == list("да аад")


def online_tokens(recognizer, samples, rate):
    stream = recognizer.create_stream()
    stream.accept_waveform(rate, samples)
    stream.input_finished()
    while recognizer.is_ready(stream):
        recognizer.decode_stream(stream)
    return bare(recognizer.tokens(stream))


def test_t_one_equals_sherpa_onnxs(sherpa, tmp_path):
    metadata = {"model_type": "t-one", "sample_rate": 8000, "frame_length_ms": 300, "state_dim": 2640}
    graph, tokens = nets.t_one(tmp_path / "model.onnx", metadata), tmp_path / "tokens.txt"
    write_tokens(tokens, [*T_ONE, "<blk>"])
    theirs, samples = sherpa.OnlineRecognizer.from_t_one_ctc(str(tokens), str(graph)), babble(3, 8000)
    expected = online_tokens(
        theirs, np.pad(samples, (2400, 4800)), 8000
    )  # it leaves the padding to its caller
    assert [T_ONE[n] for n in greedy(load_model(tmp_path), samples)] == expected != []


@pytest.mark.parametrize("metadata", [{}, {"feature": "whisper"}])
def test_streaming_zipformer_equals_sherpa_onnxs(metadata, sherpa, tmp_path):
    labels = ["<blk>", *PIECES[1:]]
    graph = nets.streaming_zipformer(
        tmp_path / "ctc-epoch-20-avg-1-chunk-16-left-128.onnx", len(labels), **metadata
    )
    tokens = write_tokens(tmp_path / "tokens.txt", [*labels, "#0", "#1"])
    theirs, ours = sherpa.OnlineRecognizer.from_zipformer2_ctc(str(tokens), str(graph)), load_model(tmp_path)
    assert ours.frame_shift == 0.04
    for samples in map(babble, LENGTHS):
        expected = online_tokens(theirs, np.pad(samples, (0, 46 * 160)), 16000)
        assert bare(labels[n] for n in greedy(ours, samples)) == expected != []
