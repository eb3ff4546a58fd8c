"""`govor learn MODEL corrected/`, and `decode --learnt`."""

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner
from ctc_toy import LABELS, frames_of, say, write_scores
from onnx_models import tones
from onnx_transducers import tone_transducer
from toy import lexicon_of, make_model, uniform_lm, write_speech

import govor
from govor.cli import main
from govor.pronunciation.writings import count_writings, with_writings

# What was said, as a person typed it, and what the model writes.
CORRECTED = {"See Carstairs.": "see car stirs", "Three cats!": "sri cats", "Cats, see three": "cats see sri"}


def run(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)))
    assert result.exit_code == 0, result.output
    return result.output


def scores(folder, texts, times=1):
    said = {
        f"u{n}{k}": (text, say(frames_of(texts[text]))) for n, text in enumerate(texts) for k in range(times)
    }
    return write_scores(folder, said)


def text_of(folder):
    return [line.split(maxsplit=1)[1] for line in (folder / "text").read_text().splitlines()]


@pytest.fixture
def letters(tmp_path):
    (tmp_path / "labels.txt").write_text("\n".join(LABELS))
    return tmp_path / "labels.txt"


def test_each_word_gets_its_own_share_of_what_was_written():
    corrected = {"a": ["ask", "kubernetes", "and", "jarvis", "now", "please"], "lost": ["ask"]}
    found = count_writings(corrected, {"a": ["Uh,", "ask", "Cooper", "Netties", "an", "Jervis", "now."]})
    assert {word: list(counts) for word, counts in found.items()} == {
        "ask": ["ask"],
        "kubernetes": ["cooper netties"],
        "and": ["an"],
        "jarvis": ["jervis"],
        "now": ["now"],
        "please": [""],
    }


def test_only_what_resembles_the_word_becomes_its_variant():
    written = ["jervis", "um", "um", "", "jarvis", "j4rvis"]
    writings = count_writings(dict.fromkeys(range(6), ("jarvis",)), {n: [w] for n, w in enumerate(written)})
    variants = with_writings(lexicon_of(jarvis="jarvis"), writings, "en")["jarvis"]
    assert {"".join(form.phones): form.probability for form in variants} == {"jarvis": 0.75, "jervis": 0.25}


def test_a_common_word_takes_another_word_as_its_variant_only_if_that_recurs():
    said = ["never", "never", "then", "then", "tatyana"]
    written = ["ever", "nevver", "them", "them", "tatiana"]
    writings = count_writings(*({n: [w] for n, w in enumerate(words)} for words in (said, written)))
    words = lexicon_of(**{word: word for word in [*said, "ever", "them", "tatiana"]})
    learnt = with_writings(words, writings, "en")
    assert {word: ["".join(form.phones) for form in learnt[word][1:]] for word in said} == {
        "never": ["nevver"],
        "then": ["them"],
        "tatyana": ["tatiana"],
    }


@pytest.mark.parametrize("with_lm", [False, True])
def test_corrections_stick_with_one_option(letters, with_lm, tmp_path):
    uniform_lm(tmp_path / "lm.arpa", ["see", "cats", "car", "three", "<unk>"])
    lm = ["--lm", tmp_path / "lm.arpa"] if with_lm else []
    new = scores(tmp_path / "new", {"a": "cats see car stirs", "b": "see sri cats"})
    assert "Nothing has checked" in run(
        "learn", letters, scores(tmp_path / "data", CORRECTED), *lm, "-o", tmp_path / "out"
    )
    run("decode", letters, new, "--learnt", tmp_path / "out", "-o", tmp_path / "after")
    assert text_of(tmp_path / "after") == ["cats see carstairs", "see three cats"]


def test_the_errors_that_went_and_came_are_listed(letters, tmp_path):
    dev = scores(
        tmp_path / "dev",
        {"three cats see": "sri cats see", "See three three": "see sri sri", "car stirs": "car stirs"},
    )
    learnt = govor.learn(letters, scores(tmp_path / "data", CORRECTED, 2), dev=dev)
    learnt.write(tmp_path / "out")
    rows = [line.split("\t") for line in (tmp_path / "out/dev-results/errors.tsv").read_text().splitlines()]
    assert rows[1] == ["three", "sri", "3", "0"]
    assert [row[2:] for row in rows if row[1] == "carstairs"] == [["0", "1"]]
    assert "carstairs" in learnt.lm.words


def test_variants_that_clearly_harm_are_dropped(letters, tmp_path):
    dev = scores(tmp_path / "dev", {f"car stirs{' see' * n}": f"car stirs{' see' * n}" for n in range(8)})
    learnt = govor.learn(letters, scores(tmp_path / "data", CORRECTED, 2), dev=dev)
    assert learnt.lexicon.variativity() == 1 and "carstairs" in learnt.lexicon


def test_text_that_clearly_harms_is_dropped(letters, tmp_path):
    frames = [*"_ca", {"t": 0, "p": -0.001}, *"_|"]
    dev = write_scores(tmp_path / "dev", {f"u{n}": ("cat " * n, say(frames * n)) for n in range(1, 9)})
    data, out = scores(tmp_path / "data", {"cap cap": "cap cap"}), tmp_path / "out"
    run("learn", letters, data, "-o", out)
    assert "Kept your model" in run("learn", letters, data, "--dev", dev, "-o", out)
    run("decode", letters, dev, "--learnt", out, "-o", tmp_path / "after")
    assert text_of(tmp_path / "after")[0].lower() == "cat"


def test_a_transducer_learns_how_it_writes_a_word(tmp_path):
    model = tone_transducer(tmp_path / "model")
    soundfile.write(tmp_path / "u.wav", tones([3, 0, 1, 3, 2, 3]), 16000)
    (tmp_path / "wav.scp").write_text("u u.wav\n")
    (tmp_path / "text").write_text("u Patt ki.\n")
    assert govor.decode(model, tmp_path).sentences["u"] == "pat ki"
    learnt = govor.learn(model, tmp_path)
    assert govor.decode(model, tmp_path, lexicon=learnt.lexicon, lm=learnt.lm).sentences["u"] == "patt ki"


def test_a_model_with_a_lexicon_of_its_own_learns_the_text_and_variants(tmp_path, monkeypatch):
    rng, own = np.random.default_rng(0), lexicon_of(one="abc", two="dabe", three="fed")
    model = make_model(rng, "abcdef", states=(3,), context=False, dim=10)
    lm = uniform_lm(tmp_path / "lm.arpa", list(own))
    monkeypatch.setattr(type(model), "own_lexicon", lambda _: own)
    data = write_speech(rng, tmp_path / "data", model, lexicon_of(one="aec", two="dabe"), 20)
    learnt = govor.learn(model, data, lm=lm)
    assert learnt.lexicon["one"][0].phones == tuple("aec")
    assert learnt.lm.sentence_log10(["one", "two"]) > lm.sentence_log10(["one", "two"])


def test_a_folder_that_learn_did_not_write_is_refused(letters, tmp_path):
    arguments = [
        "decode",
        letters,
        scores(tmp_path / "data", CORRECTED),
        "--learnt",
        tmp_path,
        "-o",
        tmp_path / "o",
    ]
    assert "is not the output of `govor learn`" in CliRunner().invoke(main, list(map(str, arguments))).output
