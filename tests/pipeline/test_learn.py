import csv

import numpy as np
import pytest
from toy import lexicon_of, make_model, uniform_lm, write_arpa, write_speech

import govor
from govor.errors import GovorError
from govor.pronunciation.statistics import _less_wrong_entries
from govor.search.options import read_weights

pytestmark = pytest.mark.slow

GIVEN = lexicon_of(
    one="abc", two="dabe", three="fabd", four="eab", wrong="cdcd", either={"fe": 1, "fc": 1}, unsaid="cabf"
)
# Speakers often say "e" for "b" after "a". One entry has two wrong phones.
TRUTH = GIVEN.subset(["one", "two", "three", "four"]).updated(
    lexicon_of(
        one={"abc": 0.6, "aec": 0.4},
        two={"dabe": 0.6, "daee": 0.4},
        three={"fabd": 0.6, "faed": 0.4},
        wrong="cfcb",
        either={"fe": 0.8, "fc": 0.2},
    )
)


def said(lexicon, word):
    return {"".join(variant.phones): variant.probability for variant in lexicon[word]}


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    rng, folder = np.random.default_rng(0), tmp_path_factory.mktemp("world")
    model = make_model(rng, "abcdef", states=(3,), context=False, dim=10)
    write_speech(rng, folder / "train", model, TRUTH, 150)
    write_speech(rng, folder / "dev", model, TRUTH, 25)
    write_speech(rng, folder / "careful", model, lexicon_of(one="abc", two="dabe", either="fe"), 25)
    uniform_lm(folder / "lm.arpa", list(GIVEN))
    return model, folder


@pytest.fixture(scope="module")
def learnt(world):
    model, folder = world
    result = govor.learn(model, folder / "train", lexicon=GIVEN, dev=folder / "dev", lm=folder / "lm.arpa")
    result.write(folder / "out")
    return result


@pytest.fixture(scope="module")
def unchecked(world):
    return govor.learn(world[0], world[1] / "train", lexicon=GIVEN)


def test_planted_probabilities_of_given_variants_are_recovered(learnt):
    assert said(learnt.lexicon, "either") == pytest.approx({"fe": 0.8, "fc": 0.2}, abs=0.07)


def test_a_missing_variant_is_found_and_a_steady_word_is_left_nearly_alone(unchecked):
    assert said(unchecked.lexicon, "one") == pytest.approx({"abc": 0.6, "aec": 0.4}, abs=0.1)
    assert said(unchecked.lexicon, "four")["eab"] > 0.8


def test_unchecked_variants_may_not_swell_a_lexicon(world, monkeypatch):
    monkeypatch.setattr("govor.pipeline.learn._HARMLESS_VARIANTS", 0)
    monkeypatch.setattr("govor.pipeline.learn._MOST_GROWTH", 0.1)
    lexicon = govor.learn(world[0], world[1] / "train", lexicon=GIVEN).lexicon
    assert (list(said(lexicon, "one")), list(said(lexicon, "wrong"))) == (["abc"], ["cfcb"])


def test_a_rule_reaches_a_word_that_was_never_said(world, tmp_path):
    data = write_speech(
        np.random.default_rng(0), tmp_path / "data", world[0], TRUTH.subset(["one", "two", "three"]), 40
    )
    assert list(said(govor.learn(world[0], data, lexicon=GIVEN).lexicon, "unsaid"))[:2] == ["cabf", "caef"]


def test_a_wrong_entry_is_corrected(learnt):
    assert learnt.lexicon["wrong"][0].phones == tuple("cfcb")
    assert "cdcd" not in said(learnt.lexicon, "wrong")


def test_the_files_say_what_was_learnt(learnt, world):
    out = world[1] / "out"
    for name in "lexiconp.txt", "lexiconp_silprob.txt", "mfa.dict":
        assert said(govor.read_lexicon(out / name), "one") == pytest.approx(
            said(learnt.lexicon, "one"), abs=1e-4
        )
    assert read_weights(out / "weights.toml") == (learnt.weights, learnt.mode)
    rows = list(csv.DictReader((out / "variants.tsv").read_text().splitlines(), delimiter="\t"))
    row = next(row for row in rows if row["phones"] == "a e c")
    assert (row["origin"], len(row["examples"].split())) == ("learnt-rule", 3)
    assert sum(float(row["count"]) for row in rows) == pytest.approx(750 - 5 * len(learnt.doubtful), abs=3)
    assert len(learnt.doubtful) < 8
    assert (out / "rules.tsv").read_text().splitlines()[1].startswith("b > e")
    assert "c f c b" in (out / "report.md").read_text()


def test_the_users_lexicon_is_kept_when_nothing_beats_it(world):
    model, folder = world
    result = govor.learn(model, folder / "dev", lexicon=GIVEN, dev=folder / "careful", lm=folder / "lm.arpa")
    assert result.lexicon == GIVEN
    assert result.summary.startswith("Kept your lexicon")


def test_with_no_dev_a_part_of_the_data_chooses_and_all_of_it_teaches(world, tmp_path):
    model, folder = world
    data = write_speech(np.random.default_rng(1), tmp_path / "data", model, TRUTH, 320)
    result = govor.learn(model, data, lexicon=GIVEN, lm=folder / "lm.arpa")
    assert "held out as dev" in result.summary and result.weights
    assert list(said(result.lexicon, "wrong")) == ["cfcb"]
    whole = govor.learn(model, data, lexicon=GIVEN).lexicon
    assert np.array_equal(result.lexicon.state_variants.probabilities, whole.state_variants.probabilities)


def test_the_result_does_not_depend_on_jobs(world):
    model, folder = world
    one, two = (govor.learn(model, folder / "dev", lexicon=GIVEN, jobs=jobs).lexicon for jobs in (1, 2))
    assert one == two != GIVEN


def test_a_variant_that_is_another_words_sound_is_dropped(world, tmp_path):
    model, folder = world
    crowded = GIVEN.updated(lexicon_of(rival="caef"))
    ngrams = {(word,): (-4 if word == "unsaid" else -1, 0) for word in ["<s>", "</s>", *crowded]}
    result = govor.learn(model, folder / "dev", lexicon=crowded, lm=write_arpa(tmp_path / "lm.arpa", ngrams))
    assert "caef" not in said(result.lexicon, "unsaid")
    assert "aec" in said(result.lexicon, "one")


def test_one_utterance_is_enough_to_finish(world, tmp_path):
    model, folder = world
    result = govor.learn(model, govor.read_corpus(folder / "careful")[:1], lexicon=GIVEN, lang="ru")
    result.write(tmp_path)
    assert list(govor.read_lexicon(tmp_path / "lexiconp.txt")) == list(GIVEN)


def test_options_that_cannot_work_are_refused_at_once(world):
    with pytest.raises(GovorError, match="needs an LM"):
        govor.learn(world[0], world[1] / "train", lexicon=GIVEN, dev=world[1] / "dev")
    with pytest.raises(GovorError, match="only counts"):
        govor.learn(world[0], world[1] / "train", lexicon=GIVEN, lang="ru", published=True)


def test_readings_that_are_doubtful_for_one_shared_word_are_counted():
    texts = ["kitchen"] * 2 + ["kitchen light", "the kitchen"] + ["the wrong text"] * 3 + ["the light"] * 9
    corpus = govor.Corpus(govor.Utterance(f"u{n}", "s", tuple(text.split())) for n, text in enumerate(texts))
    doubtful = dict.fromkeys(("u0", "u1", "u2", "u4", "u5", "u6", "u7"), "it fits badly")
    assert list(_less_wrong_entries(doubtful, corpus)) == ["u4", "u5", "u6", "u7"]
