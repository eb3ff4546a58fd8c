"""Common abbreviations, and how they are read."""

import re
from typing import NamedTuple

from govor.lm.text.segmentation import CAPITAL


class _Table(NamedTuple):
    leading: dict[str, str]
    """These lead into the next word, so their point never ends a sentence."""
    closing: dict[str, str]
    """These may end one. A unit lists its forms after 1, after 2 and after 5."""
    after_number: dict[str, str]
    """These are units only after a number."""


_TABLES = {
    "ru": _Table(
        leading={
            "т. е.": "то есть", "т. к.": "так как", "т. н.": "так называемый", "т. о.": "таким образом",
            "в т. ч.": "в том числе", "напр.": "например", "см.": "смотри", "ср.": "сравни", "ул.": "улица",
            "проф.": "профессор", "акад.": "академик", "тов.": "товарищ", "г-н": "господин",
            "г-жа": "госпожа", "д-р": "доктор", "стр.": "страница",
        },
        closing={
            "т. д.": "так далее", "т. п.": "тому подобное", "и др.": "и другие", "и пр.": "и прочее",
            "н. э.": "нашей эры", "гг.": "годы", "кг": "килограмм|килограмма|килограммов",
            "км": "километр|километра|километров", "см": "сантиметр|сантиметра|сантиметров",
            "тыс.": "тысяча|тысячи|тысяч", "млн": "миллион|миллиона|миллионов",
            "млрд": "миллиард|миллиарда|миллиардов", "руб.": "рубль|рубля|рублей",
            "коп.": "копейка|копейки|копеек",
        },
        after_number={
            "см": "сантиметр|сантиметра|сантиметров", "мм": "миллиметр|миллиметра|миллиметров",
            "м": "метр|метра|метров", "л": "литр|литра|литров", "г": "грамм|грамма|граммов", "г.": "года",
            "ч": "час|часа|часов", "мин": "минута|минуты|минут", "сек": "секунда|секунды|секунд",
            "р.": "рубль|рубля|рублей", "%": "процент|процента|процентов",
        },
    ),
    "en": _Table(
        leading={
            "mr.": "mister", "mr": "mister", "mrs.": "missus", "mrs": "missus", "dr.": "doctor",
            "prof.": "professor", "capt.": "captain", "col.": "colonel", "rev.": "reverend", "st.": "st",
            "e. g.": "for example", "i. e.": "that is", "vs.": "versus",
        },
        closing={
            "etc.": "et cetera", "kg": "kilogram|kilograms", "km": "kilometre|kilometres",
            "cm": "centimetre|centimetres",
        },
        after_number={
            "mm": "millimetre|millimetres", "ft": "foot|feet", "lb": "pound|pounds", "oz": "ounce|ounces",
            "mph": "miles per hour", "%": "percent",
        },
    ),
    "uz": _Table(
        leading={"prof.": "professor", "mas.": "masalan", "проф.": "профессор", "мас.": "масалан"},
        closing={
            "va h. k.": "va hokazo", "va b.": "va boshqalar", "kg": "kilogramm", "km": "kilometr",
            "sm": "santimetr", "mln": "million", "mlrd": "milliard",
            "ва ҳ. к.": "ва ҳоказо", "ва б.": "ва бошқалар", "кг": "килограмм", "км": "километр",
            "см": "сантиметр", "млн": "миллион", "млрд": "миллиард",
        },
        after_number={"m": "metr", "y.": "yil", "м": "метр", "й.": "йил"},
    ),
}  # fmt: skip

_NEW_SENTENCE = re.compile(rf"\s*$|\s+{CAPITAL}")


class Abbreviations:
    """Expands one language's abbreviations.

    >>> Abbreviations("ru").expand("Это 22 кг, т.е. много.")
    ('Это 22 килограмма, то есть много.', 2)
    """

    def __init__(self, lang: str) -> None:
        self._lang = lang
        table = _TABLES[lang]
        self._leading = _by_key(table.leading)
        self._anywhere = _by_key(table.closing) | self._leading
        self._units = _by_key(table.closing) | _by_key(table.after_number)
        capitalised = [short.capitalize() for short in table.leading]
        self._after_number = re.compile(
            rf"(?<!\d)(\d[\d.,]{{0,40}}(?<=\d)) ?({_any_of([*table.closing, *table.after_number])})"
        )
        self._alone = re.compile(rf"(?<![\w-])()({_any_of([*table.leading, *capitalised, *table.closing])})")

    def expand(self, text: str) -> tuple[str, int]:
        """The new text, and how many were expanded."""
        text, units = self._after_number.subn(self._expand, text)
        text, others = self._alone.subn(self._expand, text)
        return text, units + others

    def _expand(self, match: re.Match[str]) -> str:
        number, key = match[1], _key(match[2])
        table = self._units if number else self._anywhere
        forms = (table.get(key) or table[key.removesuffix(".")]).split("|")
        reading = forms[min(self._form_after(number), len(forms) - 1)]
        if match[2][0].isupper():
            reading = reading.capitalize()
        may_close = key.endswith(".") and (number or key not in self._leading)
        stop = "." if may_close and _NEW_SENTENCE.match(match.string, match.end()) else ""
        glued = match.string[match.end() : match.end() + 1].isalnum()
        return f"{number} {reading}{stop}".lstrip() + " " * glued

    def _form_after(self, number: str) -> int:
        if self._lang != "ru":
            return 0 if number == "1" else 1
        if not number.isdigit():
            return 1 if number else 2
        if number[-2:-1] == "1":
            return 2
        return 0 if number[-1] == "1" else 1 if number[-1] in "234" else 2


def _key(short: str) -> str:
    return "".join(short.lower().split())


def _by_key(readings: dict[str, str]) -> dict[str, str]:
    return {_key(short): reading for short, reading in readings.items()}


def _any_of(shorts: list[str]) -> str:
    """Spaces after points are optional, and so is a point after a form that has none."""
    patterns = []
    for short in sorted(shorts, key=len, reverse=True):
        pattern = re.escape(short).replace(r"\.\ ", r"\. ?")
        patterns.append(pattern if short.endswith(".") else rf"{pattern}(?![\w-])\.?")
    return "|".join(patterns)
