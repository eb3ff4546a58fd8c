"""Uzbek numbers and abbreviations, in the script of the text around them."""

import re

from govor.lexicon.readings.spans import (
    LONGEST_NUMBER,
    ROMAN,
    Rule,
    Span,
    abbreviation_span,
    any_of,
    key_of,
    number_span,
    roman_value,
)

_LATIN = (
    "nol bir ikki uch toʻrt besh olti yetti sakkiz toʻqqiz oʻn yigirma oʻttiz qirq ellik oltmish "
    "yetmish sakson toʻqson yuz ming million milliard butun inchi"
)
_CYRILLIC = (
    "нол бир икки уч тўрт беш олти етти саккиз тўққиз ўн йигирма ўттиз қирқ эллик олтмиш "
    "етмиш саксон тўқсон юз минг миллион миллиард бутун инчи"
)
_VALUES = [*range(10), *range(10, 100, 10), 100, 10**3, 10**6, 10**9]
_CONTEXT = 200  # characters on each side that settle the script

_LEADING = {"prof.": "professor", "mas.": "masalan", "проф.": "профессор", "мас.": "масалан"}
_CLOSING = {
    "va h. k.": "va hokazo", "va b.": "va boshqalar", "kg": "kilogramm", "km": "kilometr",
    "sm": "santimetr", "mln": "million", "mlrd": "milliard",
    "ва ҳ. к.": "ва ҳоказо", "ва б.": "ва бошқалар", "кг": "килограмм", "км": "километр",
    "см": "сантиметр", "млн": "миллион", "млрд": "миллиард",
}  # fmt: skip
_UNITS = _CLOSING | {"m": "metr", "y.": "yil", "м": "метр", "й.": "йил"}
_READINGS = {key_of(short): reading for short, reading in (_LEADING | _UNITS).items()}
_UNIT = re.compile(rf" ?({any_of(_UNITS)})")


def _abbreviation(match: re.Match[str]) -> list[Span]:
    may_close = match[1].lower() not in _LEADING
    return [abbreviation_span(match.string, *match.span(1), [_READINGS[key_of(match[1])]], may_close)]


def _vocabulary(match: re.Match[str]) -> list[str]:
    around = match.string[max(0, match.start() - _CONTEXT) : match.end() + _CONTEXT]
    return (_CYRILLIC if re.search("[а-я]", around) else _LATIN).split()


def _cardinal(number: int, names: list[str]) -> str:
    value, name = max(pair for pair in zip(_VALUES, names, strict=True) if pair[0] <= number)
    if value >= 100:
        name = f"{_cardinal(number // value, names)} {name}"
    return f"{name} {_cardinal(number % value, names)}" if number and number % value else name


def _number(match: re.Match[str]) -> list[Span]:
    *names, whole, ending = _vocabulary(match)
    digits = str(roman_value(match["whole"]) or re.sub(r"\D", "", match["whole"]))
    if not digits:
        return []
    if len(digits) > LONGEST_NUMBER:
        return [number_span(match, [" ".join(names[int(digit)] for digit in digits)])]
    words = _cardinal(int(digits), names)
    if match["fraction"]:
        words += f" {whole} {_cardinal(int(match['fraction']), names)}"
    elif match["ordinal"]:
        words += ending[1:] if words[-1] in "aiаи" else ending
    unit = _UNIT.match(match.string, match.end())
    return [number_span(match, [words]), *(_abbreviation(unit) if unit else [])]


ABBREVIATIONS = Rule(
    re.compile(rf"(?<![\w-])({any_of([*_LEADING, *map(str.capitalize, _LEADING), *_CLOSING])})"),
    _abbreviation,
)
RULES = (
    Rule(
        re.compile(
            rf"(?:(?<=\d[.,])(?P<in_date>))?(?P<whole>\d{{1,3}}(?:\s\d{{3}})+(?!\d)|\d+|{ROMAN})"
            r"(?:(?(in_date)(?!))[.,](?P<fraction>\d{1,6})(?![.,]?\d)|(?P<ordinal>-(?=[^\W\d_])))?"
        ),
        _number,
    ),
)
