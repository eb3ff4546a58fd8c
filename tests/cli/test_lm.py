import json
import math

import kenlm
import pytest
from click.testing import CliRunner
from lm_checks import probability

from govor import load_lm
from govor.cli import main


@pytest.fixture
def govor(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "text").write_text("Кот спит. Пёс спит. Кот ест 2 рыбы. Пёс ест.", "utf-8")
    (tmp_path / "test").write_text("Кот спит! Ёж ест рыбы.", "utf-8")
    (tmp_path / "empty").write_text("\n", "utf-8")
    return lambda line: CliRunner().invoke(main, ["lm", *line.split()], catch_exceptions=False)


def test_preparing_first_gives_the_same_model(govor, tmp_path):
    assert govor("prepare test --lang ru").stdout == "кот спит\nёж ест рыбы\n"
    govor("prepare text --lang ru -o clean.gz")
    assert govor("build text --lang ru -o raw.arpa").stderr.count("warning") == 1
    for how in "--prepared", "--lang ru":
        govor(f"build clean.gz {how} -o clean.arpa")
        assert (tmp_path / "clean.arpa").read_bytes() == (tmp_path / "raw.arpa").read_bytes()


def test_eval_agrees_with_kenlm(govor):
    govor("build text --lang ru --order 2 -o lm.arpa.gz")
    govor("convert lm.arpa.gz -o lm.bin")
    peer = kenlm.Model("lm.arpa.gz")
    log10 = [
        score for line in ("кот спит", "ёж ест рыбы") for score, _, oov in peer.full_scores(line) if not oov
    ]
    result = json.loads(govor("eval lm.bin test --lang ru --json").stdout)
    assert result["perplexity"] == pytest.approx(10 ** -(sum(log10) / 6), rel=1e-5)
    assert result["entropy"] == pytest.approx(math.log2(result["perplexity"]))
    assert result["oov_rate"] == pytest.approx(1 / 5)
    assert result["hit_rate"] == pytest.approx(4 / 7)


def test_eval_warns_of_different_vocabularies_and_of_zero_probabilities(govor):
    govor("build text --lang ru -o all")
    govor("build text --lang ru --smoothing ml -o ml")
    govor("build text --lang ru --vocab-size 3 -o few")
    assert "cannot be compared" in govor("eval all test --lang ru --against few").stderr
    result = govor("eval all test --lang ru --against ml --json")
    assert "cannot be compared" not in result.stderr
    assert "no probability" in result.stderr
    assert json.loads(result.stdout)["against"]["perplexity"] is None


def test_mix(govor):
    govor("build text --lang ru -o one")
    govor("build test --lang ru -o other")
    govor("mix one other --weights 1,3 -o fixed")
    govor("mix one other --dev test --lang ru -o fitted")
    alone = probability(load_lm("other"), "ёж")
    assert probability(load_lm("fixed"), "ёж") == pytest.approx(0.75 * alone)
    assert 0.6 * alone < probability(load_lm("fitted"), "ёж") < alone


def test_the_word_network_has_the_models_probabilities(govor, tmp_path):
    govor("build text --lang ru --order 2 -o lm")
    govor("convert lm -o net.slf")
    model = load_lm("lm")
    rows = [
        dict(field.split("=") for field in line.split())
        for line in (tmp_path / "net.slf").read_text("utf-8").splitlines()
    ]
    nodes = {row["I"]: row["W"] for row in rows if "I" in row}
    links = {(nodes[row["S"]], nodes[row["E"]]): float(row["l"]) for row in rows if "J" in row}
    assert rows[1] == {"N": str(len(nodes)), "L": str(len(links))}
    assert set(nodes.values()) - {end for _, end in links} == {"<s>"}
    assert set(nodes.values()) - {start for start, _ in links} == {"</s>"}
    for first in set(model.words) - {"</s>"}:
        for second in set(model.words) - {"<s>"}:
            path = links.get((first, second), links[first, "!NULL"] + links["!NULL", second])
            assert math.exp(path) == pytest.approx(probability(model, first, second), rel=1e-4)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("build empty --lang ru", "empty: the text is empty"),
        ("build empty --prepared", "empty: the text is empty"),
        ("build missing --prepared", "missing"),
        ("build text", "either --lang"),
        ("build text --lang ru --order 7", "from 1 to 6"),
        ("build text --lang ru --cutoffs 3,2", "may not fall"),
        ("build text --lang ru --cutoffs x", "not numbers"),
        ("build text --lang ru --classes", "cannot hold word classes"),
        ("build text --lang en --syntax", "CoNLL-U"),
        ("convert text", "not a language model"),
        ("mix text text", "either --dev or --weights"),
    ],
)
def test_mistakes_get_a_message_and_leave_no_file(govor, tmp_path, line, message):
    result = govor(f"{line} -o out.arpa")
    assert result.exit_code != 0
    assert message in result.stderr
    assert not (tmp_path / "out.arpa").exists()
