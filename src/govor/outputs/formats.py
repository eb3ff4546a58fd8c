"""Results as JSON and CTM."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from govor.lattice.lattice import Lattice, Sentence, Word
from govor.search.timings import Segments

_JSON_VERSION = 1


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


def ctm_lines(utterances: Mapping[str, Segments], frame_shift: float) -> Iterator[str]:
    """CTM lines, with times in seconds from the start of each utterance."""
    for key, segments in utterances.items():
        for label, start, end, *_ in segments:
            yield f"{key} 1 {start * frame_shift:.3f} {(end - start) * frame_shift:.3f} {label}"
