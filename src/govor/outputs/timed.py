"""Results in seconds."""

from typing import Literal, NamedTuple

from govor.search.timings import Segments

MismatchKind = Literal["not in text", "not said", "differs"]


class TimedWord(NamedTuple):
    """A word or a phone, with times in seconds from the start of its utterance.

    >>> word = govor.TimedWord("Hello,", 1.25, 1.75, 0.98)
    >>> word.end - word.start
    0.5
    """

    word: str
    start: float
    end: float
    score: float | None = None
    """Of an aligned word: how well it fits its audio, from 0 to 1."""
    position: int | None = None
    """Of an aligned word: how many of the transcript's words, as written, come before it."""


class Mismatch(NamedTuple):
    """A stretch where the audio and the transcript disagree, in seconds from the start of the utterance.

    >>> result = govor.align("exp/tri3", "data/test", lexicon="lexicon.txt")
    >>> [each for found in result.mismatches.values() for each in found if each.kind == "not said"]
    []
    """

    start: float
    end: float
    kind: MismatchKind
    """Speech that is ``not in text``, text that was ``not said``, or speech that ``differs`` from it."""
    text: str
    """As it was written."""
    before: str = ""
    after: str = ""
    """The words around it, for finding the place in the transcript."""
    position: int = 0
    """How many of the transcript's words, as written, come before ``text``."""


def seconds(frame: int, frame_shift: float) -> float:
    return round(frame * frame_shift, 6)


def in_seconds(segments: Segments, frame_shift: float) -> tuple[TimedWord, ...]:
    return tuple(
        TimedWord(label, seconds(start, frame_shift), seconds(end, frame_shift))
        for label, start, end, *_ in segments
    )
