"""Choosing, by the audio, the reading that was given to each number and abbreviation of a transcript."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from govor.acoustic._native import FrameScores
from govor.alignment.forced import Alignment
from govor.alignment.frames import FrameWindow
from govor.alignment.matches import DOUBTFUL_SCORE, Match, Piece, word_scores
from govor.alignment.tolerant import TolerantAligner
from govor.alignment.transcript import Transcript, lexicon_words
from govor.lexicon.matching import WordMatcher

_UNLIKELY_READING_COST = 4.0
"""Of any reading but the likeliest: a negated natural log, at the model's scale for aligning."""
_LONGEST_PASSAGE_SECONDS, _MOST_NUMERALS = 40, 12


class _Passage(NamedTuple):
    """The words from ``first`` up to ``last``, said in the frames from ``start`` up to ``end``."""

    first: int
    last: int
    start: int
    end: int
    numerals: list[int]


def align_with_readings(
    aligner: TolerantAligner,
    stretches: Callable[[], Iterable[FrameScores]],
    written: Sequence[str],
    matcher: WordMatcher,
) -> Match:
    """Align the likeliest readings, try the others in their place, and if any is better align again."""
    transcript = Transcript.of(written, matcher)
    match = aligner.align(stretches(), transcript.words)
    if not transcript.numerals:
        return match
    choices, frames = [0] * len(transcript.numerals), FrameWindow(stretches(), aligner.loop)
    for passage in _passages(transcript, match):
        seconds = (passage.end - passage.start) * aligner.model.frame_shift
        if 0 < seconds <= _LONGEST_PASSAGE_SECONDS and len(passage.numerals) <= _MOST_NUMERALS:
            while frames.end < passage.end and frames.read_to(frames.end):
                frames.forget_before(passage.start)
            best = _Trial(aligner, frames, transcript, matcher, passage).best_choices()
            for number, choice in zip(passage.numerals, best, strict=True):
                choices[number] = choice
    if not any(choices):
        return match
    match = aligner.align(stretches(), Transcript.of(written, matcher, choices).words)
    return replace(match, choices=tuple(choices))


def _passages(transcript: Transcript, match: Match) -> Iterator[_Passage]:
    """Each reaches from a word that was surely found, over one or more numerals, to the next such word."""
    places = [transcript.places_of(numeral) for numeral in transcript.numerals]
    inside = {place for own in places for place in own}
    anchors = [row for row in match.words[match.scores >= DOUBTFUL_SCORE].tolist() if row[0] not in inside]
    anchors = [[-1, 0, 0, -1], *anchors, [len(transcript.words), match.num_frames, match.num_frames, -1]]
    anchored = [row[0] for row in anchors]
    for after, numerals in groupby(range(len(places)), lambda n: bisect_left(anchored, places[n].stop)):
        # An unknown word cannot be aligned, so the passage stops short of it.
        place, start, end, variant = anchors[after - 1]
        first, start = (place, start) if variant >= 0 else (place + 1, end)
        place, opening, end, variant = anchors[after]
        last, end = (place + 1, end) if variant >= 0 else (place, opening)
        yield _Passage(first, last, start, end, list(numerals))


class _Trial:
    """Forced alignments of one passage, with each reading of each of its numerals in turn."""

    def __init__(
        self,
        aligner: TolerantAligner,
        frames: FrameWindow,
        transcript: Transcript,
        matcher: WordMatcher,
        passage: _Passage,
    ) -> None:
        self._aligner, self._stretches = aligner, frames.stretches(passage.start, passage.end)
        self._loop_costs = frames.loop_costs(passage.start, passage.end)
        self._numerals = [transcript.numerals[number] for number in passage.numerals]
        self._readings = [
            [lexicon_words(reading, matcher) for reading in numeral.readings] for numeral in self._numerals
        ]
        places = [transcript.places_of(numeral) for numeral in self._numerals]
        edges = [passage.first, *(edge for own in places for edge in (own.start, own.stop)), passage.last]
        self._around = [transcript.words[a:b] for a, b in zip(edges[::2], edges[1::2], strict=True)]

    def best_choices(self) -> list[int]:
        """A numeral that fits badly in every reading is left as written: it was said in some other way."""
        choices = [0] * len(self._numerals)
        for number, readings in enumerate(self._readings):
            tried = ([*choices[:number], choice, *choices[number + 1 :]] for choice in range(len(readings)))
            choices = min(tried, key=self._cost)
        words, owners = self._words(choices)
        if not (result := self._aligned(words)):
            is_known = all(word in self._aligner.spellings for word in words)
            return [numeral.written for numeral in self._numerals] if is_known else choices
        sizes = np.array([len(self._aligner.spellings[word][0]) for word in words], np.int64)
        scores = word_scores(Piece.aligned(0, 0, *result, self._loop_costs).gains, sizes)
        for number, numeral in enumerate(self._numerals):
            if (own := scores[np.array(owners) == number]).size and np.median(own) < DOUBTFUL_SCORE:
                choices[number] = numeral.written
        return choices

    def _words(self, choices: Sequence[int]) -> tuple[list[str], list[int]]:
        """The passage's words, and the numeral that each belongs to, or -1."""
        words, owners = list(self._around[0]), [-1] * len(self._around[0])
        for number, (choice, following) in enumerate(zip(choices, self._around[1:], strict=True)):
            reading = self._readings[number][choice]
            words += [*reading, *following]
            owners += [number] * len(reading) + [-1] * len(following)
        return words, owners

    def _cost(self, choices: Sequence[int]) -> float:
        result = self._aligned(self._words(choices)[0])
        return result[0].cost + _UNLIKELY_READING_COST * sum(map(bool, choices)) if result else math.inf

    def _aligned(self, words: Sequence[str]) -> tuple[Alignment, list[float]] | None:
        if not all(word in self._aligner.spellings for word in words):
            return None
        return self._aligner.forced.attempt(self._stretches, words, self._aligner.forced.beams[:2])
