import json

import numpy as np
import pytest

from govor import load_model
from govor.acoustic.neural.labels import read_labels
from govor.errors import GovorError, InputError

TOKENIZER = {"model": {"vocab": {"a": 0, "▁b": 1}}, "added_tokens": [{"id": 2, "content": "<pad>"}]}
FORMS = [
    ("tokens.txt", "<blk> 0\n  1\na 2\n#0 3\n", ["<blk>", " ", "a"]),
    ("tokens.txt", "a 1\r\n 0\r\n7 2\r\n\r\n", [" ", "a", "7"]),
    ("tokens.txt", "0\na\t1\n\u00a0 2\n", [" ", "a", "\u00a0"]),
    ("tokens.txt", "й 0\nи\u0306 1\n\u0306 2\n", ["й", "й", "\u0306"]),
    ("vocab.json", '{"й": 0, "и\u0306": 1}', ["й", "й"]),
    ("tokens.txt", "<unk> 0\n<unk> 1\na 2\n", ["<unk>", "<unk>", "a"]),
    ("labels.txt", "_\n \n1\n2\na\n\n", ["_", " ", "1", "2", "a"]),
    ("bpe.vocab", "<unk>\t0\n▁a\t-1.5\nb\t-2\n", ["<unk>", "▁a", "b"]),
    ("tokenizer.json", json.dumps(TOKENIZER), ["a", "▁b", "<pad>"]),
    ("tokenizer.json", '{"model": {"vocab": [["a", -1.0], ["b", -2.0]]}}', ["a", "b"]),
    ("alphabet.json", '{"labels": ["", " ", "a"], "is_bpe": false}', ["", " ", "a"]),
    ("vocab.json", '{"labels": 1, "model": 0}', ["model", "labels"]),
]


@pytest.mark.parametrize(("name", "content", "labels"), FORMS)
def test_each_form_is_read(name, content, labels, tmp_path):
    (tmp_path / name).write_bytes(content.encode())
    assert read_labels(tmp_path / name) == labels


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a 0\nb\nc 2\n", "not 'b'"),
        ("a 0\nb 2\n", "without a gap"),
        ("a 0\nb 0\n", "without a gap"),
        ("", "a list"),
    ],
)
def test_a_broken_table_is_named(content, message, tmp_path):
    (tmp_path / "tokens.txt").write_text(content)
    with pytest.raises(InputError, match=f"tokens.txt.*{message}"):
        read_labels(tmp_path / "tokens.txt")


def test_damaged_labels_and_settings_give_a_model_or_a_message(tmp_path):
    rng, outcomes = np.random.default_rng(0), set()
    settings = {
        "config.json": '{"pad_token_id": 0, "vocab_size": 3, "conv_stride": [5, 64], "encoder_config": {}}',
        "tokenizer_config.json": '{"pad_token": "a", "added_tokens_decoder": {"3": {"content": "<s>"}}}',
    }
    for trial in range(400):
        name, content, _ = FORMS[trial % len(FORMS)]
        files = {name: content, **settings}
        damaged = rng.choice(list(files))
        cut = rng.integers(len(files[damaged]))
        splice = rng.choice(["", "[", "-1", '"', "null", "\n", "9" * 30, "{}", "1e999", " "])
        files[damaged] = files[damaged][:cut] + splice + files[damaged][cut + rng.integers(4) :]
        (folder := tmp_path / str(trial)).mkdir()
        for each, text in files.items():
            (folder / each).write_bytes(text.encode())
        try:
            outcomes.add(bool(load_model(folder / name).phones.labels))
        except GovorError:
            outcomes.add(False)
    assert outcomes == {True, False}


def test_a_file_of_labels_may_lie_beside_settings_that_are_not_its_own(tmp_path):
    (tmp_path / "config.json").write_text("// not JSON")
    (tmp_path / "vocab.json").write_text("nor this")
    (tmp_path / "mine.txt").write_text("_\na\n")
    assert load_model(tmp_path / "mine.txt").phones.labels == ["_", "a"]
