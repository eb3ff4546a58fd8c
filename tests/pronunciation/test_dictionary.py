"""dictionary.txt changes an entry only on clear evidence."""

import csv
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from toy import lexicon_of, make_model, write_speech

import govor
from govor.pronunciation.dictionary import _Phonotactics

TRUTH = lexicon_of(one="abc", two="dabe", three="fabd", four="eab", five="cabf", odd="cfeb")
CYRILLIC = str.maketrans("abcdef", "абцдеф")
GIVEN = TRUTH.updated(lexicon_of(odd="cdeb", unsaid={"cab": 3, "ceb": 1}))


@pytest.fixture(scope="module")
def model():
    return make_model(np.random.default_rng(0), "abcdef", states=(3,), context=False, dim=10)


def speech(model, folder, truth=TRUTH, count=40, length=4):
    return govor.read_corpus(
        write_speech(np.random.default_rng(1), folder / "data", model, truth, count, length)
    )


def changes(model, corpus, folder, given=GIVEN):
    govor.learn(model, corpus, lexicon=given).write(folder / "out")
    rows = csv.DictReader((folder / "out/changes.tsv").read_text().splitlines(), delimiter="\t")
    return {row["word"]: row for row in rows}


def test_a_wrong_entry_is_mended_with_its_evidence_and_the_rest_are_untouched(model, tmp_path):
    corpus = speech(model, tmp_path)
    ((word, row),) = changes(model, corpus, tmp_path).items()
    assert (word, row["was"], row["is"]) == ("odd", "c d e b", "c f e b")
    assert 0.5 < float(row["low"]) < float(row["share"]) <= float(row["high"]) <= 1
    who = dict(entry.split(":") for entry in row["who"].split())
    assert len(who) == int(row["speakers"]) > 4 and who.keys() <= corpus.by_speaker().keys()
    assert all("odd" in corpus.subset([place.split("@")[0]])[0].words for place in row["examples"].split())
    dictionary = govor.read_lexicon(tmp_path / "out/dictionary.txt")
    assert dictionary.state_variants is None
    for word, variants in GIVEN.updated(TRUTH).items():
        expected = {variant.phones: variant.probability for variant in variants}
        assert {v.phones: v.probability for v in dictionary[word]} == pytest.approx(expected, abs=1e-5)


def test_one_speaker_is_not_clear_evidence(model, tmp_path):
    corpus = govor.Corpus(replace(utterance, speaker="one") for utterance in speech(model, tmp_path))
    assert not changes(model, corpus, tmp_path)


def test_one_sentence_read_many_times_is_not_clear_evidence(model, tmp_path):
    assert not changes(model, speech(model, tmp_path, TRUTH.subset(["odd"]), 20, 1), tmp_path)
    assert govor.read_lexicon(tmp_path / "out/lexiconp.txt")["odd"][0].phones == tuple("cfeb")


def test_a_confusion_in_every_word_changes_none(model, tmp_path):
    heard = lexicon_of(one="aec", two="daef", three="faed", four="dae", five="caef", six="aed")
    given = lexicon_of(one="abc", two="dabf", three="fabd", four="dab", five="cabf", six="abd")
    assert not changes(model, speech(model, tmp_path, heard), tmp_path, given)


def test_with_the_spelling_on_its_side_one_speaker_is_enough(model, tmp_path):
    regular = ["".join(letters) for size in (4, 5) for letters in permutations("abcdef", size)]
    truth = lexicon_of(**{word.translate(CYRILLIC): word for word in regular})
    corpus = speech(model, tmp_path, truth.subset(["цфеб", "дабе", "фабд", "бдца"]), 12)
    corpus = govor.Corpus(replace(utterance, speaker="one") for utterance in corpus)
    found = changes(model, corpus, tmp_path, truth.updated(lexicon_of(**{"цфеб": "cdeb", "ацде": "afde"})))
    assert {word: (row["is"], row["spelling"]) for word, row in found.items()} == {
        "цфеб": ("c f e b", "agrees")
    }


def test_new_forms_have_one_stress_and_only_pairs_that_the_language_has():
    rng, forms = np.random.default_rng(0), []
    for syllables in rng.integers(1, 6, 3000):
        stress = rng.integers(syllables)
        forms.append("".join(rng.choice([*"bcdfg"]) + "aA"[int(n == stress)] for n in range(syllables)))
    lexicon = lexicon_of(**{form: form for form in forms})
    allows = _Phonotactics(lexicon, None).allows
    possible = [form for form in ("bacA", "bAcA", "baca", "bcA") if allows(lexicon["bAca"], tuple(form))]
    assert possible == ["bacA"]
