"""Transcripts as people download or type them: subtitles (SRT, WebVTT, SBV, ASS) and plain text.

Only their words are used, so their times may be wrong. What is not spoken becomes a tag, such as ``[Ann]``.
"""

import html
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from govor.errors import InputError
from govor.files import limits
from govor.files.text import read_lines

SUBTITLE_SUFFIXES = (".srt", ".vtt", ".sbv", ".ass", ".ssa")

_CLOCK = r"(?:\d{1,4}:)?\d{1,2}:\d{1,2}(?:[.,:]\d{1,3})?"
_SBV_CLOCK = r"\d{1,2}:\d\d:\d\d\.\d{3}"
_TIMING = re.compile(rf"({_CLOCK})\s*-->\s*{_CLOCK}(?:\s|$)|({_SBV_CLOCK}),{_SBV_CLOCK}$")
_ASS_CUE = re.compile(rf"Dialogue:[^,]*,({_CLOCK}),(?:[^,]*,){{7}}(.*)")
_WORD_TIME = re.compile(rf"<{_CLOCK}>")
_MARKUP = re.compile(
    rf"<rt>[^<]*</rt>|</?(?:[biucv]|font|lang|ruby|rt)(?:[.\s][^<>]*)?>|<{_CLOCK}>|\{{\\[^{{}}]*\}}", re.I
)
_LINE_BREAK = re.compile(r"\\[Nn]|<br ?/?>")
_OTHER_BLOCKS = ("WEBVTT", "NOTE", "STYLE", "REGION")
_HEAD_LINES, _MOST_ROLLING_LINES = 50, 4

_STAMP = re.compile(rf"[\[(]{_CLOCK}(?: ?(?:-->|[-–]) ?{_CLOCK})?[\])]")
_OPENING_STAMP = re.compile(rf"{_CLOCK}(?: ?[-–] ?{_CLOCK})?(?: [-–—])?(?:\s+|$)")
_NAME = r"[A-ZА-ЯЁ][\w.'’-]{0,20}(?: (?:[A-ZА-ЯЁ][\w.'’-]{0,20}|#?\d{1,2})){0,2}"
_LABEL = re.compile(rf"(?P<dash>(?:[-–—]|>>+) ?)?(?P<name>{_NAME})(?: \([^()]{{1,30}}\))? ?:(?:\s+|$)")
_ROLE = re.compile(r"(?i:speaker|spk|interviewer|narrator|спикер|говорящий|ведущ(?:ий|ая)|диктор)[ _]?#?\d*")
_SOUND = re.compile(
    r"[(*]((?i:(?:[a-z]+ )?(?:laugh|applau|music|cough|sigh|inaudible|crosstalk|cheer|chuckl|unintelligible)"
    r"[a-z]{0,4}|смех|сме[её]тся|аплодисменты|музыка|кашель|вздыхает|неразборчиво|нрзб)\.?)[)*]"
)
_ASIDE = re.compile(r"^\(([^()]{1,60})\)$|\(([A-ZА-ЯЁ][A-ZА-ЯЁ ]{4,60})\)")


class _Cue(NamedTuple):
    start: float
    """In seconds."""
    lines: list[str]


def transcript_words(path: Path) -> tuple[str, ...]:
    """The words of subtitles or of a text file, less their markup and times."""
    lines = list(read_lines(path, keep_blank=True))
    if are_subtitles(path, lines):
        return subtitle_words(path, lines)
    return _spoken(_without_stamps([line.strip() for _, line in lines if line.strip()]))


def are_subtitles(path: Path, lines: Sequence[tuple[int, str]]) -> bool:
    """By the file's name, or by the times of a cue among its first lines."""
    head = (line.strip() for _, line in lines[:_HEAD_LINES])
    return path.suffix.lower() in SUBTITLE_SUFFIXES or any(map(_TIMING.match, head))


def subtitle_words(path: Path, lines: Iterable[tuple[int, str]]) -> tuple[str, ...]:
    """The words of the cues in order of time, each once."""
    cues = sorted(_cues(path, lines), key=lambda cue: cue.start)
    times_words = any(_WORD_TIME.search(line) for cue in cues for line in cue.lines)
    distinct = dict.fromkeys((cue.start, tuple(_plain_lines(cue.lines))) for cue in cues)
    unrolled = _unrolled([text for _, text in distinct if text], times_words)
    return _spoken([_ASIDE.sub(lambda aside: f"[{aside[1] or aside[2]}]", line) for line in unrolled])


def _plain_lines(lines: Iterable[str]) -> Iterator[str]:
    for line in lines:
        for part in _LINE_BREAK.split(line):
            if words := html.unescape(_MARKUP.sub("", part.replace("\\h", " "))).split():
                yield " ".join(words)


def _unrolled(cues: Sequence[Sequence[str]], times_words: bool) -> list[str]:
    """Automatic captions roll: a cue shows the end of the one before it again, and then adds to that."""
    fresh = [*cues[:1], *(_new_lines(*pair) for pair in pairwise(cues))]
    repeating = [new for new, cue in zip(fresh, cues, strict=True) if new != cue]
    # A refrain repeats too, but then no cue goes on to add words.
    rolls = times_words or (2 * len(repeating) >= len(cues) > 2 and any(repeating))
    return [line for cue in (fresh if rolls else cues) for line in cue]


def _new_lines(before: Sequence[str], cue: Sequence[str]) -> Sequence[str]:
    text = " ".join(cue) + " "
    for first in range(max(0, len(before) - _MOST_ROLLING_LINES), len(before)):
        if text.startswith(shown := " ".join(before[first:]) + " "):
            return "\n".join(cue)[len(shown) :].splitlines()
    return cue


def _without_stamps(lines: Sequence[str]) -> list[str]:
    """Times in brackets go, and bare ones that open lines if the file has many."""
    stamps = [_OPENING_STAMP.match(line) for line in lines]
    if 4 * (count := sum(map(bool, stamps))) >= len(lines) and count > 1:
        lines = [line[stamp.end() :] if stamp else line for line, stamp in zip(lines, stamps, strict=True)]
    return [_STAMP.sub("", line).strip() for line in lines]


def _spoken(lines: Sequence[str]) -> tuple[str, ...]:
    """The words, with the speakers' names that open lines, and notes such as ``(laughter)``, as tags."""
    labels = [_LABEL.match(line) for line in lines]
    counts = Counter(label["name"] for label in labels if label)
    # `Note:` may be spoken. Names come again, stand in capitals, or open every line.
    is_dialogue = max(counts.values(), default=0) > 1 or counts.total() == len(lines) > 1
    is_dialogue &= len(counts) > 1 or 4 * counts.total() >= len(lines)
    words: list[str] = []
    for line, label in zip(lines, labels, strict=True):
        if label:
            name, rest = label["name"], line[label.end() :]
            if is_dialogue or _ROLE.fullmatch(name) or (name.isupper() and not rest.isupper()):
                line = f"{label['dash'] or ''} [{name}] {rest}"
        words += _SOUND.sub(r"[\1]", line).split()
    return tuple(words)


def _cues(path: Path, numbered: Iterable[tuple[int, str]]) -> Iterator[_Cue]:
    start, lines, in_cue, opens_block, found = 0.0, list[str](), False, True, False
    label: str | None = None  # a block's first line, which names a cue if a timing follows
    for number, raw in numbered:
        if len(line := raw.strip()) > limits.SUBTITLE_LINE_CHARACTERS:
            raise InputError(
                path, f"the line is over {limits.SUBTITLE_LINE_CHARACTERS} characters long", number
            )
        if whole := _ASS_CUE.match(line):
            found = True
            yield _Cue(_seconds(whole[1]), [whole[2]])
        elif timing := _TIMING.match(line):
            if label is None and lines and lines[-1].isdigit():  # no blank line before the cue's number
                lines.pop()
            yield _Cue(start, lines)
            start, lines, in_cue, label, found = _seconds(timing[1] or timing[2]), [], True, None, True
        elif "-->" in line and line[0].isdigit():
            raise InputError(path, "expected times such as 00:01:02,500 --> 00:01:04,000", number)
        else:
            lines += [label] if label and in_cue else []
            label = None
            if line and opens_block and line.split()[0] in _OTHER_BLOCKS:
                in_cue = False
            elif line and opens_block:
                label = line
            elif line and in_cue:
                lines.append(line)
        opens_block = not line
    if not found:
        raise InputError(path, "has no subtitles: no line is like 00:01:02,500 --> 00:01:04,000")
    yield _Cue(start, lines + ([label] if label and in_cue else []))


def _seconds(clock: str) -> float:
    whole, _, fraction = re.sub(r"^(\d+:\d+:\d+):|,", r"\1.", clock).partition(".")
    return sum(int(part) * 60.0**n for n, part in enumerate(whole.split(":")[::-1])) + float(f"0.{fraction}")
