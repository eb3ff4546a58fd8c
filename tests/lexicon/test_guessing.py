import pickle

import numpy as np
import pytest

from govor.lexicon.guessing import Guesser, guesser_of, with_guessed_words
from govor.lexicon.lexicon import Lexicon, Variant

SYLLABLES = {"ka": "Q1 V", "shi": "X W", "to": "Q2 Y", "xa": "Q1 Z V", "si": "Z W", "ha": "H V"}


def said(syllables):
    """The last vowel but one is stressed, which only its name shows."""
    parts = [SYLLABLES[each].split() for each in syllables]
    parts[-2][-1] += "!"
    return tuple(phone for part in parts for phone in part)


def lexicon_of(entries):
    return Lexicon({word: [Variant(tuple(phones))] for word, phones in entries.items()})


@pytest.fixture(scope="module")
def language():
    rng = np.random.default_rng(0)
    drawn = (rng.choice(list(SYLLABLES), rng.integers(2, 7)).tolist() for _ in range(2500))
    entries = list({"".join(each): said(each) for each in drawn}.items())
    return lexicon_of(dict(entries[:-100])), dict(entries[-100:])


def guess_variants(lexicon, words):
    return guesser_of(lexicon).variants(words)


def test_a_stress_mark_is_obeyed(language):
    model = guesser_of(language[0])._model
    word = next(word for word in language[1] if sum(letter in "aio" for letter in word) > 2)
    for rank, place in enumerate(at for at, letter in enumerate(word) if letter in "aio"):
        phones = model.guess(f"{word[:place]}+{word[place:]}")[0][0]
        assert [phone[-1] == "!" for phone in phones if phone[0] in "VWY"].index(True) == rank


def test_the_rules_of_any_phone_set_are_learnt(language):
    lexicon, unseen = language
    guesses = guess_variants(lexicon, [word.title() for word in unseen])
    assert {word.lower(): variants[0].phones for word, variants in guesses.items()} == unseen
    model = guesser_of(lexicon)._model
    stressed = {token.split()[-1] for token, count in zip(model.tokens, model.stresses, strict=True) if count}
    assert stressed == {"V!", "W!", "Y!"}


def test_a_batch_is_guessed_as_its_words_are_alone(language):
    lexicon, unseen = language
    model = guesser_of(lexicon)._model
    assert model.guess_all(list(unseen), 3) == {word: model.guess(word, 3) for word in unseen}


def test_the_model_is_cached_by_what_it_learns_from(language, caplog):
    lexicon, _ = language
    guess_variants(lexicon, ["toto"])
    caplog.set_level("INFO", "govor")
    assert guess_variants(pickle.loads(pickle.dumps(lexicon)), ["toto"]) and not caplog.text
    other = lexicon_of({word: [phone.lower() for phone in own[0].phones] for word, own in lexicon.items()})
    assert guess_variants(other, ["tototototototo"])["tototototototo"][0].phones[0] == "q2"


def test_korean_syllables_are_read_by_their_letters():
    lexicon = lexicon_of({"가": "ka", "나": "na", "고": "ko", "간": "kaN", "모": "mo", "가모": "kamo"})
    assert Guesser(lexicon).variants(["논"])["논"][0].phones == tuple("noN")


def test_other_letters_are_looked_up(language):
    lexicon = language[0].updated(lexicon_of({"北京": "peitsing", "大": "taaa", "2": "tuu", "4": "foo"}))
    found = Guesser(lexicon).variants(["北京大", "2-大", "24", "東", "<noise>"])
    assert {word: "".join(own[0].phones) for word, own in found.items()} == {
        "北京大": "peitsingtaaa",
        "2-大": "tuutaaa",
    }


def test_an_lms_words_are_added_only_where_that_is_safe(language, caplog):
    lexicon, unseen = language
    first, *rest = lexicon
    words = ["<s>", "<unk>", first.upper(), *rest, *unseen]
    assert set(with_guessed_words(lexicon, words, 100)) == {*lexicon, *unseen}
    assert "100 (" in caplog.text
    assert with_guessed_words(lexicon, words, 99) is lexicon
    assert len(with_guessed_words(lexicon.subset(rest[:500]), words, np.inf)) == 500

    shuffled = Lexicon(dict(zip(lexicon, reversed(list(lexicon.values())), strict=True)))
    assert with_guessed_words(shuffled, words, np.inf) is shuffled
    assert "no pronunciations are guessed" in caplog.text
