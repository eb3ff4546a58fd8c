"""The one reader of numbers, signs and abbreviations, for LM text, glossaries, alignment and scoring."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from heapq import nsmallest

from govor.lexicon.readings import english, russian, uzbek
from govor.lexicon.readings.spans import Rule, Span

_RULES: dict[str, Sequence[Rule]] = {"ru": russian.RULES, "en": english.RULES, "uz": uzbek.RULES}
_ABBREVIATIONS = {"ru": russian.ABBREVIATIONS, "en": english.ABBREVIATIONS, "uz": uzbek.ABBREVIATIONS}
_NUMBER_START = r"[\d$€£№#§%&+−½⅓⅔¼¾IVXLCDM]|[-–.](?=\d)"


def language_of(words: Iterable[str]) -> str:
    """``ru`` or ``en``, by the script of most letters."""
    text = "".join(words).lower()
    return "ru" if len(re.findall("[а-яё]", text)) > len(re.findall("[a-z]", text)) else "en"


def find_spans(text: str, lang: str) -> list[Span]:
    """The stretches that are not said as they are written, in order, each with its possible readings.

    Give the whole sentence, with its capitals and marks: they settle gender and case. Every digit falls
    in a span. A language other than ``ru``, ``en`` and ``uz`` has no spans.

    >>> [span.readings[:2] for span in find_spans("около 2 кг", "ru")]
    [('двух', 'два'), ('килограммов', 'килограмм')]
    """
    return list(_spans(text, lang)) if lang in _RULES else []


def spoken(text: str, lang: str) -> str:
    """The text with the likeliest reading of each span. Other words and marks stay as they are.

    >>> spoken("5 мая 1905 г. было 2 тыс. человек.", "ru")
    'пятого мая тысяча девятьсот пятого года было две тысячи человек.'
    >>> spoken("Mr. Day paid $5 million in 1984.", "en")
    'Mister Day paid five million dollars in nineteen eighty four.'
    """
    return with_readings(text, [(span, span.readings[0]) for span in find_spans(text, lang)])


def spoken_variants(text: str, lang: str, limit: int = 8) -> list[str]:
    """The likeliest ways to say a short text, such as a name. A text with no span is its only variant.

    >>> spoken_variants("Boeing 737", "en", 2)
    ['Boeing seven thirty seven', 'Boeing seven hundred and thirty seven']
    """
    return variants_of(text, find_spans(text, lang), limit)


def words_of_readings(text: str, lang: str) -> list[str]:
    """Every word that some reading has, and the letters that are joined to a number, as in ``Ту-154``."""
    words: list[str] = []
    for span in find_spans(text, lang):
        words += " ".join(span.readings).split()
        words += re.findall(r"([^\W\d_]+)\W?$", text[max(0, span.start - 40) : span.start].rpartition(" ")[2])
        words += re.findall(r"[^\W\d_]+", text[span.end : span.end + 40].partition(" ")[0])
    return list(dict.fromkeys(words))


def variants_of(text: str, spans: Sequence[Span], limit: int) -> list[str]:
    """The text with the likeliest combinations of these spans' readings."""
    best: list[tuple[int, ...]] = [()]
    for span in spans:
        best = nsmallest(limit, ((*ranks, n) for ranks in best for n in range(len(span.readings))), key=sum)
    return [
        with_readings(text, [(span, span.readings[rank]) for span, rank in zip(spans, ranks, strict=True)])
        for ranks in best
    ]


def with_readings(text: str, chosen: Iterable[tuple[Span, str]]) -> str:
    """The text with each of these spans replaced. A hyphen that joins one to a word becomes a space."""
    parts: list[str] = []
    done = 0
    for span, reading in chosen:
        before = text[done : span.start]
        if not span.is_number and text[span.start].isupper():
            reading = reading.capitalize()
        parts += [_parted(before, follows_span=bool(parts), precedes_span=True), reading]
        done = span.end
    return "".join([*parts, _parted(text[done:], follows_span=bool(parts), precedes_span=False)])


def _parted(gap: str, follows_span: bool, precedes_span: bool) -> str:
    if follows_span and precedes_span and gap in ("", "-", "–", ".", ",", ":", "/"):
        return " "
    if follows_span:
        gap = re.sub(r"^-?(?=\w)", " ", gap)
    if precedes_span and gap[-1:] != " ":
        gap = re.sub(r"(?<=\w)-?$", " ", gap)
    return gap


@cache
def _starts(lang: str) -> re.Pattern[str]:
    return re.compile(f"{_NUMBER_START}|{_ABBREVIATIONS[lang].pattern.pattern}")


def _spans(text: str, lang: str) -> Iterator[Span]:
    rules, place = (_ABBREVIATIONS[lang], *_RULES[lang]), 0
    while start := _starts(lang).search(text, place):
        place = start.start() + 1
        for rule in rules:
            if (match := rule.pattern.match(text, start.start())) and (spans := rule.read(match)):
                yield from spans
                place = spans[-1].end
                break
