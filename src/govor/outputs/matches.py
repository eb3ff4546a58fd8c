"""One aligned recording in the user's own words and in seconds."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from govor.acoustic.model import PhoneSet
from govor.alignment.matches import NO_PHONE, Match
from govor.alignment.transcript import Transcript
from govor.outputs.timed import Mismatch, MismatchKind, TimedWord, seconds
from govor.search.timings import PhoneSegment, WordSegment

_CONTEXT_WORDS = 4


def word_segments(match: Match, transcript: Transcript) -> tuple[WordSegment, ...]:
    return tuple(WordSegment(transcript.words[place], *rest) for place, *rest in match.words.tolist())


def phone_segments(match: Match, phone_set: PhoneSet) -> tuple[PhoneSegment, ...]:
    """A pause that two pieces of the alignment share is one pause."""
    starts, phones = match.states[match.states[:, 2] == 0, :2].T
    new = np.append(True, (phones[1:] != phones[:-1]) | (phones[1:] != phone_set.silence))
    names = {phone: phone_set.name(phone) for phone in set(phones.tolist()) - {NO_PHONE}}
    starts = starts[new].tolist()
    rows = zip(phones[new].tolist(), starts, [*starts[1:], match.num_frames], strict=True)
    return tuple(PhoneSegment(names[phone], start, end) for phone, start, end in rows if phone != NO_PHONE)


def timed_words(match: Match, transcript: Transcript, frame_shift: float) -> Iterator[TimedWord]:
    """One for each token that has times. A token of several words has the lowest of their scores."""
    rows = zip(*match.words[:, :3].T.tolist(), match.scores.tolist(), strict=True)
    for owner, group in groupby(rows, lambda row: transcript.owners[row[0]]):
        _, starts, ends, scores = zip(*group, strict=True)
        start, end = seconds(starts[0], frame_shift), seconds(ends[-1], frame_shift)
        yield TimedWord(transcript.tokens[owner], start, end, round(min(scores), 3), owner)


def mismatches(match: Match, transcript: Transcript, frame_shift: float) -> Iterator[Mismatch]:
    for first, last, start, end, heard in match.mismatches:
        kind: MismatchKind = "not in text" if first == last else "differs" if heard > 1 else "not said"
        yield Mismatch(
            seconds(start, frame_shift),
            seconds(end, frame_shift),
            kind,
            transcript.text(first, last),
            transcript.text(max(0, first - _CONTEXT_WORDS), first),
            transcript.text(last, min(len(transcript.words), last + _CONTEXT_WORDS)),
            transcript.opening(first),
        )
