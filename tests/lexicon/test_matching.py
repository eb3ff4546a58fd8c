import pytest

from govor.lexicon.matching import WordMatcher, normalised

VOCABULARY = "все всё ёж еще мой Роза роза США кто-то кто бы 'em em т.е. шум <NOISE> oʻz cafe"


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("все", "все"),
        ("Всё", "всё"),
        ("ВСЕ,", "все"),
        ("еж", "ёж"),
        ("ещё", "еще"),
        ("Роза", "Роза"),
        ("«Роза»", "Роза"),
        ("РОЗА", "роза"),
        ("сша", "США"),
        ("ро́за", "роза"),
        ("р+оза", "роза"),
        ("всѐ", "все"),
        ("Кто‑то?!", "кто-то"),
        ("’em,", "'em"),
        ("Т.е.", "т.е."),
        ("O'z", "oʻz"),
        ("[noise]", "<NOISE>"),
        ("[шум]", None),
        ("мои", None),
        ("café", None),
        ("", None),
    ],
)
def test_match(word, expected):
    assert WordMatcher(VOCABULARY.split()).match(word) == expected


def test_a_reference_keeps_its_unknown_words():
    assert WordMatcher(["ёж", "да"]).respelt(["Ну,", "Еж,", "[шум]", "—", "кот!", "Да"]) == (
        "Ну",
        "ёж",
        "кот",
        "да",
    )


def test_transcript():
    matcher = WordMatcher(VOCABULARY.split())
    words = ["—", "Кто-бы", "[хлопнула", "дверь]", "Слон,", "[шум],", "<unk>", "%", "еж..."]
    assert matcher.transcript(words) == (("кто", "бы", "ёж"), ("Слон,", "<unk>", "%"))
    assert matcher.transcript(words, placeholder="?")[0] == ("кто", "бы", "?", "?", "?", "ёж")


def test_normalised():
    assert normalised(["—", "Ещё,", "[шум]", "кто́-то!"]) == ("еще", "кто-то")
