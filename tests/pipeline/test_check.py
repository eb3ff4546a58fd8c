import numpy as np
import pytest
import soundfile
from click.testing import CliRunner
from toy import lexicon_of, make_model, uniform_lm, write_speech

import govor
from govor.acoustic.gmm.save import save_model
from govor.cli import main
from govor.kaldi.archive import write_archive

ALL = "data --lexicon lexicon.txt --lm lm.arpa --model model"


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    model = make_model(rng, "abcdef", (3,))
    lexicon = lexicon_of(молоко="abc", хлеб="def", да="ba")
    save_model(model, tmp_path / "model")
    write_speech(rng, tmp_path / "data", model, lexicon, 4)
    ids = [each.id for each in govor.read_corpus("data")]
    (tmp_path / "data/utt2spk").write_text("".join(f"{key} ann\n" for key in ids))
    govor.write_lexicon(lexicon, "lexicon.txt", "plain")
    uniform_lm(tmp_path / "lm.arpa", list(lexicon))


def run(arguments, status):
    result = CliRunner().invoke(main, ["check", *arguments.split()], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def append(path, text):
    with path.open("a", encoding="utf-8") as file:
        file.write(text)


def cases(problems):
    return {problem.summary.split(",")[0]: problem.cases for problem in problems}


def test_sound_inputs_have_no_problems():
    assert run(ALL, 0) == "No problems were found.\n"
    assert "nothing to check" in run("", 1)


def test_one_pass_finds_the_faults_of_every_file(tmp_path):
    append(tmp_path / "lexicon.txt", "ой\nсыр a x\nсок x y\nай\n")
    lm = (tmp_path / "lm.arpa").read_text("utf-8")
    (tmp_path / "lm.arpa").write_text(lm.replace("хлеб", "хлеб oops"), "utf-8")
    matrices = {"narrow": np.ones((50, 2)), "nan": np.full((50, 8), np.nan), "short": np.ones((5, 8))}
    write_archive("odd.ark", matrices, "odd.scp")
    append(
        tmp_path / "data/feats.scp",
        (tmp_path / "odd.scp").read_text() + "lost x.ark:5\nbare\npiped cat x |\n",
    )
    append(tmp_path / "data/text", "short малако да да\nshort нет\nghost да\n")

    problems = govor.check("data", lexicon="lexicon.txt", lm="lm.arpa", model="model")
    found = {summary: "\n".join(each) for summary, each in cases(problems).items()}
    for summary, parts in {
        "lexicon: words have no phones": ["lexicon.txt:4:", "lexicon.txt:7:"],
        "lexicon: the model lacks phones": [":5: 'x' in 'сыр', and 1 times more", ":6: 'y' in 'сок'"],
        "LM: lines are faulty": ["'oops'"],
        "LM: words of the lexicon are missing": ["сыр\nсок"],
        "data: lines are faulty": ["'bare' has no file"],
        "data: entries are repeated": ["'short'"],
        "data: commands may not run": ["cat x"],
        "data: files are missing": ["x.ark"],
        "data: utterances have no data": ["'ghost'"],
        "data: matrices do not fit the model": ["'narrow'"],
        "data: values are impossible": ["'nan'"],
        "data: transcripts are too long for their audio": ["short: 4 phones in 0.05 s"],
        "data: words are not in the lexicon": ["малако (молоко?) in short"],
        "data: words are not in the LM": ["малако"],
        "data: utterances have no transcript": ["narrow"],
        "data: utterances have no speaker": ["short"],
    }.items():
        text = found.pop(summary)
        assert all(part in text for part in parts), text
    assert not found
    assert run(ALL, 1).count("\n  fix: ") == len(problems)


def test_recordings_are_read_to_their_ends(tmp_path):
    (tmp_path / "audio").mkdir()
    wave = np.sin(np.arange(16000)) / 2
    for name, samples, rate in [
        ("good.wav", wave, 16000),
        ("cut.flac", wave, 16000),
        ("loud.wav", np.sign(wave), 16000),
        ("phone.wav", wave, 8000),
        ("silent.wav", 0 * wave, 16000),
    ]:
        soundfile.write(tmp_path / "audio" / name, samples, rate)
    (tmp_path / "audio/cut.flac").write_bytes((tmp_path / "audio/cut.flac").read_bytes()[:-2000])
    (tmp_path / "audio/noise.m4a").write_bytes(bytes(range(200)))
    found = cases(govor.check("audio", model="model"))
    assert found["data: recordings are clipped"] == ("loud: 100% of the samples",)
    assert found["data: recordings have a lower rate than the model"] == ("phone: 8000 Hz",)
    assert "is missing" in found["model: its features cannot be computed from audio"][0]
    assert "silent.wav" in found["data: utterances are empty or silent"][0]
    assert len(found["data: files are in no format that can be read"]) == 2


def test_an_input_that_cannot_be_read_does_not_hide_the_others(tmp_path):
    (tmp_path / "model/tree").unlink()
    (tmp_path / "lm.arpa").write_text("version https://git-lfs.github.com/spec/v1\n")
    (tmp_path / "lexicon.txt").write_text("молоко a\nхлеб b\n", "cp1251")
    output = run(ALL, 1)
    assert all(
        part in output for part in ("lacks tree", "git lfs pull", "reading it as CP1251", "    да in ")
    )


def test_long_lists_are_cut_unless_all_are_asked_for(tmp_path):
    uniform_lm(tmp_path / "lm.arpa", ["молоко", "хлеб", "да", *(f"w{n}" for n in range(25))])
    assert "and 15 more" in run(ALL, 0)
    assert "w24" in run(f"{ALL} --all", 0)
