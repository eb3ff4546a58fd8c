"""Each packaging of a transducer, against the greedy search of the library that it is published for."""

from collections import Counter

import numpy as np
import onnx_transducers as nets
import pytest
from onnx_models import PIECES, babble, bands_first, write_tokens

import govor
from govor.acoustic.transducer import joint
from govor.errors import InputError

LENGTHS = 1.234, 3.025  # at the second, every library's features give the same number of frames


def text_of(model, samples):
    """From the greedy search alone, which must be the best of a lattice too."""
    recognizer = govor.Recognizer(model)
    text, stream = recognizer.transcribe_audio(samples, 16000), recognizer.stream(delay=60)
    (lattice,) = stream.feed_audio(samples, 16000) + stream.end()
    assert lattice.text == text and len(lattice.nbest(2)) == 2
    return text


def joined(tokens):
    return " ".join("".join(tokens).replace("▁", " ").replace("<unk>", "").split())


@pytest.mark.parametrize(
    ("name", "make", "options", "shift"),
    [
        ("gigaam-v2-rnnt", nets.gigaam, {}, 0.04),
        ("gigaam-v3-rnnt", nets.gigaam, {"name": "v3_rnnt", "batch": "B"}, 0.04),
        ("gigaam-v3-e2e-rnnt", nets.gigaam, {"name": "v3_e2e_rnnt"}, 0.04),
        ("nemo-conformer-rnnt", nets.nemo, {}, 0.08),
        ("nemo-conformer-rnnt", nets.nemo, {"max_tokens_per_step": 2}, 0.08),
        ("nemo-conformer-tdt", nets.nemo, {"durations": 5, "bands": 128}, 0.08),
        ("vosk", nets.zipformer, {"graphs": "am", "tokens": "lang/tokens.txt", "unknown": False}, 0.04),
        ("vosk", nets.zipformer, {"graphs": "am-onnx", "tokens": "lang/tokens.txt", "unknown": False}, 0.04),
    ],
)
def test_the_text_equals_onnx_asrs(name, make, options, shift, tmp_path):
    make(tmp_path, **options)
    theirs = pytest.importorskip("onnx_asr").load_model(name, tmp_path).with_timestamps()
    ours = govor.load_model(tmp_path)
    assert ours.frame_shift == shift
    for samples in map(babble, LENGTHS):
        result = theirs.recognize(samples)
        assert text_of(ours, samples) == joined(result.tokens) != ""
    if not ours.durations:  # the limit was put to the test
        assert max(Counter(result.timestamps).values()) == ours.most_labels_a_frame


def test_nemos_joined_graph_is_taken_apart_or_else_run_whole_to_the_same_effect(tmp_path, monkeypatch):
    nets.nemo(tmp_path, durations=5)
    apart = govor.load_model(tmp_path)
    monkeypatch.setattr(joint, "split", lambda graph: (graph, graph))
    whole = govor.load_model(tmp_path)
    assert isinstance(apart.joint, joint.RecurrentJoint) and isinstance(whole.joint, joint.FusedJoint)
    assert text_of(apart, babble(3)) == text_of(whole, babble(3))


def test_graphs_that_declare_a_batch_of_one_are_run_on_batches_or_else_singly(tmp_path, monkeypatch):
    nets.gigaam(tmp_path, batch=1)
    batched = govor.load_model(tmp_path)
    monkeypatch.setattr(joint, "with_any_batch", lambda graph: graph)
    single = govor.load_model(tmp_path)
    assert (
        batched.joint._joins_batches and batched.joint._predicts_batches and not single.joint._joins_batches
    )
    assert text_of(batched, babble(1)) == text_of(single, babble(1))


def sherpa_files(folder):
    graphs = {part: str(next(folder.rglob(f"{part}*.onnx"))) for part in ("encoder", "decoder", "joiner")}
    return graphs | {"tokens": str(next(folder.rglob("tokens.txt")))}


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (nets.sherpa_nemo, {}),
        (nets.sherpa_nemo, {"durations": 5, "bands": 128}),
        (nets.sherpa_nemo, {"bands": 64, "factor": 4, "is_giga_am": 1, "normalize_type": ""}),
        (
            nets.sherpa_nemo,
            {"bands": 64, "factor": 4, "is_giga_am": 1, "normalize_type": "", "comment": "v3"},
        ),
        (nets.zipformer, {"ending": "-epoch-99-avg-1.int8.onnx"}),
    ],
)
def test_the_text_equals_sherpa_onnxs(make, options, tmp_path):
    make(tmp_path, **options)
    kind = "nemo_transducer" if make is nets.sherpa_nemo else "transducer"
    recognizer = pytest.importorskip("sherpa_onnx").OfflineRecognizer
    theirs = recognizer.from_transducer(**sherpa_files(tmp_path), model_type=kind)
    for samples in babble(3.025), babble(8.145):
        stream = theirs.create_stream()
        stream.accept_waveform(16000, samples)
        theirs.decode_stream(stream)
        assert text_of(tmp_path, samples) == joined(stream.result.tokens) != ""


@pytest.mark.parametrize("version", ["v2", "v3"])
def test_gigaam_gets_the_same_features_in_either_packaging(version, tmp_path):
    nets.gigaam(tmp_path / "a", f"{version}_rnnt")
    nets.sherpa_nemo(tmp_path / "b", bands=64, factor=4, is_giga_am=1, comment=version)
    first, second = (govor.load_model(tmp_path / name).encoder.front_end(babble(1)) for name in "ab")
    np.testing.assert_array_equal(first["audio_signal"], second["audio_signal"])


@pytest.mark.parametrize("metadata", [{}, {"feature": "whisper"}])
def test_a_streaming_zipformers_text_equals_sherpa_onnxs(metadata, tmp_path):
    nets.zipformer(tmp_path, "am-onnx", "lang/tokens.txt", streaming=metadata)
    theirs = pytest.importorskip("sherpa_onnx").OnlineRecognizer.from_transducer(**sherpa_files(tmp_path))
    for samples in map(babble, LENGTHS):
        stream = theirs.create_stream()
        stream.accept_waveform(16000, np.pad(samples, (0, 46 * 160)))  # it leaves the padding to its caller
        stream.input_finished()
        while theirs.is_ready(stream):
            theirs.decode_stream(stream)
        assert text_of(tmp_path, samples) == joined(theirs.tokens(stream)) != ""


def test_features_that_govor_cannot_compute_are_refused(tmp_path):
    nets.zipformer(tmp_path, streaming={"feature": "mfcc"})
    with pytest.raises(InputError, match="takes 'mfcc' features"):
        govor.load_model(tmp_path)


@pytest.mark.parametrize(
    ("name", "encoder"),
    [
        (":rnnt", "v3_rnnt_encoder.onnx"),
        (":v3_e2e_rnnt", "v3_e2e_rnnt_encoder.onnx"),
        (":v3_rnnt:int8", "v3_rnnt_encoder.int8.onnx"),
        ("/v3_e2e_rnnt_joint.onnx", "v3_e2e_rnnt_encoder.onnx"),
        ("/v3_rnnt_encoder.int8.onnx", "v3_rnnt_encoder.int8.onnx"),
        ("", None),
        (":v3_ctc", None),
    ],
)
def test_beside_a_ctc_model_a_transducer_is_chosen_by_a_tag_or_a_file(name, encoder, tmp_path):
    nets.gigaam(tmp_path, "v3_rnnt")
    nets.gigaam(tmp_path, "v3_e2e_rnnt")
    (tmp_path / "v3_rnnt_encoder.int8.onnx").write_bytes((tmp_path / "v3_rnnt_encoder.onnx").read_bytes())
    bands_first(tmp_path / "v3_ctc.onnx", ("features", "feature_lengths", "log_probs"), 64, 4, 34)
    model = govor.load_model(f"{tmp_path}{name}")
    assert model.encoder.graph.path.name == encoder if encoder else isinstance(model, govor.CtcModel)
    with pytest.raises(InputError, match="no graph 'v4'; it has v3_ctc, v3_rnnt, v3_e2e_rnnt"):
        govor.load_model(f"{tmp_path}:v4")


def test_faults_of_a_folder_are_named(tmp_path):
    nets.zipformer(tmp_path)
    with pytest.raises(InputError, match="takes no --ready-scores"):
        govor.load_model(tmp_path, ready_scores=True)
    write_tokens(tmp_path / "tokens.txt", ["<blk>", *PIECES[5:]])
    with pytest.raises(InputError, match="38 outputs, but 33 labels"):
        govor.load_model(tmp_path)
    (tmp_path / "joiner.onnx").write_bytes((tmp_path / "decoder.onnx").read_bytes())
    with pytest.raises(InputError, match=r"joiner\.onnx: cannot be run as a part"):
        govor.load_model(tmp_path)
    (tmp_path / "joiner.onnx").unlink()
    with pytest.raises(InputError, match="needs its encoder, decoder and joiner"):
        govor.load_model(tmp_path)
