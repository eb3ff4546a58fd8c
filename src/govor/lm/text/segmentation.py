"""Lines into paragraphs, and paragraphs into sentences."""

import re
from collections.abc import Iterable, Iterator

from govor.lexicon.readings.reader import find_spans, language_of
from govor.lexicon.readings.spans import CAPITAL

_STOP = r"""(?<![.!?…])[.!?…]+["'»”’)]*"""
_OPENING = r"""[-—–\s"'«„“‘(]*"""
# A point after a lone capital closes an initial, unless that capital is the word "I".
_SENTENCE_END = re.compile(rf"({_STOP})(?<!\b(?![IЯ]){CAPITAL}\.)\s++(?={_OPENING}(?:{CAPITAL}|\d))")
_ANY_STOP = re.compile(rf"({_STOP})\s+")
_CLOSED_LINE = re.compile(rf"{_STOP}$")
_FOOTNOTE = re.compile(r"(?<=\S)(?:\[[^\[\]]*\]|[⁰¹²³⁴-⁹*†]+)$")
_WRAPPED_WIDTHS = range(45, 131)
_LONGEST_PARAGRAPH = 1 << 20  # characters; keeps memory flat in a text that never ends a sentence


def paragraphs(lines: Iterable[str]) -> Iterator[str]:
    """Yield each line that is not blank, joining those that were wrapped in the middle of a sentence.

    Text in one case only, such as transcripts, has a sentence on each line and is never joined.
    """
    pending, last = "", ""
    for line in lines:
        line = line.strip()
        if line and len(last) in _WRAPPED_WIDTHS and _runs_on(pending, last, line):
            pending += line if last[-1] == "-" and last[-2].isalpha() else f" {line}"
        else:
            if pending:
                yield pending
            pending = line
        last = line
    if pending:
        yield pending


def _runs_on(paragraph: str, last: str, line: str) -> bool:
    if _CLOSED_LINE.search(last[-4:]) or len(paragraph) > _LONGEST_PARAGRAPH:
        return False
    if len(paragraph) > len(last):  # wrapped once already
        return True
    return not paragraph.islower() and not paragraph.isupper() and (line[0].islower() or last[-1] == ",")


def split_sentences(paragraph: str) -> list[str]:
    """Split where a stop is followed by a capital or a digit; in a text without capitals, at every stop.

    >>> split_sentences("— Кто? — спросил он. — А. С. Пушкин!")
    ['— Кто? — спросил он.', '— А. С. Пушкин!']
    """
    parts = (_ANY_STOP if paragraph.islower() else _SENTENCE_END).split(paragraph)
    return [body + stop for body, stop in zip(parts[::2], [*parts[1::2], ""], strict=True)]


def ends_sentence(word: str, following: str) -> bool:
    """Whether a sentence ends with this word as it is written, before the ``following`` word or two.

    >>> ends_sentence("left.", "Then"), ends_sentence("Mr.", "Day"), ends_sentence("Кто?", "— спросил")
    (True, False, False)
    """
    word = _FOOTNOTE.sub("", word)
    if not (stop := _CLOSED_LINE.search(word)):
        return False
    if stop[0] != ".":
        return not re.match(rf"{_OPENING}[a-zа-яё]", following)
    if re.search(rf"\b(?![IЯ]){CAPITAL}\.$", word):
        return False
    spans = find_spans(f"{word} {following}", language_of([word]))
    return not any(span.start < len(word) <= span.end for span in spans)
