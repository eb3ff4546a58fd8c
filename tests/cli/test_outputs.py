"""No command replaces what it was given, and none leaves an earlier run's outputs among its own."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner
from planted_speech import true_model, write_speech

import govor
from govor.acoustic.gmm.save import save_model
from govor.cli import main
from govor.lexicon import packed
from govor.search.timings import WordSegment

SEARCH = "--lexicon data/lexicon.txt --lm data/lm.arpa"


@pytest.fixture(autouse=True)
def world(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_speech(tmp_path / "data", 4, speakers=1)
    save_model(true_model(), tmp_path / "model")
    Path("out").mkdir()
    for name in "lexiconp.txt", "lexicon.txt":
        shutil.copy("data/lexicon.txt", f"out/{name}")
    shutil.copy("data/lm.arpa", "out/lm.bin")
    Path("out/weights.toml").write_text("lm_weight = 9.0\n")
    Path("link").symlink_to("data")
    Path("linked.txt").symlink_to("out/lexiconp.txt")
    Path("words").write_text("pat tik\n")


def run(line):
    return CliRunner().invoke(main, line.split(), catch_exceptions=False)


def files(folder="."):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "line",
    [
        f"decode model data {SEARCH} -o data",
        f"decode model data {SEARCH} -o link",
        f"decode model data/feats.ark {SEARCH} -o out/../data",
        f"tune model data {SEARCH} -o data",
        f"tune model data {SEARCH} --weights out/weights.toml -o out",
        "align model data --lexicon data/lexicon.txt --segments -o .",
        "learn model data --lexicon out/lexiconp.txt -o out",
        "learn model data --lexicon linked.txt -o out",
        "learn model data --lexicon data/lexicon.txt --published --update-model -o .",
        "states model --lexicon out/lexiconp.txt -o out",
        "train data --lexicon out/lexiconp.txt -o out",
        "add model --lexicon out/lexicon.txt --lm data/lm.arpa -o out",
        "add model --lexicon data/lexicon.txt --lm out/lm.bin -o out",
        "lm build words --lang en -o words",
        "lm prepare words --lang en -o words",
        "lm convert data/lm.arpa -o link/lm.arpa",
        "lexicon build words --lang en -o words",
        "spell words --lm data/lm.arpa --lang ru -o words",
        "report data/text --ref data -o data/text",
    ],
)
def test_a_command_refuses_to_replace_its_input_and_writes_nothing(line):
    before, result = files(), run(line)
    assert (result.exit_code, "write somewhere else" in result.stderr) == (1, True), result.output
    assert files() == before


def test_outputs_may_lie_beside_inputs():
    given = files("data")
    for _ in range(2):
        assert run(f"decode model data {SEARCH} --weights out/weights.toml -o out").exit_code == 0
        assert run(f"decode model data {SEARCH} -o data/decoded").exit_code == 0
        assert run("align model data --lexicon data/lexicon.txt -o data").exit_code == 0
    assert given.items() <= files("data").items()


@pytest.mark.parametrize("read_first", [False, True])
def test_a_result_in_python_knows_its_inputs(read_first):
    data, before = govor.read_corpus("data") if read_first else "data", files("data")
    with pytest.raises(govor.GovorError, match="write somewhere else"):
        govor.decode("model", data, lexicon="data/lexicon.txt", lm="data/lm.arpa").write("data")
    with pytest.raises(govor.GovorError, match="write somewhere else"):
        govor.align("model", data, lexicon="data/lexicon.txt").write(".", segments=True)
    assert files("data") == before


def test_a_lexicon_that_was_read_earlier_is_an_input_too():
    added = govor.add_words("model", lexicon=govor.read_lexicon("out/lexicon.txt"), lm="data/lm.arpa")
    with pytest.raises(govor.GovorError, match=r"lexicon\.txt: this is an input"):
        added.write("out")


def test_a_lexicon_that_comes_from_the_cache_is_an_input_too(monkeypatch):
    monkeypatch.setattr(packed, "_LARGE_BYTES", 0)
    for _ in range(2):
        assert "is an input" in run("add model --lexicon out/lexicon.txt --lm data/lm.arpa -o out").stderr


def test_a_program_may_write_again_what_it_has_read_in_another_job():
    result = govor.decode("model", "data", lexicon="data/lexicon.txt", lm="data/lm.arpa")
    result.write("out")
    govor.write_report(["out"], "report.html", reference="data")
    result.write("out")
    govor.write_lexicon(govor.read_lexicon("out/lexicon.txt"), "out/lexicon.txt", "lexiconp")
    assert Path("out/lexicon.txt").read_text() != Path("data/lexicon.txt").read_text()


def test_hypotheses_beside_recordings_are_not_transcripts_until_they_are_edited(caplog):
    soundfile.write("out/a.wav", np.zeros(1600), 16000)
    recognised = govor.Transcripts({"a": (WordSegment("pat", 0, 5, 0),)}, {}, 0.01)
    for _ in range(2):
        recognised.write("out")
    assert govor.read_corpus("out")[0].words is None
    assert "what govor recognised" in caplog.text
    Path("out/text").write_text("a pit\n")
    assert govor.read_corpus("out")[0].words == ("pit",)
    with pytest.raises(govor.GovorError, match="data directory"):
        recognised.write("out")


def test_an_earlier_runs_optional_outputs_go_unless_they_are_edited_or_given():
    align = "align model {} --lexicon data/lexicon.txt -o out"
    run(f"{align.format('data')} --srt --textgrids --segments")
    edited, segments = min(files("out/srt")), files("out/data")
    os.utime(edited, (1, 1))
    Path("out/srt/mine.srt").touch()
    assert run(align.format("out/data")).exit_code == 0
    assert set(files("out/srt")) == {edited, Path("out/srt/mine.srt")}
    assert not Path("out/textgrids").exists()
    assert files("out/data") == segments != {}
