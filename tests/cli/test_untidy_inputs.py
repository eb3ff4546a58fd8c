"""Every command gives for untidy files exactly what it gives for clean ones."""

import bz2
import gzip
import lzma
import shutil
import unicodedata

import numpy as np
import pytest
from click.testing import CliRunner
from toy import lexicon_of, make_model, uniform_lm, write_speech

import govor
from govor.acoustic.gmm.save import save_model
from govor.cli import main

LEXICON = lexicon_of(ёлка={"abc": 0.5, "ac": 0.5}, мой="de", она={"f": 0.75, "fb": 0.25})
TYPED = {"ёлка": "«Елка»,", "мой": "МОЙ! [шум]", "она": "— она\u0301"}
SEARCH = "model data --lexicon lexicon --lm lm"


def windows(text):
    return text.replace("\n", "\r\n\r\n")


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    clean, untidy, rng = (
        tmp_path_factory.mktemp("clean"),
        tmp_path_factory.mktemp("untidy"),
        np.random.default_rng(0),
    )
    save_model(model := make_model(rng, "abcdef", states=(3,), context=False, dim=6), clean / "model")
    write_speech(rng, clean / "data", model, LEXICON, 12, noise=2, speakers=2)
    govor.write_lexicon(LEXICON, clean / "lexicon")
    uniform_lm(clean / "lm", list(LEXICON))
    (clean / "prose").write_text("Она — моя ёлка. Мой дом, мой ёж!\nЁлка и дом.\n", "utf-8")
    shutil.copytree(clean, untidy, dirs_exist_ok=True)

    def resave(name, change):
        (untidy / name).write_bytes(change((clean / name).read_text("utf-8")))

    def backwards(text):
        return "".join(reversed(text.splitlines(keepends=True)))

    def typed(text):
        lines = (" ".join(TYPED.get(word, word) for word in line.split()) for line in text.splitlines())
        return unicodedata.normalize("NFD", "\n".join(lines))

    resave("data/text", lambda text: windows(typed(backwards(text))).encode("utf-16"))
    resave("data/utt2spk", lambda text: windows(text).replace(" ", "\t").encode("utf-8-sig"))
    resave("data/feats.scp", lambda text: lzma.compress(backwards(text).encode()))
    resave("lexicon", lambda text: windows(2 * text.replace(".", ",")).encode("cp1251"))
    resave("lm", lambda text: gzip.compress(windows(unicodedata.normalize("NFD", text)).encode("utf-8-sig")))
    resave("prose", lambda text: bz2.compress(text.replace("—", "-").encode("koi8-r")))
    resave("model/phones.txt", lambda text: windows(text).encode("utf-8-sig"))
    return clean, untidy


@pytest.mark.parametrize(
    ("command", "outputs"),
    [
        (f"decode {SEARCH} -o decoded", "decoded/text decoded/words.ctm"),
        (f"tune {SEARCH} -o tuned", "tuned/weights.toml tuned/text"),
        ("align model data --lexicon lexicon -o aligned", "aligned/words.ctm aligned/phones.ctm"),
        (f"learn {SEARCH} --dev data -o learnt", "learnt/lexiconp.txt learnt/report.md"),
        ("learn model data --lexicon lexicon --published -o counted", "counted/lexiconp.txt"),
        ("train data --lexicon lexicon -o trained", "trained/final.mdl trained/lexiconp.txt"),
        ("kaldi get-prons data . model --lexicon lexicon", "model/pron_counts_nowb.txt"),
        ("score data data/text --normalise", ""),
        ("lm build prose --lang ru --order 2 -o built.arpa", "built.arpa"),
        ("lm eval lm prose --lang ru", ""),
    ],
)
def test_the_result_is_the_same(folders, monkeypatch, command, outputs):
    def result(folder):
        monkeypatch.chdir(folder)
        run = CliRunner().invoke(main, command.split(), catch_exceptions=False)
        assert run.exit_code == 0, run.output
        return [run.stdout_bytes, *((folder / name).read_bytes() for name in outputs.split())]

    clean, untidy = map(result, folders)
    assert clean[-1]
    assert untidy == clean
