"""Letting ``21``, ``twenty-one`` and ``twenty one`` count as the same, in English and Russian.

Digits and abbreviations become a choice of the ways to say them. Words are only split at their hyphens, so
a wrong ending is still an error where both sides spell the number out.
"""

import re
from collections.abc import Sequence
from functools import cache

from govor.lexicon.readings.reader import find_spans
from govor.scoring.alternatives import Choice, Pattern

_HYPHENS = "-‐‑–"
_LONGEST = 100  # characters; nobody reads out a longer string of digits
_OPENING, _CLOSING = re.compile(r"(?<!\S)[^\w\s]+$"), re.compile(r"[^\w\s]+(?!\S)")


def with_numbers_as_choices(words: Sequence[str], lang: str) -> Pattern:
    """The words, with a choice of readings in the place of each number and abbreviation.

    >>> from govor.scoring.alternatives import first_reading
    >>> first_reading(with_numbers_as_choices(["(21),", "twenty-one", "well-known"], "en"))
    ('(twenty', 'one),', 'twenty', 'one', 'well-known')
    """
    text = " ".join(words)
    pattern: list[str | Choice] = []
    spans, done = [span for span in find_spans(text, lang) if span.end - span.start < _LONGEST], 0
    for span, limit in zip(spans, [*(span.start for span in spans[1:]), len(text)], strict=False):
        # The marks around a number stay on its words, as they would if it were spelt out.
        opening = _OPENING.search(text, done, span.start)
        closing = _CLOSING.match(text, span.end)
        start = opening.start() if opening else span.start
        end = closing.end() if closing and closing.end() <= limit else span.end
        pattern += _words(text, done, start, lang)
        readings = [*span.readings, *(reading.replace("ё", "е") for reading in span.readings)]
        if not re.search(r"\d", written := text[span.start : span.end]):
            readings.append(written)
        marked = (f"{text[start : span.start]}{reading}{text[span.end : end]}" for reading in readings)
        pattern.append(Choice(tuple(dict.fromkeys(tuple(reading.split()) for reading in marked))))
        done = end
    return (*pattern, *_words(text, done, len(text), lang))


def _words(text: str, start: int, end: int, lang: str) -> list[str]:
    """The words between two spans, split at their hyphens if they hold a number or touch one."""
    words: list[str] = []
    for word in re.compile(r"\S+").finditer(text, start, end):
        parts = [part for part in re.split(f"[{_HYPHENS}]", word[0]) if part]
        touches = (0 < start == word.start()) or (word.end() == end < len(text))
        has_number = len(parts) > 1 and any(_is_number_word(part, lang) for part in parts)
        words += parts if touches or has_number else [word[0]]
    return words


def _is_number_word(word: str, lang: str) -> bool:
    return re.sub(r"\W", "", word.lower()).replace("ё", "е") in _number_words(lang)


@cache
def _number_words(lang: str) -> frozenset[str]:
    numbers = [*range(20), *range(20, 100, 10), *range(100, 1000, 100), 10**3, 10**6, 10**9]
    spans = find_spans(" ; ".join(f"{number} ; {number}th" for number in numbers), lang)
    words = {
        word for span in spans for reading in span.readings for word in reading.replace("ё", "е").split()
    }
    return frozenset(words - {"a", "and", "oh", "double"})
