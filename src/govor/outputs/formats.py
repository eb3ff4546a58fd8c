"""Results as JSON, CTM, and subtitles."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from govor.lattice.lattice import Lattice, Sentence, Word
from govor.search.timings import Segments, WordSegment

_JSON_VERSION = 1
_CUE_CHARACTERS, _CUE_SECONDS, _CUE_PAUSE_SECONDS = 42, 6.0, 0.8


def json_line(key: str, lattices: Sequence[Lattice], nbest: int) -> str:
    def rounded(record: Word | Sentence) -> dict[str, Any]:
        return {name: round(v, 4) if isinstance(v, float) else v for name, v in record._asdict().items()}

    phrases = [
        {"words": list(map(rounded, each.words)), "nbest": list(map(rounded, each.nbest(max(1, nbest))))}
        for each in lattices
    ]
    text = " ".join(word.word for each in lattices for word in each.words)
    return json.dumps(
        {"version": _JSON_VERSION, "id": key, "text": text, "phrases": phrases}, ensure_ascii=False
    )


def confident_ctm_lines(utterances: Mapping[str, Sequence[Lattice]]) -> Iterator[str]:
    for key, lattices in utterances.items():
        for word in (word for lattice in lattices for word in lattice.words):
            yield f"{key} 1 {word.start:.3f} {word.end - word.start:.3f} {word.word} {word.confidence:.3f}"


def srt_lines(words: Sequence[WordSegment], frame_shift: float) -> Iterator[str]:
    """Cues of one line, which end at a pause or when they grow too long."""
    cues: list[list[WordSegment]] = []
    for word in words:
        if not (
            cues
            and (word.start - cues[-1][-1].end) * frame_shift < _CUE_PAUSE_SECONDS
            and (word.end - cues[-1][0].start) * frame_shift <= _CUE_SECONDS
            and sum(len(each.word) + 1 for each in cues[-1]) + len(word.word) <= _CUE_CHARACTERS
        ):
            cues.append([])
        cues[-1].append(word)
    for number, cue in enumerate(cues, 1):
        yield str(number)
        yield f"{_clock(cue[0].start * frame_shift)} --> {_clock(cue[-1].end * frame_shift)}"
        # Players take angle brackets for markup, and SRT has no escape for them.
        yield " ".join(each.word for each in cue).replace("<", "‹").replace(">", "›")
        yield ""


def _clock(seconds: float) -> str:
    minutes, milliseconds = divmod(round(1000 * seconds), 60_000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds // 1000:02},{milliseconds % 1000:03}"


def ctm_lines(utterances: Mapping[str, Segments], frame_shift: float) -> Iterator[str]:
    """CTM lines, with times in seconds from the start of each utterance."""
    for key, segments in utterances.items():
        for label, start, end, *_ in segments:
            yield f"{key} 1 {start * frame_shift:.3f} {(end - start) * frame_shift:.3f} {label}"
