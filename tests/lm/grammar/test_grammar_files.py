import json
import zlib

import numpy as np
import pytest
from click.testing import CliRunner
from lm_checks import build, toy_sentences, write_conllu, write_text

from govor import GovorError, InputError, load_lm, save_lm
from govor.cli import main
from govor.lm.grammar.mixture import Mixture
from govor.lm.grammar.storage import MAGIC
from govor.pipeline.inputs import as_lm

SENTENCES = [*toy_sentences(5, seed=9), [], ["new", "ёж"]]


def govor(line):
    return CliRunner().invoke(main, ["lm", *line.split()], catch_exceptions=False)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("grammars"))
        write_conllu(folder / "trees", toy_sentences(100))
        write_text(folder / "dev", toy_sentences(30, seed=1))
        for line in [
            "build trees --prepared --classes --num-classes 5 -o ngrams",
            "link-grammar trees --prepared --max-words 5 -o links",
            "structured trees --prepared --num-classes 5 -o structured",
            "mix ngrams structured --prepared --dev dev -o linear",
            "mix ngrams links --weights 3,1 -o geometric",
        ]:
            assert govor(line).exit_code == 0
        yield folder


@pytest.mark.parametrize("name", ["links", "structured", "linear", "geometric"])
def test_each_model_is_stored_whole_and_evaluated(folder, name):
    save_lm(load_lm(name), "copy")
    assert (folder / "copy").read_bytes() == (folder / name).read_bytes()
    result = json.loads(govor(f"eval {name} dev --prepared --against ngrams --json").stdout)
    assert result["vocabulary_id"] == result["against"]["vocabulary_id"]
    assert 0.5 < result["perplexity"] / result["against"]["perplexity"] < 2
    assert (result["split_sentences"] > 0) == (name in ("links", "geometric"))
    for given in name, load_lm(name):
        with pytest.raises(GovorError, match="--rescore"):
            as_lm(given)


def test_mixtures_are_the_weighted_means(folder):
    ngrams, links, structured, linear, geometric = (
        load_lm(name).score_words(SENTENCES).log10
        for name in ("ngrams", "links", "structured", "linear", "geometric")
    )
    assert geometric == pytest.approx(0.75 * ngrams + 0.25 * links)
    assert 10**linear == pytest.approx(np.array(load_lm("linear").weights) @ [10**ngrams, 10**structured])


@pytest.mark.parametrize("vocab_type", ["open", "closed"])
def test_a_mixture_of_different_vocabularies_is_still_a_distribution(folder, vocab_type):
    other = build(write_text(folder / "other", [["ёж", "спит"], ["кот"]]), vocab_type=vocab_type)
    mixed = Mixture([other, load_lm("structured")], [1, 2])
    seconds = [
        mixed.score_words([["кот", word][: 1 + (word != "</s>")]]).log10[1] for word in mixed.words[1:]
    ]
    assert (10 ** np.array(seconds)).sum() == pytest.approx(1, abs=1e-5)
    assert np.isfinite(Mixture([other, load_lm("links")], [1, 2]).score_words(SENTENCES).log10).all()


def test_links_are_drawn_or_listed(folder):
    listed = [json.loads(line) for line in govor("links links dev --prepared --json").stdout.splitlines()]
    assert [each["words"] for each in listed] == toy_sentences(30, seed=1)
    drawings = govor("links links dev --prepared").stdout.split("\n\n")[:-1]
    assert [drawing.splitlines()[-1].split() for drawing in drawings] == toy_sentences(30, seed=1)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("link-grammar dev --prepared -o out.arpa", "only n-grams"),
        ("link-grammar dev --prepared --max-words 33 -o out", "from 2 to 32"),
        ("structured dev --prepared -o out", "CoNLL-U"),
        ("structured trees --prepared --beam nan -o out", "--beam"),
        ("links ngrams dev --prepared", "not a link grammar"),
        ("build dev --prepared --links links -o out", "--syntax"),
        ("convert links -o out.arpa", "n-gram model is needed"),
        ("mix ngrams links --prepared --dev dev -o out", "give --weights"),
        ("mix ngrams linear --weights 1,1 -o out", "at once"),
        ("mix ngrams links --weights 1 -o out", "2 positive weights"),
    ],
)
def test_misuse_is_explained(folder, line, message):
    result = govor(line)
    assert result.exit_code
    assert message in result.stderr
    assert not list(folder.glob("out*"))


def test_one_word_is_enough_text(folder):
    write_conllu(folder / "word", [["год"]])
    for command in "link-grammar", "structured":
        assert govor(f"{command} word --prepared -o tiny").exit_code == 0
        assert np.isfinite(load_lm("tiny").score_words(SENTENCES).log10).all()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[:-1], "damaged"),
        (lambda data: data[:40], "damaged"),
        (lambda data: data[:-9] + bytes([data[-9] ^ 1]) + data[-8:], "damaged"),
        (lambda data: data.replace(b'"words": [0, ', b'"words": [0, 9999999999'), "damaged"),
        (lambda data: data.replace(b'"num_tags": ', b'"num_tags": 99999999'), "damaged"),
        (lambda data: data.replace(b'"structured"', b'"link grammar"'), "damaged"),
        (lambda data: data.replace(b'"version": 1', b'"version": 2'), "version 2"),
    ],
)
def test_a_damaged_file_is_refused(folder, damage, message):
    (folder / "damaged").write_bytes(damage((folder / "linear").read_bytes()))
    with pytest.raises(InputError, match=message):
        load_lm("damaged")


@pytest.mark.parametrize("name", ["links", "structured"])
def test_wrong_numbers_under_a_right_checksum_are_refused_or_harmless(folder, name):
    line, body = (folder / name).read_bytes().removeprefix(MAGIC).split(b"\n", 1)
    header, rng, refused = json.loads(line), np.random.default_rng(0), 0
    for offset, length in (block for table in header["model"]["tables"] for block in table.values()):
        for value in -1, 0, 2**31 - 1:
            numbers = np.frombuffer(body, "<i4").copy()
            numbers[(offset + rng.integers(length)) // 4] = value
            line = json.dumps(header | {"crc32": zlib.crc32(numbers)}).encode()
            (folder / "wrong").write_bytes(MAGIC + line + b"\n" + numbers.tobytes())
            try:
                assert len(load_lm("wrong").score_words(SENTENCES).log10)
            except InputError:
                refused += 1
    assert refused > 30
