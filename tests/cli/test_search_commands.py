import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner
from toy import lexicon_of, make_model, uniform_lm, write_speech

import govor
from govor.acoustic.gmm.save import save_model
from govor.cli import main
from govor.kaldi.archive import read_archive, write_archive
from govor.search.options import read_weights

LEXICON = lexicon_of(да={"abc": 0.5, "ac": 0.5}, нет="de", и={"f": 0.7, "fb": 0.3})


@pytest.fixture
def run(tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    model = make_model(rng, "abcdef", states=(3,), dim=12)
    monkeypatch.chdir(tmp_path)
    save_model(model, tmp_path / "model")
    write_speech(rng, tmp_path / "data", model, LEXICON, 20)
    govor.write_lexicon(LEXICON, "lexicon.txt", "plain")
    uniform_lm(tmp_path / "lm.arpa", list(LEXICON))

    def run(line, status=0):
        result = CliRunner().invoke(main, line.split(), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.output

    run.model = model
    return run


def test_learn_tune_decode_and_score(run, tmp_path):
    run("learn model data --lexicon lexicon.txt --published -o learnt")
    run("tune model data --lexicon learnt/lexiconp.txt --lm lm.arpa --mode max -o tuned")
    assert read_weights("tuned/weights.toml")[1] == "max"
    run("decode model data --lexicon learnt/lexiconp.txt --lm lm.arpa --weights tuned/weights.toml -o out")
    assert run("score data/text out/text").startswith("%WER 0.00 [ 0 / 100")
    run("align model data --lexicon lexicon.txt -o aligned")
    assert (tmp_path / "out/words.ctm").read_text() == (tmp_path / "aligned/words.ctm").read_text()
    assert (tmp_path / "out/failed.tsv").read_text() == ""


def test_tuning_leaves_bad_weights(run):
    bad = "model data --lexicon lexicon.txt --lm lm.arpa --lm-weight 300 --word-penalty 3 --beam 30"
    run(f"decode {bad} -o out")
    before = float(run("score data/text out/text").split()[1])
    run(f"tune {bad} -o tuned")
    run("decode model data --lexicon lexicon.txt --lm lm.arpa --weights tuned/weights.toml -o out")
    assert float(run("score data/text out/text").split()[1]) < before / 2


def test_one_bad_utterance_does_not_stop_the_rest(run, tmp_path):
    features = dict(read_archive("data/feats.ark"))
    features["u0003"] = features["u0003"][:, :5]
    features["u0004"] = features["u0004"] * np.nan
    write_archive("data/feats.ark", features.items(), scp="data/feats.scp")
    assert "failed.tsv" in run("decode model data --lexicon lexicon.txt --lm lm.arpa -o out", status=3)
    assert [line[:5] for line in (tmp_path / "out/failed.tsv").read_text().splitlines()] == ["u0003", "u0004"]
    assert len((tmp_path / "out/text").read_text().splitlines()) == 18


def test_ready_scores_give_the_same_words(run, tmp_path):
    scores = ((key, run.model.gmms.scores(each).matrix()) for key, each in read_archive("data/feats.ark"))
    write_archive("scores.ark", scores)
    run("decode model scores.ark --ready-scores --lexicon lexicon.txt --lm lm.arpa -o out")
    assert (tmp_path / "out/text").read_text() == (tmp_path / "data/text").read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lm_weight = ", "weights.toml: this is not TOML"),
        ("lm_weight = 'high'", "weights.toml: lm_weight must be a number"),
        ("lm_weight = nan", "lm_weight must be a number"),
        ("lmwt = 3", "key 'lmwt': unknown setting"),
        ("mode = 'best'", "the mode must be one of"),
        ("version = 2", "format is version 2"),
    ],
)
def test_bad_weights_are_explained(run, tmp_path, text, message):
    (tmp_path / "weights.toml").write_text(text)
    assert message in run(
        "decode model data --lexicon lexicon.txt --lm lm.arpa --weights weights.toml -o out", 1
    )


def test_help_does_not_wait_for_numpy():
    code = (
        "import sys; from govor.cli import main; main(['--help'], standalone_mode=False); print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "decode" in loaded
    assert "numpy" not in loaded.split()


def test_every_public_name_can_be_imported():
    assert all(callable(getattr(govor, name)) for name in govor.__all__)
