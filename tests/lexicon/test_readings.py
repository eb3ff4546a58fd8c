import random
from itertools import pairwise

import pytest

from govor.lexicon.readings.reader import find_spans, spoken, spoken_variants

RUSSIAN = {
    "Цех откроют в 2027 г. весной": "Цех откроют в две тысячи двадцать седьмом году весной",
    "Это было в 1812 г. Потом": "Это было в тысяча восемьсот двенадцатом году. Потом",
    "к 2030 году": "к две тысячи тридцатому году",
    "в 1941—1945 гг.": "в тысяча девятьсот сорок первом—тысяча девятьсот сорок пятом годах.",
    "с 13 по 29 января": "с тринадцатого по двадцать девятое января",
    "от 15.04.2011 года": "от пятнадцатого апреля две тысячи одиннадцатого года",
    "в XIX веке и в XX в. тоже": "в девятнадцатом веке и в двадцатом веке тоже",
    "в 90-е годы и в начале 70-х": "в девяностые годы и в начале семидесятых",
    "при Екатерине II и сын Петра I": "при Екатерине второй и сын Петра первого",
    "стоит 2 тыс. руб. в месяц": "стоит две тысячи рублей в месяц",
    "Прошла 21 мин и всё": "Прошла двадцать одна минута и всё",
    "через 1 неделю": "через одну неделю",
    "2 книги, 2 стола и 1 окно": "две книги, два стола и одно окно",
    "с 3 друзьями в 5 городах": "с тремя друзьями в пяти городах",
    "от 5 до 10 кг": "от пяти до десяти килограммов",
    "ему 22 года": "ему двадцать два года",
    "на 3 этаже": "на третьем этаже",
    "за $2 млн": "за два миллиона долларов",
    "до 1,3 %": "до одной целой трёх десятых процента",
    "Сочи-2014, п. 1.2 и N 5": "Сочи две тысячи четырнадцать, пункт один два и Номер пять",
    "вручил 10 лучшим школьникам": "вручил десяти лучшим школьникам",
    "в 15:05": "в пятнадцать ноль пять",
    "25-летие Ту-154": "двадцатипятилетие Ту сто пятьдесят четыре",
    "до -5 °C": "до минус пяти градусов цельсия",
    "в г. Твери на ул. Мира, д. 5, кв. 12": "в городе Твери на улице Мира, дом пять, квартира двенадцать",
}
ENGLISH = {
    "in 1984, 2005 and the 1990s": "in nineteen eighty four, two thousand five and the nineteen nineties",
    "We sold 1984 cars": "We sold one thousand nine hundred and eighty four cars",
    "$40,000, $5 million and £2bn": "forty thousand dollars, five million dollars and two billion pounds",
    "$4.50 or $0.99": "four dollars and fifty cents or ninety nine cents",
    "on May 3 or 4 June": "on May third or the fourth of June",
    "the 6.30 train costs 2s. 6d. now": "the six thirty train costs two shillings six pence now",
    "2020-03-15": "march fifteenth twenty twenty",
    "at 7:05 p.m. or at 10.30": "at seven oh five p m or at ten thirty",
    "up 10.30% to 1 kg": "up ten point three zero percent to one kilogram",
    "Henry VIII in Part I, as I said": "Henry the eighth in Part one, as I said",
    "pp. 5-7 of No. 2½": "pages five to seven of Number two and a half",
    "an MP3 of a 21-year-old": "an MP three of a twenty one year-old",
    "St. Paul lives in Baker St. Now": "Saint Paul lives in Baker Street. Now",
}


@pytest.mark.parametrize(
    ("lang", "text"), [*(("ru", text) for text in RUSSIAN), *(("en", text) for text in ENGLISH)]
)
def test_the_first_reading_is_what_people_say(lang, text):
    assert spoken(text, lang) == (RUSSIAN | ENGLISH)[text]


@pytest.mark.parametrize(
    ("lang", "text", "offered", "not_offered"),
    [
        ("ru", "гибель 5 человек", "пяти", "пятого"),
        ("ru", "5 мая", "пятое", "пять"),
        ("ru", "из 2-х", "двух", "два"),
        ("ru", "1,5 часа", "полтора", "пятнадцать"),
        ("en", "105", "a hundred and five", "fifteen"),
        ("en", "the 21st", "twenty first", "twenty one"),
    ],
)
def test_the_context_limits_the_other_readings(lang, text, offered, not_offered):
    readings = find_spans(text, lang)[0].readings
    assert offered in readings
    assert not_offered not in readings


def test_a_name_has_variants_only_if_it_has_a_number():
    assert spoken_variants("Bank of America", "en") == ["Bank of America"]
    assert "Boeing seven three seven" in spoken_variants("Boeing 737", "en")
    assert len(spoken_variants("1 2 3 4 5 6 7 8 9 " * 5, "ru", limit=3)) == 3


@pytest.mark.parametrize("lang", ["ru", "en", "uz"])
def test_every_digit_of_any_jumble_is_read(lang):
    pieces = [
        *"001259 .,:/-%№$£²½٣+",
        "000",
        "1984",
        "9" * 11,
        "-й",
        "-х",
        "-летний",
        "th",
        "s",
        "XI",
        "I",
        " мая",
    ]
    pieces += ["г.", " в ", "кв. м", "млн", "km", "St.", " May ", " года", "т. е."]
    rng = random.Random(0)
    for _ in range(3000):
        text = "".join(rng.choices(pieces, k=7))
        spans = find_spans(text, lang)
        assert all(span.start < span.end and span.readings for span in spans), text
        assert all(first.end <= second.start for first, second in pairwise(spans)), text
        assert not any(map(str.isdecimal, spoken(text, lang))), text
