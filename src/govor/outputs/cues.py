"""Cutting timed words into subtitles that follow their sentences and can be read in time.

Times are in seconds. The limits are those that broadcasters commonly ask for.
"""

import math
import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from govor.lm.text.segmentation import ends_sentence
from govor.outputs.timed import TimedWord

LINE_CHARACTERS = 42
SHORTEST_SECONDS, LONGEST_SECONDS = 1.0, 7.0
CHARACTERS_A_SECOND = 17
_SHORT_PAUSE, _LONGEST_INNER_PAUSE = 0.5, 1.5
_LONGEST_DELAY = 1.5  # of a cue that waits for another speaker's to be read
_MOST_WORDS_SQUEEZED_IN = 8

# The costs of a break between two words, and of what is wrong with a cue.
_AT_SENTENCE, _AT_CLAUSE, _AT_CONJUNCTION, _IN_PHRASE, _AFTER_LITTLE_WORD, _AT_MARK = 0, 2, 5, 8, 14, 60
_SAVED_A_SECOND_OF_PAUSE, _AT_LONG_PAUSE = 10, 0.5
_CUE, _TWO_SENTENCES, _PART_OF_A_SENTENCE, _HURRIED, _OVER_A_LIMIT = 1, 3, 30, 8, 1000

_CLAUSE_END = re.compile(r"[,;:!?…—–)][\"'»”’]*$|^-+$")
_OPENING_MARKS = re.compile(r"[(\[«„“‘¿¡]+")
_CONJUNCTION = re.compile(
    "and|but|or|so|because|that|which|who|when|where|while|if|although|"
    "и|а|но|или|что|чтобы|когда|если|потому|хотя|где|котор(?:ый|ая|ое|ые)"
)
_LITTLE_WORD = re.compile(
    rf"{_CONJUNCTION.pattern}|an?|the|of|to|in|on|at|by|for|with|from|my|your|his|our|their|i|we|not|"
    r"во?|на|со?|ко?|об?|у|по|за|из|от|до|для|при|без|под|над|не|ни|я|мы|\d+|\w+\."
)


class Cue(NamedTuple):
    start: float
    end: float
    lines: tuple[str, ...]
    speaker: str = ""

    @property
    def text(self) -> str:
        return " ".join(self.lines)


def with_untimed_tokens(tokens: Sequence[str], timed: Sequence[TimedWord], end: float) -> list[TimedWord]:
    """The whole transcript: marks, tags and words that were not heard stand beside their timed neighbours.

    ``end`` is that of the audio. Only a long passage that was not said, and has no room, is left out.
    """
    words: list[TimedWord] = []
    before = TimedWord("", 0, 0, position=-1)
    for after in [*timed, TimedWord("", end, end, position=len(tokens))]:
        assert before.position is not None and after.position is not None
        words += _placed(tokens[before.position + 1 : after.position], before, after)
        words.append(before := after)
    return words[:-1]


def _placed(tokens: Sequence[str], before: TimedWord, after: TimedWord) -> list[TimedWord]:
    """Those that finish the sentence of the word before go with it, and the rest with the word after."""
    if not tokens:
        return []
    around = pairwise([before.word, *tokens, after.word])
    stops = [n for n, pair in enumerate(around) if not all(pair) or ends_sentence(*pair)]
    if not stops:
        stops = [len(tokens) - bool(_OPENING_MARKS.fullmatch(tokens[-1]))]
    parts = [tokens[: stops[0]], tokens[stops[0] : stops[-1]], tokens[stops[-1] :]]
    closing, middle, opening = parts
    if _count_words(tokens) > _MOST_WORDS_SQUEEZED_IN or _count_words(middle):
        if _reading_seconds(" ".join(tokens)) <= after.start - before.end:
            return _spread(tokens, before, after)
        closing, middle, opening = (p if _count_words(p) <= _MOST_WORDS_SQUEEZED_IN else () for p in parts)
    if before.word:
        closing, middle = [*closing, *middle], []
    return [
        *(TimedWord(token, before.end, before.end) for token in closing),
        *(TimedWord(token, after.start, after.start) for token in [*middle, *opening]),
    ]


def _spread(tokens: Sequence[str], before: TimedWord, after: TimedWord) -> list[TimedWord]:
    """At the speed of reading, next to the word before them, or at the start next to the word after."""
    edges = [characters / CHARACTERS_A_SECOND for characters in _offsets(tokens)]
    start = before.end if before.word or not after.word else max(0, after.start - edges[-1])
    times = pairwise(min(start + edge, after.start) for edge in edges)
    return [TimedWord(token, *span) for token, span in zip(tokens, times, strict=True)]


def _count_words(tokens: Iterable[str]) -> int:
    return sum(map(_is_word, tokens))


def _is_word(token: str) -> bool:
    return any(map(str.isalnum, token))


def _offsets(tokens: Iterable[str]) -> list[int]:
    return [0, *accumulate(len(token) + 1 for token in tokens)]


def _reading_seconds(text: str) -> float:
    return max(SHORTEST_SECONDS, len(text) / CHARACTERS_A_SECOND)


def cues_of(words: Sequence[TimedWord], speaker: str = "") -> list[Cue]:
    """One speaker's cues, each as long as its speech. Room is left on each line for the speaker's label."""
    width = LINE_CHARACTERS - (min(len(speaker), LINE_CHARACTERS // 3) + 2 if speaker else 0)
    offsets = _offsets(word.word for word in words)
    # line_end[n] is where a full line that opens with word n ends. A word too long for a line has its own.
    line_end = [max(n + 1, bisect_right(offsets, offset + width + 1) - 1) for n, offset in enumerate(offsets)]
    breaks = _break_costs(words)
    cues = []
    for first, last in pairwise(_best_breaks(words, offsets, line_end, breaks)):
        middles = [n for n in range(first + 1, min(line_end[first] + 1, last)) if line_end[n] >= last]
        edges = [first, last]
        if last > line_end[first]:
            imbalance = {n: abs(2 * offsets[n] - offsets[first] - offsets[last]) for n in middles}
            edges.insert(1, min(middles, key=lambda n: breaks[n] + imbalance[n] / 5))
        lines = tuple(" ".join(word.word for word in words[a:b]) for a, b in pairwise(edges))
        cues.append(Cue(words[first].start, words[last - 1].end, lines, speaker))
    return cues


def _break_costs(words: Sequence[TimedWord]) -> list[float]:
    """The cost of a break before each word, and after the last. It is 0 only where a sentence ends."""
    costs = [0.0]
    for n, (before, after) in enumerate(pairwise(words)):
        following = " ".join(word.word for word in words[n + 1 : n + 3])
        opens_speech = not costs[-1] and not _is_word(before.word)  # a dash before a line of dialogue
        if ends_sentence(before.word, following) and (_is_word(following) or after.start > before.end):
            costs.append(_AT_SENTENCE)
            continue
        before_mark = not _is_word(after.word) and not _OPENING_MARKS.fullmatch(after.word)
        if opens_speech or before_mark or _OPENING_MARKS.fullmatch(before.word):
            cost = _AT_MARK
        elif _CLAUSE_END.search(before.word):
            cost = _AT_CLAUSE
        elif _LITTLE_WORD.fullmatch(before.word.lower()):
            cost = _AFTER_LITTLE_WORD
        else:
            cost = _AT_CONJUNCTION if _CONJUNCTION.fullmatch(after.word.lower()) else _IN_PHRASE
        costs.append(
            max(cost - _SAVED_A_SECOND_OF_PAUSE * min(1.0, after.start - before.end), _AT_LONG_PAUSE)
        )
    return [*costs, 0.0]


def _best_breaks(
    words: Sequence[TimedWord], offsets: Sequence[int], line_end: Sequence[int], breaks: Sequence[float]
) -> list[int]:
    """The places at which the cues begin and end, such that their costs add up to the least."""
    size = len(words)
    totals, previous = [0.0, *[math.inf] * size], [0] * (size + 1)
    for first in range(size):
        start, inner_stops, excess = words[first].start, 0, 0.0
        for last in range(first + 1, min(line_end[min(line_end[first], size)], size) + 1):
            if last > first + 1:
                inner_stops += not breaks[last - 1]
                pause = words[last - 1].start - words[last - 2].end
                excess += _SAVED_A_SECOND_OF_PAUSE * max(0, pause - _SHORT_PAUSE)
                if pause > _LONGEST_INNER_PAUSE or words[last - 1].end - start > LONGEST_SECONDS:
                    excess += _OVER_A_LIMIT
            characters = offsets[last] - offsets[first] - 1
            room = words[last].start - start if last < size else math.inf
            cost = _CUE + breaks[last] + excess + (characters / LINE_CHARACTERS) ** 2 / 2
            cost += inner_stops * (_PART_OF_A_SENTENCE if breaks[first] or breaks[last] else _TWO_SENTENCES)
            if room < SHORTEST_SECONDS:
                cost += _HURRIED * (2 - room) if room > 0 else _OVER_A_LIMIT / 2
            if totals[first] + cost < totals[last]:
                totals[last], previous[last] = totals[first] + cost, first
    places = [size]
    while places[-1]:
        places.append(previous[places[-1]])
    return places[::-1]


def on_screen(cues: Iterable[Cue], end: float = math.inf) -> list[Cue]:
    """The cues of any speakers, one at a time. Each stays for as long as it takes to read, if there is room.

    ``end`` is that of the audio.
    """
    shown: list[Cue] = []
    for cue in sorted(cues, key=lambda cue: cue.start):
        start = cue.start
        if shown:
            last = shown[-1]
            if last.speaker != cue.speaker:
                start = max(start, min(last.start + _reading_seconds(last.text), start + _LONGEST_DELAY))
            start = max(start, last.start + 0.01)
            shown[-1] = last._replace(end=min(last.end, start))
        until = min(max(cue.end, start + _reading_seconds(cue.text)), start + LONGEST_SECONDS, end)
        shown.append(cue._replace(start=start, end=max(until, start + 0.01)))
    return shown
