import logging
import random

import pytest

from govor import GovorError, InputError, TextOptions
from govor.lm.text import parser
from govor.lm.text.prepare import Preparer, prepare_text


def prepared(tmp_path, text, lang="ru", encoding="utf-8", **options):
    (tmp_path / "text").write_bytes(text.encode(encoding))
    return " | ".join(map(" ".join, prepare_text([tmp_path / "text"], TextOptions(lang, **options))))


@pytest.mark.parametrize(
    ("lang", "text", "expected"),
    [
        ("ru", "— Кто? — спросил он. — Я. Это А. С. Пушкин!", "кто спросил он | я | это а с пушкин"),
        ("ru", "Он (тот [самый]. Да) ушёл {сноска} <b>вон</b> :)", "он ушёл вон"),
        ("ru", "Дом №5 и #7", "дом номер № и номер №"),
        ("ru", "В XIX веке 1 000 000, или 3,5; 12.05.2001, 5-7 и 5-го", "в № веке № или № № № и №"),
        ("ru", "См. http://a.example/b?c=1, www.example.org или a.b@example.org.", "смотри <> <> или <@>"),
        ("ru", "Это 21 кг и 5см, т.е. мало", "это № килограмм и № сантиметров то есть мало"),
        ("ru", "Мало и т. д. Вот", "мало и так далее | вот"),
        ("ru", "Дом № пять", "дом номер пять"),
        ("ru", "В СССР Кто-то за\u0301\u00adмок", "в СССР кто-то замок"),
        ("ru", "один два\nтри четыре", "один два | три четыре"),
        ("en", "Mr. Day’s 2nd CD, e.g. 'this'.", "mister day's № CD for example this"),
        ("en", "So did I. I won World War II.", "so did i | i won world war №"),
        ("uz", "O'zbekiston tog` ma'no", "oʻzbekiston togʻ maʼno"),
        ("uz", "3-modda, 5 kg, № 2", "№ modda № kilogramm raqam №"),
        ("uz", "Ўзбекистон Қонуни № 5. Ҳа.", "ўзбекистон қонуни рақам № | ҳа"),
    ],
)  # fmt: skip
def test_the_rules_and_that_a_second_pass_changes_nothing(tmp_path, lang, text, expected):
    assert prepared(tmp_path, text, lang) == expected
    assert prepared(tmp_path, expected.replace(" | ", "\n"), lang) == expected


@pytest.mark.parametrize(
    ("lang", "text", "expected"),
    [
        ("ru", "2 500 руб. и 1,5 %", "две тысячи пятьсот рублей и одна целая пять десятых процента"),
        ("ru", "В 1905 году, 3-я из 5-ти", "в тысяча девятьсот пятом году третья из пяти"),
        ("ru", "Глава XIV, 1.2.3", "глава четырнадцать один два три"),
        ("ru", "1234567890123", "один два три четыре пять шесть семь восемь девять ноль один два три"),
        ("en", "The 21st of 1,200 is 0.5", "the twenty first of one thousand two hundred is zero point five"),
        ("uz", "126-modda, 2040 va 0", "bir yuz yigirma oltinchi modda ikki ming qirq va nol"),
        ("uz", "15-модда", "ўн бешинчи модда"),
    ],
)
def test_numbers_are_spelled_out(tmp_path, lang, text, expected):
    assert prepared(tmp_path, text, lang, spell_numbers=True) == expected


@pytest.mark.parametrize("lang", ["ru", "en", "uz"])
@pytest.mark.parametrize("spell", [False, True])
def test_no_jumble_of_awkward_pieces_breaks_the_rules(lang, spell):
    pieces = [
        *"0017 .,-%№#()<>@'ʻ²½٣İ\t",
        "000",
        "-й",
        "-го",
        "th",
        "XI",
        "см",
        "г.",
        "т. е.",
        "kg",
        "Mr",
        "а",
        " года",
    ]
    rng, preparer = random.Random(0), Preparer(TextOptions(lang, spell_numbers=spell))
    for _ in range(1500):
        words = preparer.words_of("".join(rng.choices(pieces, k=8)))
        assert " ".join(words).split() == words
        assert not any(letter.isdecimal() for word in words for letter in word)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_wrapped_lines_are_joined(tmp_path, encoding):
    text = "ГЛАВА\r\nПоезд долго стоял на маленькой станции, и кто-нибудь (не\r\nмы) шёл мимо. Всё.\r\n"
    expected = "ГЛАВА | поезд долго стоял на маленькой станции и кто-нибудь шёл мимо | всё"
    assert prepared(tmp_path, text, encoding=encoding) == expected


def test_each_step_reports_what_it_dropped(tmp_path, caplog):
    caplog.set_level(logging.INFO, "govor")
    (tmp_path / "test").write_text("Ещё не все дома\nну да ладно\n", "utf-8")
    text = "Да (нет). Ну да ладно! Ну да ладно уж. А еще не все дома, брат. Было 5 кг."
    assert (
        prepared(tmp_path, text, min_words=2, exclude=tmp_path / "test")
        == "ну да ладно уж | было № килограммов"
    )
    assert set(caplog.messages[-1].split(": ")[1].split(", ")) == {
        "2 sentences kept", "7 words kept", "1 short sentences dropped", "2 excluded sentences dropped",
        "1 bracketed passages dropped", "1 abbreviations expanded", "1 numbers replaced",
        "6 punctuation marks dropped",
    }  # fmt: skip


def test_words_are_spelled_as_in_the_lexicon(tmp_path):
    assert (
        prepared(tmp_path, "Еще МХАТ ну-ка ну-с", lexicon={"ещё", "мхат", "ну", "ка"})
        == "ещё мхат ну ка ну-с"
    )


def conllu(*rows):
    return "# text\n" + "".join(f"{i}\t{form}\t_\t_\t_\t_\t{head}\t_\t_\t_\n" for i, form, head in rows)


def test_conllu_links_are_between_prepared_words(tmp_path):
    rows = [("1-2", "Кот,", "_"), (1, "Кот", 7), (2, ",", 1), (3, "(", 4), (4, "наш", 1), (5, ")", 4)]
    (tmp_path / "text").write_text(conllu(*rows, (6, "Тихо", 1), (7, "спал", 0), ("7.1", "и", "_")), "utf-8")
    (sentence,) = Preparer(TextOptions("ru")).sentences(tmp_path / "text")
    assert (sentence.words, sentence.links) == (["кот", "тихо", "спал"], [(0, 2)])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (conllu((1, "а", 0), (2, "б", 3)), ":3: the head '3'"),
        (conllu((1, "а", 0), (3, "б", 1)), ":3: expected word number 2"),
        (conllu((1, "а", 0)) + "2 б\n", ":3: expected 10 columns"),
        ("\n(…)\n", "empty"),
    ],
)
def test_broken_texts_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        prepared(tmp_path, text)


def test_natasha_parses_once_whatever_the_number_of_jobs(tmp_path, monkeypatch):
    pytest.importorskip("natasha")
    monkeypatch.setenv("GOVOR_CACHE", str(tmp_path / "cache"))
    (tmp_path / "text").write_text(
        "Президент вчера подписал новый закон. " + "Да, " * 100 + "\nВот и всё.", "utf-8"
    )

    def parse(jobs):
        return list(Preparer(TextOptions("ru")).sentences(tmp_path / "text", parse_words=100, jobs=jobs))

    first, long, unparsed = parse(jobs=2)
    assert first.links == [(0, 2), (2, 4)]
    assert len(long.words) == 100
    assert not unparsed.links
    monkeypatch.setattr(parser, "_heads", None)
    assert parse(jobs=1) == [first, long, unparsed]
    with pytest.raises(GovorError, match="CoNLL-U"):
        list(Preparer(TextOptions("en")).sentences(tmp_path / "text", parse_words=1))
