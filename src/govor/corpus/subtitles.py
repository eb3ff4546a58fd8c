"""Subtitles (SRT and WebVTT) as transcripts. Only their words are used, so their times may be wrong."""

import html
import re
from collections.abc import Iterator
from pathlib import Path

from govor.errors import InputError
from govor.files import limits
from govor.files.text import read_lines

SUBTITLE_SUFFIXES = (".srt", ".vtt", ".SRT", ".VTT")

_CLOCK = r"(?:\d{1,4}:)?\d{1,2}:\d{1,2}(?:[.,:]\d{1,3})?"
_TIMING = re.compile(rf"({_CLOCK})\s*-->\s*({_CLOCK})(?:\s|$)")
_WORD_TIME = re.compile(rf"<{_CLOCK}>")
_MARKUP = re.compile(
    rf"<rt>[^<]*</rt>|</?(?:[biucv]|font|lang|ruby|rt)(?:[.\s][^<>]*)?>|<{_CLOCK}>|\{{\\[^{{}}]*\}}", re.I
)
_OTHER_BLOCKS = ("WEBVTT", "NOTE", "STYLE", "REGION")


def transcript_words(path: Path) -> tuple[str, ...]:
    """The words of a text file or of subtitles."""
    if path.suffix in SUBTITLE_SUFFIXES:
        return read_subtitles(path)
    return tuple(word for _, line in read_lines(path) for word in line.split())


def read_subtitles(path: str | Path) -> tuple[str, ...]:
    """The words of the cues in order of time, less their markup."""
    cues = [lines for _, lines in sorted(_cues(path), key=lambda cue: cue[0])]
    # Automatic captions roll: they time each word, and show each line again above the next.
    rolling = any(_WORD_TIME.search(line) for lines in cues for line in lines)
    words: list[str] = []
    latest = None
    for lines in cues:
        for number, line in enumerate(lines):
            said = html.unescape(_MARKUP.sub("", line.replace("\\N", " "))).split()
            if not (rolling and not number and said == latest and not _WORD_TIME.search(line)):
                words += said
            latest = said
    return tuple(words)


def _cues(path: str | Path) -> Iterator[tuple[float, list[str]]]:
    """Each cue's start in seconds, and its lines."""
    start, lines, in_cue, opens_block, found = 0.0, list[str](), False, True, False
    label: str | None = None  # a block's first line, which names a cue if a timing follows
    for number, raw in read_lines(path, keep_blank=True):
        if len(line := raw.strip()) > limits.SUBTITLE_LINE_CHARACTERS:
            raise InputError(
                path, f"the line is over {limits.SUBTITLE_LINE_CHARACTERS} characters long", number
            )
        if timing := _TIMING.match(line):
            if label is None and lines and lines[-1].isdigit():  # no blank line before the cue's number
                lines.pop()
            yield start, lines
            start, lines, in_cue, label, found = _seconds(timing[1]), [], True, None, True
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
    yield start, lines + ([label] if label and in_cue else [])


def _seconds(clock: str) -> float:
    whole, _, fraction = re.sub(r"^(\d+:\d+:\d+):|,", r"\1.", clock).partition(".")
    return sum(int(part) * 60.0**n for n, part in enumerate(whole.split(":")[::-1])) + float(f"0.{fraction}")
