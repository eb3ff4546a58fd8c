"""Words and phones in time."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple


class WordSegment(NamedTuple):
    """A word from frame ``start`` up to, but not including, frame ``end``.

    >>> aligned = govor.align("exp/tri3", "data/test", lexicon="lexicon.txt")
    >>> first = aligned.words["s0-0000"][0]
    >>> 0 < (first.end - first.start) * aligned.frame_shift < 1  # in seconds
    True
    """

    word: str
    start: int
    end: int
    variant: int
    """Its place among the word's variants in the lexicon; 0 is canonical, and -1 marks a word outside it."""


class PhoneSegment(NamedTuple):
    """A phone, by the model's name for it, from frame ``start`` up to frame ``end``.

    >>> aligned = govor.align("exp/tri3", "data/test", lexicon="lexicon.txt")
    >>> first = aligned.phones["s0-0000"][0]
    >>> first.phone, first.start
    ('SIL', 0)
    """

    phone: str
    start: int
    end: int


Segments = Sequence[WordSegment] | Sequence[PhoneSegment]


def parted(segment: WordSegment) -> list[WordSegment]:
    """A word may carry marks that stand alone, such as a dash. They become words that take no time."""
    if " " not in segment.word:
        return [segment] if segment.word else []
    parts = segment.word.split()
    main = next((at for at, part in enumerate(parts) if any(map(str.isalnum, part))), 0)
    start, end = segment.start, segment.end
    return [
        *(WordSegment(mark, start, start, -1) for mark in parts[:main]),
        segment._replace(word=parts[main]),
        *(WordSegment(mark, end, end, -1) for mark in parts[main + 1 :]),
    ]


def words_of(segments: Iterable[WordSegment]) -> tuple[str, ...]:
    return tuple(segment.word for segment in segments)
