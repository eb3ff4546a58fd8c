import json

import pytest
from click.testing import CliRunner
from ctc_toy import LABELS, WORDS, frames_of, say, write_scores
from toy import uniform_lm, write_arpa

from govor.cli import main
from govor.search.options import read_weights


@pytest.fixture
def run(tmp_path):
    (tmp_path / "vocab.json").write_text(json.dumps(LABELS))
    uniform_lm(tmp_path / "lm.arpa", WORDS)
    unsure = say([*"the|ca", {"t": 0, "p": -1}, "|", *"_" * 50, *"sat"])
    write_scores(tmp_path / "data", {"u1": ("the cat sat", unsure), "u2": ("a mat", say(frames_of("a mat")))})

    def run(command, *options):
        arguments = [
            command,
            tmp_path / "vocab.json",
            tmp_path / "data",
            "--lm",
            tmp_path / "lm.arpa",
            *options,
        ]
        result = CliRunner().invoke(
            main, [*map(str, arguments), "-o", str(tmp_path / "out")], catch_exceptions=False
        )
        assert result.exit_code == 0, result.output
        return (tmp_path / "out" / "text").read_text().splitlines()[0]

    return run


def test_decode_writes_json_confidences_and_subtitles(run, tmp_path):
    assert run("decode", "--nbest", 2, "--srt", "--mbr") == "u1 the cat sat"
    (phrase,) = json.loads((tmp_path / "out" / "results.jsonl").read_text().splitlines()[0])["phrases"]
    assert [each["text"] for each in phrase["nbest"]] == ["the cat sat", "the cap sat"]
    the, cat, _ = phrase["words"]
    assert (cat["start"], cat["end"], cat["phones"]) == (0.08, 0.14, ["C", "A", "T"])
    assert cat["confidence"] < the["confidence"]
    *fields, confidence = (tmp_path / "out" / "words.ctm").read_text().splitlines()[1].split()
    assert fields == ["u1", "1", "0.080", "0.060", "cat"]
    assert float(confidence) == pytest.approx(cat["confidence"], abs=1e-3)
    cues = "1\n00:00:00,000 --> 00:00:01,000\nthe cat\n\n2\n00:00:01,160 --> 00:00:02,160\nsat\n\n"
    assert (tmp_path / "out" / "srt" / "u1.srt").read_text() == cues


def test_hotwords_and_a_second_lm_change_the_words(run, tmp_path):
    (tmp_path / "hot.txt").write_text("cap\nsea 2,5\n")
    assert run("decode", "--hotwords", tmp_path / "hot.txt") == "u1 the cap sat"
    unigrams = {(word,): (-1, 0) for word in ["<s>", "</s>", *WORDS]}
    write_arpa(tmp_path / "big.arpa", unigrams | {("cap", "sat"): (-0.1, 0)})
    assert run("decode", "--rescore", tmp_path / "big.arpa") == "u1 the cap sat"


def test_tune_starts_from_ctc_weights_and_stores_a_calibration(run, tmp_path):
    run("tune", "--spelling-cost", "inf")
    weights, _ = read_weights(tmp_path / "out" / "weights.toml")
    assert 0.5 < weights.lm_weight < 2.5
    assert weights.calibration != type(weights)().calibration
    assert run("decode", "--weights", tmp_path / "out" / "weights.toml") == "u1 the cat sat"
