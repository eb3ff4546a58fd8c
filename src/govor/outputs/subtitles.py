"""Results for people to read: SRT, WebVTT, and text in paragraphs."""

import html
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from govor.corpus.channels import Side
from govor.files.atomic import write_lines
from govor.lm.text.segmentation import ends_sentence
from govor.outputs.cues import Cue, cues_of, on_screen
from govor.outputs.textgrid import file_name
from govor.outputs.timed import TimedWord

_PARAGRAPH_PAUSE_SECONDS = 2.0
_PARAGRAPH_CHARACTERS = 500
_SRT_MARKUP = re.compile(r"</?[^\W\d][^<>]*>|-->")


def write_subtitles(
    folder: Path,
    words: Mapping[str, Sequence[TimedWord]],
    sides: Mapping[str, Side],
    end_of: Callable[[str], float] = lambda _: math.inf,
) -> None:
    """Write each utterance's three files, and three more for each call, with the turns of all its ``sides``.

    ``end_of`` gives an utterance's length in seconds.
    """
    calls: dict[str, list[Cue]] = {}
    for key, own in words.items():
        _write(folder, key, cues_of(own), end_of(key))
        if side := sides.get(key):
            calls.setdefault(side.call, []).extend(
                cue._replace(start=side.start + cue.start, end=side.start + cue.end)
                for cue in cues_of(own, side.label)
            )
    for call, cues in calls.items():
        _write(folder, call, cues, math.inf)


def _write(folder: Path, key: str, cues: Sequence[Cue], end: float) -> None:
    shown = on_screen(cues, end)
    files = {"srt": srt_lines(shown), "vtt": vtt_lines(shown), "txt": paragraph_lines(cues)}
    for kind, lines in files.items():
        write_lines((folder / kind / file_name(key)).with_suffix(f".{kind}"), lines)


def srt_lines(cues: Iterable[Cue]) -> Iterator[str]:
    """A speaker is named at the start of each turn."""
    speaker = ""
    for number, cue in enumerate(cues, 1):
        label, speaker = f"{cue.speaker}: " if cue.speaker != speaker else "", cue.speaker
        yield str(number)
        yield f"{_clock(cue.start, ',')} --> {_clock(cue.end, ',')}"
        # Players would hide what looks like a tag, and SRT has no escape.
        text = label + "\n".join(cue.lines)
        yield _SRT_MARKUP.sub(lambda tag: tag[0].replace("<", "‹").replace(">", "›"), text)
        yield ""


def vtt_lines(cues: Iterable[Cue]) -> Iterator[str]:
    yield from ("WEBVTT", "")
    for cue in cues:
        voice = f"<v {html.escape(cue.speaker, quote=False)}>" if cue.speaker else ""
        yield f"{_clock(cue.start, '.')} --> {_clock(cue.end, '.')}"
        yield voice + html.escape("\n".join(cue.lines), quote=False)
        yield ""


def paragraph_lines(cues: Iterable[Cue]) -> Iterator[str]:
    """A paragraph ends with a turn, or with a sentence once it is long or a long pause follows."""
    paragraph, last = "", None
    ordered = sorted(cues, key=lambda cue: cue.start)
    has_stops = any(ends_sentence(cue.text.split()[-1], "") for cue in ordered)
    for cue in ordered:
        if last is None or cue.speaker != last.speaker or _closes(paragraph, last, cue, has_stops):
            yield from (paragraph, "") if paragraph else ()
            paragraph = f"{cue.speaker}: {cue.text}" if cue.speaker else cue.text
        else:
            paragraph += f" {cue.text}"
        last = cue
    yield from (paragraph,) if paragraph else ()


def _closes(paragraph: str, last: Cue, following: Cue, has_stops: bool) -> bool:
    if has_stops and not ends_sentence(last.text.split()[-1], following.text):
        return len(paragraph) > 3 * _PARAGRAPH_CHARACTERS
    return following.start - last.end >= _PARAGRAPH_PAUSE_SECONDS or len(paragraph) > _PARAGRAPH_CHARACTERS


def _clock(seconds: float, point: str) -> str:
    minutes, milliseconds = divmod(round(1000 * seconds), 60_000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds // 1000:02}{point}{milliseconds % 1000:03}"
