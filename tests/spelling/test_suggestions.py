import pytest

from govor.alignment.transcript_check import match_transcripts
from govor.corpus.corpus import Corpus, Utterance
from govor.lexicon.lexicon import Lexicon, Variant
from govor.spelling.suggestions import likely_corrections

RUSSIAN = ["молоко", "мало", "не", "знаю", "ёжик", "кто-то", "Москва", "сейчас", "кот", "код", "<unk>"]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("«Малако»,", "молоко"),
        ("незнаю", "не знаю"),
        ("ежык", "ёжик"),
        ("ктото", "кто-то"),
        ("масква", "Москва"),
        ("щас", "сейчас"),
        ("мoлoко", "молоко"),
        ("трактор", None),
        ("кит", None),
        ("[молок]", None),
        ("мало2", None),
        ("...", None),
    ],
)
def test_corrections_are_spelt_as_in_the_vocabulary(typed, meant):
    assert likely_corrections([typed], RUSSIAN).get(typed) == meant


def test_other_languages():
    assert likely_corrections(["recieve"], ["RECEIVE", "RECIPE"]) == {"recieve": "RECEIVE"}
    assert likely_corrections(["xuquq", "ozbek"], ["huquq", "oʻzbek"]) == {
        "xuquq": "huquq",
        "ozbek": "oʻzbek",
    }
    assert likely_corrections(["word"], []) == {}


@pytest.mark.parametrize("common", ["batter", "butter"])
def test_counts_settle_a_tie(common):
    assert likely_corrections(["btter"], ["batter", "butter"], {common: 3}) == {"btter": common}


@pytest.mark.parametrize("stand_in", [[], ["<unk>"]])
def test_a_transcript_is_told_its_correction_and_not_given_it(stand_in, caplog):
    lexicon = Lexicon({word: [Variant(("a",))] for word in ["молоко", "пей", *stand_in]})
    corpus = Corpus([Utterance("a", "s", words=("пей", "малако", "трактор"))], "data")
    matched, failed = match_transcripts(corpus, lexicon)
    assert "малако (молоко?), трактор" in caplog.text
    if stand_in:
        assert [each.words for each in matched] == [("пей", "<unk>", "<unk>")]
    else:
        assert failed == {"a": "words not in the lexicon: малако (молоко?), трактор"}
