"""What the languages share: a stretch of text with its readings, and the rules that find one."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

CAPITAL = "[A-ZÀ-ÖØ-ÞЀ-ЯҚҒҲ]"
LONGEST_NUMBER = 12  # digits; anything longer is read one digit at a time
ROMAN = r"\b[IVXLCDM]{1,15}\b"
VULGAR_FRACTIONS = {"½": (1, 2), "⅓": (1, 3), "⅔": (2, 3), "¼": (1, 4), "¾": (3, 4)}
FRACTION = rf"(?<!/)\d/\d\d?(?![/\d])|[{''.join(VULGAR_FRACTIONS)}]"
TIME = r"(?P<hours>[01]?\d|2[0-4])(?P<mark>[:.])(?P<minutes>[0-5]\d)(?!\.?\d)"

_ROMAN = re.compile("M{0,3}(CM|CD|D?C{0,3})(XC|XL|L?X{0,3})(IX|IV|V?I{0,3})")
_ROMAN_VALUES = {"I": 1, "V": 5, "X": 10, "L": 50, "C": 100, "D": 500, "M": 1000}
_NOT_ROMAN = re.compile("[CDLM]|C[CDIMV]|DC|DIV?|M[CDIM]|MIX")
_NEW_SENTENCE = re.compile(rf"\s*$|\s+{CAPITAL}")


class Span(NamedTuple):
    """``text[start:end]`` is not said as it is written."""

    start: int
    end: int
    readings: tuple[str, ...]
    """The likeliest comes first. Each is lower-case words with spaces between them, or empty."""
    is_number: bool = True
    """False for an abbreviation, and for a sign that is a word of its own, such as ``%``."""


class Rule(NamedTuple):
    """``read`` sees the context in ``match.string``. If it gives no span, the next rule is tried."""

    pattern: re.Pattern[str]
    read: Callable[[re.Match[str]], Sequence[Span]]


def sign(pattern: str, *readings: str, is_number: bool = False) -> Rule:
    return Rule(re.compile(pattern), lambda match: [Span(*match.span(), readings, is_number)])


def number_span(match: re.Match[str], readings: Iterable[str]) -> Span:
    return Span(match.start(), match.end(), distinct(readings))


def abbreviation_span(text: str, start: int, end: int, readings: Iterable[str], may_close: bool) -> Span:
    """A final point that may also close the sentence is left outside the span."""
    if may_close and text[end - 1] == "." and _NEW_SENTENCE.match(text, end):
        end -= 1
    return Span(start, end, distinct(readings), is_number=False)


def distinct(readings: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(" ".join(reading.split()) for reading in readings))


def any_of(shorts: Iterable[str]) -> str:
    """A pattern for abbreviations. Spaces after points are optional, and so is a missing final point."""
    tails: dict[str, list[str]] = {}  # by first letter, so that most words are refused at once
    for short in sorted(shorts, key=len, reverse=True):
        tail = re.escape(short[1:]).replace(r"\.\ ", r"\. ?")
        tails.setdefault(short[0], []).append(rf"{tail}(?![\w-])\.?" if short[-1].isalpha() else tail)
    return "|".join(f"{re.escape(first)}(?:{'|'.join(own)})" for first, own in tails.items())


def key_of(short: str) -> str:
    """The same for every way in which ``any_of`` lets an abbreviation be written."""
    return "".join(short.lower().split()).removesuffix(".")


@lru_cache(maxsize=1 << 16)
def in_words(number: int, lang: str, **form: str | bool) -> str:
    from num2words import num2words  # slow to import, and seldom needed

    return " ".join(re.sub("[-,]", " ", num2words(number, lang=lang, **form)).split())


def digit_by_digit(digits: str, lang: str) -> str:
    return " ".join(in_words(int(digit), lang) for digit in digits if digit.isdecimal())


def fraction_parts(text: str) -> tuple[int, int]:
    """The numerator and the denominator of what ``FRACTION`` matches."""
    above, below = VULGAR_FRACTIONS.get(text) or map(int, text.split("/"))
    return above, below


def roman_value(token: str) -> int | None:
    """The value of a Roman numeral; None for anything else, and for look-alikes such as CD."""
    if not token or not _ROMAN.fullmatch(token) or _NOT_ROMAN.fullmatch(token):
        return None
    values = [_ROMAN_VALUES[letter] for letter in token]
    return sum(
        -value if value < after else value for value, after in zip(values, [*values[1:], 0], strict=True)
    )
