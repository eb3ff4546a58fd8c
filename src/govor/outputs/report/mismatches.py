"""What ``align`` found doubtful: each recording's timeline, and the stretches to listen to."""

from collections import Counter
from pathlib import Path
from typing import get_args

from govor.corpus.data_directory import find_member
from govor.errors import InputError
from govor.files.text import read_lines
from govor.files.tsv import tsv_cells
from govor.outputs.report.clips import Record, Wish
from govor.outputs.report.listing import read_reasons
from govor.outputs.report.results import Result
from govor.outputs.report.tables import columns, number
from govor.outputs.timed import MismatchKind

MAX_STRETCHES, MAX_RECORDINGS = 5000, 2000
_MAX_CHARACTERS = 600
_CONTEXT_SECONDS, _MAX_SECONDS = 1.0, 12.0
_SECONDS_A_WORD = 0.4
_COLUMNS = "id", "start", "end", "kind", "text", "before", "after"


def alignment_record(result: Result) -> tuple[Record, list[Wish]]:
    """One folder of ``align``, and its stretches' audio, the largest first."""
    words, ends = _timed_words(result.path)
    stretches = sorted(_stretches(result.path), key=lambda each: -each["size"])
    counts, sizes = Counter(each["id"] for each in stretches), Counter[str]()
    for each in stretches:
        sizes[each["id"]] += each["size"]
        ends[each["id"]] = max(ends.get(each["id"], 0), each["end"])
    doubtful, failed = (read_reasons(result.path, name) for name in ("doubtful.tsv", "failed.tsv"))
    worst = [key for key, _ in sizes.most_common(MAX_RECORDINGS)]
    listed = [each for each in stretches if sizes[each["id"]] >= sizes[worst[-1]]][:MAX_STRETCHES]
    record = {
        "name": result.name,
        "aligned": len(ends),
        "words": words.total(),
        "seconds": sum(ends.values()),
        "kinds": Counter(each["kind"] for each in stretches),
        "recordings": [
            {"id": k, "seconds": ends[k], "words": words[k], "stretches": counts[k], "note": doubtful.get(k)}
            for k in worst
        ],
        "stretches": listed,
        "failed": list(failed.items())[:MAX_RECORDINGS],
    }
    return record, [_wish(each) for each in listed]


def _timed_words(folder: Path) -> tuple[Counter[str], dict[str, float]]:
    """Of each recording: how many words have times, and where the last one ends."""
    words, ends = Counter[str](), dict[str, float]()
    if path := find_member(folder, "words.tsv"):
        for line, (key, end) in columns(path, read_lines(path), tsv_cells, ("id", "end")):
            words[key] += 1
            ends[key] = max(ends.get(key, 0), number(end, path, line))
    return words, ends


def _stretches(folder: Path) -> list[Record]:
    path, records = find_member(folder, "mismatches.tsv") or folder / "mismatches.tsv", []
    for line, (key, first, last, kind, text, *around) in columns(path, read_lines(path), tsv_cells, _COLUMNS):
        if kind not in get_args(MismatchKind):
            raise InputError(path, f"'{kind}' is no kind of mismatch", line)
        start, end, words = number(first, path, line), number(last, path, line), len(text.split())
        if len(text) > _MAX_CHARACTERS:
            text = f"{text[: _MAX_CHARACTERS // 2]} … {text[-_MAX_CHARACTERS // 2 :]}"
        size = round(max(end - start, _SECONDS_A_WORD * words), 2)
        records.append(
            dict(zip(_COLUMNS, (key, start, end, kind, text, *around), strict=True), words=words, size=size)
        )
    return records


def _wish(stretch: Record) -> Wish:
    start = max(0, stretch["start"] - _CONTEXT_SECONDS)
    return Wish(stretch, stretch["id"], start, min(stretch["end"] + _CONTEXT_SECONDS, start + _MAX_SECONDS))
