"""Words and phones in time."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple


class WordSegment(NamedTuple):
    """A word from frame ``start`` up to, but not including, frame ``end``."""

    word: str
    start: int
    end: int
    variant: int
    """Its place among the word's variants in the lexicon; 0 is canonical, and -1 marks a word outside it."""


class PhoneSegment(NamedTuple):
    """A phone, by the model's name for it, from frame ``start`` up to frame ``end``."""

    phone: str
    start: int
    end: int


Segments = Sequence[WordSegment] | Sequence[PhoneSegment]


def words_of(segments: Iterable[WordSegment]) -> tuple[str, ...]:
    return tuple(segment.word for segment in segments)
