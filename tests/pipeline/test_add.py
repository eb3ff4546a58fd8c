import itertools
import math

import numpy as np
import pytest
from click.testing import CliRunner
from ctc_toy import LABELS, frames_of, say, write_scores
from planted_speech import WORDS, true_model, write_speech
from toy import uniform_lm

import govor
from govor.acoustic.gmm.save import save_model
from govor.cli import main
from govor.glossary.pronouncing import Pronouncer
from govor.lm.additions import with_contexts, with_unigrams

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
        ("kit k i i x", "has the phone 'x', which the model lacks.*: a i u p t k s"),
        ("kit /x/", "has the phone 'x'"),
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
    larger = with_unigrams(lm, {"x": 8.0, "y": 8.0})
    assert larger.probabilities(1)[-2:] == pytest.approx([math.exp(-8)] * 2)
    assert larger.probabilities(1).sum() == pytest.approx(lm.probabilities(1).sum())
    sentences += [each[::-1] for each in sentences]
    assert larger.score_words(sentences).log10 == pytest.approx(lm.score_words(sentences).log10, abs=1e-3)
    assert np.isfinite(larger.sentence_log10(["a", "x", "y", "b"]))
    assert with_unigrams(lm, dict.fromkeys(map(str, range(1000)), 1.0)).probabilities(1)[
        -1000:
    ].sum() == pytest.approx(0.2)


@pytest.mark.parametrize("order", [2, 3])
def test_a_word_borrows_the_contexts_of_one_like_it(tmp_path, order):
    (tmp_path / "text").write_text("fly to paris now\nwe fly home\nwe like tea now\n" * 5)
    lm = govor.build_lm([tmp_path / "text"], govor.TextOptions(), govor.LmOptions(order=order))
    plain = with_unigrams(lm, {"oslo": 9.0})
    alike = with_contexts(plain, {"oslo": "paris"})
    fitting, unfitting = ["fly", "to", "oslo", "now"], ["we", "oslo", "home"]
    assert alike.sentence_log10(fitting) > plain.sentence_log10(fitting) + 1
    assert alike.sentence_log10(unfitting) < plain.sentence_log10(unfitting)
    known = [line.split() for line in ("we fly home", "tea to paris we", "fly to paris now")]
    assert alike.score_words(known).log10 == pytest.approx(plain.score_words(known).log10)
    after = [alike.score_words([["oslo", word]]).log10[1] for word in alike.words if word != "<s>"]
    assert sum(10**log10 for log10 in after) == pytest.approx(1, abs=1e-3)


def test_phrases_and_capitals_reach_the_results(world):
    added = add(world, ["Kas", "Tik Usi :3"])
    said = govor.decode(
        world / "model",
        world / "data",
        lexicon=added.lexicon,
        lm=added.lm,
        weights=govor.Weights(lm_weight=2),
    )
    for utterance in govor.read_corpus(world / "data"):
        expected = " ".join(utterance.words).replace("kas", "Kas")
        assert said.sentences[utterance.id].replace("Tik Usi", "tik usi") == expected
    assert added.entries["Tik▁Usi"][0].phones == tuple("tikusi")
    assert (
        add(world, added.glossary).glossary == added.glossary == ["Kas k a s", "Tik Usi / t i k u s i / :3"]
    )


def test_abbreviations_and_numbers_are_said_by_their_names():
    words = ["эм", "эф", "цэ", "жэ", "ка", "ха", "эн", "дэ", "эл", "ай", "би", "пять", "замок", "что"]
    lexicon = govor.build_lexicon(words, "ru", min_odds=1)
    pronouncer = Pronouncer(lexicon, [], "ru", None)
    found = pronouncer.of_words(["МФЦ", "жкх", "НДФЛ", "IBM", "М5"])
    for word, parts in zip(
        found, ["эм эф цэ", "жэ ка ха", "эн дэ эф эл", "ай би эм", "эм пять"], strict=True
    ):
        assert found[word][0].phones == sum((lexicon[part][0].phones for part in parts.split()), ())


def test_a_ctc_models_glossary_is_read_back(tmp_path):
    model, lm = (
        govor.CtcModel(LABELS),
        uniform_lm(tmp_path / "lm.arpa", ["blue", "bird", "the", "sap", *OTHERS]),
    )
    added = govor.add_words(model, ["BluBrd = blue bird", "Zorvik Z O R V I K", "SAP", "The Bird"], lm=lm)
    added.write(tmp_path)
    again = govor.add_words(model, tmp_path / "added.txt", lm=lm)
    assert again.entries.keys() == added.entries.keys()
    said = say(frames_of("blue bird s a p zorvik the bird sap bird"))
    for recognizer in (
        govor.Recognizer(model, lexicon=tmp_path / "lexicon.txt", lm=tmp_path / "lm.bin"),
        govor.Recognizer(model, lexicon=again.lexicon, lm=again.lm),
        govor.Recognizer(model, lm=lm).with_hotwords(tmp_path / "added.txt"),
    ):
        assert recognizer.transcribe(said) == "BluBrd SAP Zorvik The Bird SAP bird"


def test_recordings_teach_a_ctc_model_its_own_spellings(tmp_path, caplog):
    takes = [("ask W1 now", "ask snow boy now"), ("W1", "snoboy"), ("W1", "the"), ("call W2", "call people")]
    data = write_scores(
        tmp_path / "data", {f"u{n}": (text, say(frames_of(heard))) for n, (text, heard) in enumerate(takes)}
    )
    model = govor.CtcModel(LABELS)
    added = govor.add_words(model, ["W1", "W2"], recordings=data)
    favouring = govor.Recognizer(model).with_hotwords(added.glossary)
    assert favouring.transcribe(say(frames_of("the snoboy people snow boy"))) == "THE W1 PEOPLE W1"
    assert "the recordings of 'W2' taught nothing: the model wrote 'people'" in caplog.text
    assert "'W1'" not in caplog.text
