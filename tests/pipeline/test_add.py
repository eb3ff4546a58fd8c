import itertools
import math

import numpy as np
import pytest
from click.testing import CliRunner
from planted_speech import WORDS, true_model, write_speech

import govor
from govor.acoustic.gmm.save import save_model
from govor.cli import main
from govor.lm.additions import with_unigrams

OTHERS = ["".join(each) for each in itertools.product("aiuptks", repeat=5)][
    ::13
]  # no sentence divides into these


def arpa(path, words):
    rows = "".join(f"{-math.log10(len(words) + 1):.4f} {word}\n" for word in ("</s>", *words))
    path.write_text(f"\\data\\\nngram 1={len(words) + 2}\n\\1-grams:\n-99 <s>\n{rows}\\end\\\n")
    return path


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    """The lexicon and the LM lack "kas", and have a thousand words that are never said."""
    folder = tmp_path_factory.mktemp("add")
    (folder / "data").mkdir()
    write_speech(folder / "data", 10, speakers=2, distortion=0.02)
    save_model(true_model(), folder / "model")
    words = [*(word for word in WORDS if word != "kas"), *OTHERS]
    (folder / "lexicon").write_text("".join(f"{word} {' '.join(word)}\n" for word in words) + "pat p i t\n")
    arpa(folder / "lm", words)
    arpa(folder / "whole", [*words, "kas"])
    return folder


def add(world, words=(), **options):
    return govor.add_words(
        world / "model", words, **{"lexicon": world / "lexicon", "lm": world / "lm"} | options
    )


def errors(world, **options):
    options = {
        "lexicon": world / "lexicon",
        "lm": world / "lm",
        "weights": govor.Weights(lm_weight=2),
    } | options
    said = {each.id: each.words for each in govor.read_corpus(world / "data")}
    return govor.score(said, govor.decode(world / "model", world / "data", **options).text).errors


def test_a_hotword_or_a_word_of_the_lm_is_guessed(world):
    assert errors(world, hotwords={"kas": 2}) == errors(world, lm=world / "whole") == 0
    assert errors(world) > 3 and errors(world, lm=world / "whole", guess=False) > 3


def test_a_recognizer_takes_new_hotwords(world):
    model = true_model()
    states = [3 * "_aiuptks".index(phone) + state for phone in "kas" for state in (0, 0, 1, 1, 2, 2)]
    scores = np.where(np.arange(model.topology.num_units) == np.array(states)[:, None], 0.0, -50.0)
    recognizer = govor.Recognizer(model, lexicon=world / "lexicon", lm=world / "lm")
    assert recognizer.with_hotwords({"Kas": 4}).transcribe(scores) == "Kas" != recognizer.transcribe(scores)


def test_the_command_writes_what_decode_and_itself_read(world, tmp_path):
    def run(words, out):
        inputs = "--lexicon", world / "lexicon", "--lm", world / "lm", "--words", words, "-o", out
        assert CliRunner().invoke(main, ["add", *map(str, (world / "model", *inputs))]).exit_code == 0
        return (out / "added.txt").read_text()

    (tmp_path / "words").write_text("kas\n")
    assert (
        run(tmp_path / "words", tmp_path / "a")
        == run(tmp_path / "a/added.txt", tmp_path / "b")
        == "kas k a s\n"
    )
    assert errors(world, lexicon=tmp_path / "b/lexicon.txt", lm=tmp_path / "b/lm.bin") == 0


def test_phones_and_respellings(world):
    added = add(world, ["C++ s i", "C++ s i p", "ключ = tik USI kit", "TIK t i", "sup"])
    assert {word: ["".join(each.phones) for each in own] for word, own in added.entries.items()} == {
        "C++": ["si", "sip"],
        "ключ": ["tikusikit"],
        "tik": ["tik", "ti"],
    }


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("new york", "has the phone 'york', which the model lacks.*: a i u p t k s"),
        ("ключ", "'ключ' is not in the lexicon's letters"),
        ("kit = ключ", "respelled with 'ключ'"),
        ("kit =", "expected one word"),
        ("</s>", "not a word"),
    ],
)
def test_a_bad_line_is_named(world, tmp_path, line, cause):
    (tmp_path / "words").write_text(f"kas\n{line}\n", encoding="utf-8")
    with pytest.raises(govor.InputError, match=f"words:2: .*{cause}"):
        add(world, tmp_path / "words")


@pytest.mark.parametrize("name", ["ключ", "kuts"], ids=["no guess", "a wrong guess"])
def test_recordings_give_the_phones(world, name):
    corpus = govor.read_corpus(world / "data")
    renamed = [
        govor.Utterance(
            each.id, each.speaker, tuple(name.upper() if w == "kas" else w for w in each.words), each.features
        )
        for each in corpus
    ]
    added = add(
        world,
        [name],
        recordings=govor.Corpus(renamed),
        lexicon=govor.read_lexicon(world / "lexicon").subset([*WORDS, *OTHERS[:600]]),
    )
    assert added.lexicon[name][0].phones == tuple("kas")
    with pytest.raises(govor.InputError, match="none of the new words is in its transcripts"):
        add(world, [name], recordings=corpus)


def test_recordings_of_one_word_need_no_transcripts(world, tmp_path):
    write_speech(tmp_path, 20, speakers=1, words=1, distortion=0.02)
    takes = [
        govor.Utterance(each.id, "s", None, each.features)
        for each in govor.read_corpus(tmp_path)
        if each.words == ("kas",)
    ]
    assert add(world, ["ключ"], recordings=govor.Corpus(takes)).lexicon["ключ"][0].phones == tuple("kas")
    with pytest.raises(govor.InputError, match="has no transcripts"):
        add(world, ["ключ", "замок"], recordings=govor.Corpus(takes))


def test_a_text_brings_its_words_and_their_order(world, tmp_path, caplog):
    (tmp_path / "text").write_text("Kas, tik! Sup kas tik 42.\n" * 5)
    added = add(world, text=tmp_path / "text", text_weight=0.5)
    assert list(added.entries) == ["kas"] and "left out: 42" in caplog.text
    assert added.lm.sentence_log10(["kas", "tik"]) > added.lm.sentence_log10(["tik", "kas"]) + 1
    assert 10 ** added.lm.ngrams.log10[1 + added.lm.word_ids["usi"]] == pytest.approx(
        0.5 / (len(OTHERS) + 6), rel=0.01
    )
    (tmp_path / "text").write_text("совсем другой язык", encoding="utf-8")
    with pytest.raises(govor.InputError, match="most of the text is not in the lexicon's letters"):
        add(world, text=tmp_path / "text")


@pytest.mark.parametrize(
    "options", [{"order": 1}, {"order": 3}, {"order": 2, "classes": True, "num_classes": 2}]
)
def test_new_unigrams_leave_the_rest_of_an_lm_alone(tmp_path, options):
    rng = np.random.default_rng(0)
    sentences = [rng.choice(list("abcdefg"), 5).tolist() for _ in range(30)]
    (tmp_path / "text").write_text("".join(" ".join(each) + "\n" for each in sentences))
    lm = govor.build_lm([tmp_path / "text"], govor.TextOptions(), govor.LmOptions(**options))
    larger = with_unigrams(lm, ["x", "a", "y"], 8.0)
    assert larger.probabilities(1)[-2:] == pytest.approx([math.exp(-8)] * 2)
    assert larger.probabilities(1).sum() == pytest.approx(lm.probabilities(1).sum())
    sentences += [each[::-1] for each in sentences]
    assert larger.score_words(sentences).log10 == pytest.approx(lm.score_words(sentences).log10, abs=1e-3)
    assert np.isfinite(larger.sentence_log10(["a", "x", "y", "b"]))
    assert with_unigrams(lm, list(map(str, range(1000))), 1.0).probabilities(1)[
        -1000:
    ].sum() == pytest.approx(0.2)
