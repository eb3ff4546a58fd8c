"""Words and phones in time."""

from collections.abc import Iterable, Sequence
from itertools import accumulate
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
    """A phrase's words share its time by their lengths. Marks that stand alone, such as a dash, take none."""
    if " " not in segment.word:
        return [segment] if segment.word else []
    parts = segment.word.split()
    lengths = [sum(map(str.isalnum, part)) for part in parts]
    lengths[0] += not any(lengths)
    frames = segment.end - segment.start
    edges = [segment.start + frames * done // sum(lengths) for done in accumulate(lengths, initial=0)]
    return [
        WordSegment(part, start, end, segment.variant if length else -1)
        for part, length, start, end in zip(parts, lengths, edges, edges[1:], strict=False)
    ]


def words_of(segments: Iterable[WordSegment]) -> tuple[str, ...]:
    return tuple(segment.word for segment in segments)
