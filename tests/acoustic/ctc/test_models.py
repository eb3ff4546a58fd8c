import json
import sys

import numpy as np
import pytest
import soundfile
from ctc_toy import LABELS, say
from scipy.special import log_softmax

from govor.acoustic.ctc.model import CtcModel
from govor.acoustic.load import load_model
from govor.corpus.corpus import read_corpus
from govor.errors import GovorError, InputError
from govor.kaldi.archive import write_archive
from govor.pyctcdecode import build_ctcdecoder


def test_logits_probabilities_and_a_batch_of_one_give_the_same_scores():
    logits = np.random.default_rng(0).normal(3, 2, (5, 4))
    probabilities = np.exp(logits) / np.exp(logits).sum(axis=1, keepdims=True)
    for form in logits, probabilities, np.log(probabilities), logits[None], logits.tolist():
        assert CtcModel("abc").frame_scores(form).matrix()[:, :4] == pytest.approx(
            np.log(probabilities), abs=1e-5
        )


@pytest.mark.parametrize(
    ("scores", "message"),
    [
        (np.zeros((3, 5)), "5 columns, but the model has 4"),
        (np.zeros((4, 9)), "transposed"),
        (np.zeros(4), "shape"),
        (np.zeros((2, 3, 4)), "shape"),
        (np.full((2, 4), np.nan), "NaN"),
        ([[0, 1, 2, 3], [-np.inf] * 4, [0, 1, 2, 3]], "minus infinity"),
        ([[0.5, 0.5, 0.5, 0.4]], "do not sum to 1"),
        ("words", "not an array of numbers"),
    ],
)
def test_bad_scores_are_named(scores, message):
    with pytest.raises(GovorError, match=message):
        CtcModel("abc").frame_scores(scores)


@pytest.mark.parametrize(
    ("name", "content", "blank"),
    [
        ("vocab.json", '{"a": 2, "[PAD]": 0, "|": 1}', 0),
        ("vocab.json", '["b", " ", "a"]', 3),
        ("tokens.txt", "<blk> 0\n  1\na 2\n#0 3\n", 0),
        ("labels.txt", "_\n<space>\na\n", 0),
    ],
)
def test_labels_are_read_in_each_form(name, content, blank, tmp_path):
    (tmp_path / name).write_text(content)
    (tmp_path / "frame_shift").write_text("0.04\n")
    for model in load_model(tmp_path), load_model(tmp_path / name):
        assert (model.phones.blank, model.phones.delimiter, model.phones.outputs["a"]) == (blank, 1, 2)
        assert model.frame_shift == 0.04


@pytest.mark.parametrize("content", ['{"a": 0, "b": 2}', "[1]", "[]", "{", "3"])
def test_bad_labels_are_blamed_on_their_file(content, tmp_path):
    (tmp_path / "vocab.json").write_text(content)
    with pytest.raises(InputError, match=r"vocab\.json"):
        load_model(tmp_path)


def test_scores_come_from_archives_and_numpy_files_and_faults_name_the_key(tmp_path):
    logits = say("cat_" * 600)
    write_archive(tmp_path / "s.ark", {"ark": logits, "narrow": logits[:, :5]}, scp=tmp_path / "feats.scp")
    np.save(tmp_path / "a.npy", logits)
    (tmp_path / "cut.npy").write_bytes((tmp_path / "a.npy").read_bytes()[:999])
    with (tmp_path / "feats.scp").open("a") as scp:
        scp.write("npy a.npy\ncut cut.npy\n")
    model, utterances = CtcModel(LABELS), {each.id: each for each in read_corpus(tmp_path)}
    for key in "ark", "npy":
        assert np.array_equal(model(utterances[key]).matrix(), model.frame_scores(logits).matrix())
    for key in "narrow", "cut":
        with pytest.raises(InputError, match=f"key '{key}'"):
            model(utterances[key])


def test_an_onnx_file_scores_audio(tmp_path):
    onnx = pytest.importorskip("onnx")
    pytest.importorskip("onnxruntime")
    weights = np.random.default_rng(0).normal(0, 1, (3, 1, 320)).astype(np.float32)
    model = onnx.parser.parse_model("""
        <ir_version: 8, opset_import: ["" : 11]>
        ctc (float[1, samples] audio) => (float[1, frames, 3] logits) {
            wide = Unsqueeze <axes = [1]> (audio)
            columns = Conv <strides = [320]> (wide, weights)
            logits = Transpose <perm = [0, 2, 1]> (columns)
        }""")
    model.graph.initializer.append(onnx.numpy_helper.from_array(weights, "weights"))
    onnx.save(model, tmp_path / "model.onnx")
    (tmp_path / "vocab.json").write_text(json.dumps(["", "a", "b"]))
    samples = np.random.default_rng(1).normal(0, 0.1, 3200).astype(np.float32)
    soundfile.write(tmp_path / "u.wav", samples, 16000, "FLOAT")

    loaded = load_model(tmp_path)
    expected = log_softmax(samples.reshape(10, 320) @ weights[:, 0].T, axis=1)
    assert loaded.frame_shift == 0.02
    assert loaded(read_corpus(tmp_path / "u.wav")[0]).matrix()[:, :3] == pytest.approx(expected, abs=1e-4)
    (tmp_path / "vocab.json").write_text(json.dumps(["", "a", "b", "c"]))
    with pytest.raises(InputError, match="3 outputs, but 4 labels"):
        load_model(tmp_path / "model.onnx")


@pytest.mark.parametrize(
    ("file", "module", "extra"), [("model.safetensors", "torch", "hf"), ("model.onnx", "onnxruntime", "onnx")]
)
def test_a_missing_extra_names_its_command(file, module, extra, tmp_path, monkeypatch):
    for name in file, "config.json":
        (tmp_path / name).write_text("{}")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(GovorError, match=rf"needs {module}: .*pip install .*({module}>=|\[{extra}\])"):
        load_model(tmp_path)


def test_scores_may_be_whatever_a_network_returns():
    torch = pytest.importorskip("torch")
    logits = torch.randn(1, 5, 4, generator=torch.Generator().manual_seed(0)).bfloat16()
    plain, model = logits[0].float().numpy(), CtcModel("abc")
    tensor = logits.float().requires_grad_()
    for form in (
        logits,
        tensor,
        tensor.transpose(0, 1),
        {"logits": tensor},
        (tensor, torch.tensor([5])),
        [plain[None]],
    ):
        assert np.array_equal(model.frame_scores(form).matrix(), model.frame_scores(plain).matrix())


@pytest.mark.parametrize("value", [0, -100, -np.inf, np.log(1 / len(LABELS))])
@pytest.mark.parametrize("as_probabilities", [False, True])
def test_padding_is_not_speech(value, as_probabilities):
    logs, model = log_softmax(say("_c_a_t|_"), axis=1), CtcModel(LABELS)
    padded = np.pad(np.exp(logs) if as_probabilities else logs, ((3, 2500), (0, 0)), constant_values=value)
    scores = np.vstack([each.matrix() for each in model.stretches_of(padded)])[:, : len(LABELS)]
    assert scores[3:11] == pytest.approx(logs, abs=1e-5)
    assert (np.delete(scores, np.s_[3:11], axis=0)[:, model.phones.blank] == 0).all()


@pytest.mark.parametrize(
    ("labels", "true_blank", "doubted"),
    [
        (["<pad>", "|", "a", "b"], 0, False),
        (["-", "|", "a", "b"], 0, False),  # torchaudio
        (["<s>", "<pad>", "|", "a", "b"], 0, True),  # fairseq
        (["a", "b", "|", "_", "*"], 4, True),
    ],
)
def test_a_blank_that_the_scores_belie_is_reported_once(labels, true_blank, doubted, caplog):
    a, delimiter = labels.index("a"), labels.index("|")
    scores = 10 * np.eye(len(labels))[[true_blank, true_blank, a, true_blank, delimiter] * 8]
    model = CtcModel(labels)
    model.frame_scores(10 * np.eye(len(labels))[[delimiter] * 50])  # a pause proves nothing
    assert not caplog.text
    for _ in range(2):
        model.frame_scores(scores)
    assert caplog.text.count(f"give CtcModel blank={true_blank}") == len(caplog.records) == doubted


def test_a_width_that_a_guessed_blank_explains_says_so():
    with pytest.raises(GovorError, match="the last being the blank, which no label names"):
        CtcModel("*ab").frame_scores(np.eye(5)[:, :3])


@pytest.mark.parametrize("pieces", [["▁the", "▁cat"], ["the", "cat", "##s"], ["Ġthe", "Ġcat"]])
@pytest.mark.parametrize("sign", "|_")
def test_among_pieces_a_bar_is_no_space_and_an_underscore_no_blank(pieces, sign):
    labels = [*pieces, sign]
    units = CtcModel(labels).phones
    assert (units.blank, units.delimiter) == (len(labels), None)
    scores = 20 * np.eye(len(labels) + 1)[[-1, 0, -1, 1, -1]]
    assert build_ctcdecoder(labels).decode(scores) == "the cat"


def test_labels_may_be_a_map_to_their_columns_but_not_a_set():
    vocabulary = {"a": 2, "<pad>": 0, "b": 3, "|": 1}
    assert CtcModel(vocabulary).phones.labels == ["<pad>", "|", "a", "b"]
    assert build_ctcdecoder(vocabulary).decode(20 * np.eye(4)[[3, 1, 2]]) == "b a"
    for labels, message in (vocabulary | {"c": 5}, "without a gap"), (set(vocabulary), "has no order"):
        with pytest.raises(GovorError, match=message):
            CtcModel(labels)


@pytest.mark.parametrize("width", [2, 7, 8, 9, 33, 501])
def test_scores_of_any_width_are_normalised_and_the_first_of_equal_outputs_wins(width):
    rng = np.random.default_rng(width)
    labels = ["", *(chr(0x4E00 + n) for n in range(1, width))]
    logits = np.round(rng.normal(0, 3, (60, width)) * rng.choice([0.3, 1, 20], (60, 1)))
    logits[[0, -1], 0] = 200  # so that neither end is taken for padding
    logits[5, 1:] = -np.inf
    model = CtcModel(labels)
    scores = model.frame_scores(np.asfortranarray(logits))
    assert scores.matrix()[:, :width] == pytest.approx(log_softmax(logits, axis=1), abs=1e-4)
    assert (
        list(map(scores.times_best, range(width))) == np.bincount(logits.argmax(1), minlength=width).tolist()
    )
    for bad in np.nan, np.inf:
        for column in 0, width // 2, width - 1:
            spoilt = logits.copy()
            spoilt[30, column] = bad
            with pytest.raises(GovorError, match="NaN or positive infinity"):
                model.frame_scores(spoilt)
