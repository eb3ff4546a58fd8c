"""sclite's files with times: CTM, with a word a line, and STM, with a segment of a recording a line."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from govor.errors import InputError

_SECONDS = r"-?(?:[0-9]{1,12}(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]{1,2})?"
CTM_LINE = re.compile(
    rf"(?P<id>\S+)\s+(?P<channel>\S+)\s+(?P<start>{_SECONDS})\s+(?P<duration>{_SECONDS})\s+(?P<word>\S+)(\s+\S+){{0,3}}"
)
STM_LINE = re.compile(
    rf"(?P<id>\S+)\s+(?P<channel>\S+)\s+(?P<speaker>\S+)\s+(?P<start>{_SECONDS})\s+(?P<end>{_SECONDS})"
    r"(\s+<\S*>)?(\s+(?P<words>.*))?"
)
_DECIMAL = re.compile(r"-?[0-9]*[.,][0-9]+(?:[eE][-+]?[0-9]+)?")
_CHANNEL = re.compile(r"[0-9]{1,2}|[A-Ha-b]|[A-Za-z]+[-_]?[0-9]+|(?i:left|right|mono|<?NA>?)")
_LINES_TO_TRUST_ANY_CHANNEL = 3
_UNSCORED = "IGNORE_TIME_SEGMENT_IN_SCORING"
_OTHER_NAME = {"A": "1", "B": "2", "1": "A", "2": "B"}

Side = tuple[str, str]
"""A recording and one of its channels."""


class TimedWord(NamedTuple):
    start: float
    line: int
    middle: float
    word: str


class Segment(NamedTuple):
    start: float
    line: int
    end: float
    id: str
    speaker: str
    text: str | None
    """None for a stretch that is not to be scored."""


def _seconds(text: str) -> float:
    return float(text.replace(",", "."))


def looks_like_ctm(lines: Sequence[str]) -> bool:
    return _have_times([match for line in lines if (match := CTM_LINE.fullmatch(line))], "duration", lines)


def looks_like_stm(lines: Sequence[str]) -> bool:
    matches = (match for line in lines if (match := STM_LINE.fullmatch(line)))
    return _have_times([match for match in matches if not _DECIMAL.fullmatch(match["speaker"])], "end", lines)


def _have_times(matches: Sequence[re.Match[str]], second: str, lines: Sequence[str]) -> bool:
    """Text may hold two numbers in a row too, as in ``On May 3, 1892, they left`` or a string of digits."""
    channels = {match["channel"] for match in matches}
    any_channel = len(channels) <= 2 and len(matches) == len(lines) >= _LINES_TO_TRUST_ANY_CHANNEL
    times = [
        (match["start"], match[second])
        for match in matches
        if any_channel or _CHANNEL.fullmatch(match["channel"])
    ]
    times = [pair for pair in times if all(time.isdigit() or _DECIMAL.fullmatch(time) for time in pair)]
    return 2 * len(times) > len(lines) and not all(time.isdigit() for pair in times for time in pair)


def read_ctm(path: Path, lines: Iterable[tuple[int, str]]) -> dict[Side, list[TimedWord]]:
    sides: dict[Side, list[TimedWord]] = {}
    for number, line in lines:
        if not (match := CTM_LINE.fullmatch(line)):
            cause = (
                "alternatives in a CTM are not supported"
                if "<ALT" in line
                else "a CTM line must give: id, channel, start, duration, word"
            )
            raise InputError(path, cause, number)
        start = _seconds(match["start"])
        word = TimedWord(start, number, start + _seconds(match["duration"]) / 2, match["word"])
        sides.setdefault((match["id"], match["channel"]), []).append(word)
    return {side: sorted(words) for side, words in sides.items()}


def read_stm(path: Path, lines: Iterable[tuple[int, str]]) -> dict[Side, list[Segment]]:
    sides: dict[Side, list[Segment]] = {}
    ids: set[str] = set()
    for number, line in lines:
        if not (match := STM_LINE.fullmatch(line)):
            raise InputError(
                path, "an STM line must give: recording, channel, speaker, start, end, words", number
            )
        start, end, text = _seconds(match["start"]), _seconds(match["end"]), match["words"] or ""
        if end < start:
            raise InputError(path, f"the segment cannot run from {start:g} s to {end:g} s", number)
        key = f"{match['id']}-{match['channel']}-{round(100 * start):07d}"
        ids.add(key := f"{key}-{number}" if key in ids else key)
        segment = Segment(
            start, number, end, key, match["speaker"], None if _UNSCORED in text.upper() else text
        )
        sides.setdefault((match["id"], match["channel"]), []).append(segment)
    return {side: sorted(segments) for side, segments in sides.items()}


def side_names(sides: Iterable[Side]) -> dict[Side, str]:
    """The two sides of a call are two utterances."""
    sides = list(sides)
    two_sided = len({recording for recording, _ in sides}) < len(sides)
    return {side: "-".join(side) if two_sided else side[0] for side in sides}


def words_by_segment(
    reference: Mapping[Side, Sequence[Segment]], hypothesis: Mapping[Side, Sequence[TimedWord]]
) -> dict[str, list[str]]:
    """As sclite does: a word goes to the first segment that ends after its middle, or else to the last.

    The words of a recording that the reference lacks stay under that recording's name.
    """
    result: dict[str, list[str]] = {}
    unused = dict(hypothesis)
    for side, segments in reference.items():
        if (found := _same_side(side, reference, unused)) is None:
            continue
        words, place = unused.pop(found), 0
        for segment in segments:
            first = place
            while place < len(words) and (words[place].middle < segment.end or segment is segments[-1]):
                place += 1
            if segment.text is not None:
                result[segment.id] = [each.word for each in words[first:place]]
    return result | {name: [each.word for each in unused[side]] for side, name in side_names(unused).items()}


def _same_side(
    side: Side, reference: Mapping[Side, object], hypothesis: Mapping[Side, object]
) -> Side | None:
    """Channels A and B also go by 1 and 2, and ``decode --channel each`` puts the channel in the id."""
    recording, channel = side
    other = _OTHER_NAME.get(channel, channel)
    candidates = [(recording, other), *((f"{recording}-{name}", "1") for name in (channel, other))]
    if channel == "0":
        candidates.append((recording, "1"))
    if side in hypothesis:
        return side
    return next((each for each in candidates if each in hypothesis and each not in reference), None)
