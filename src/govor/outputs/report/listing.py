"""The utterances that have errors, word against word, with the times of the recognised words."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from govor.corpus.data_directory import find_member
from govor.errors import InputError
from govor.files.text import read_lines
from govor.files.tsv import tsv_cells
from govor.lexicon.matching import normalised
from govor.outputs.report.clips import Record, Wish
from govor.scoring.wer import Score, ScoredUtterance

MAX_WORDS = 50_000
_MAX_SECONDS = 120.0  # of one utterance's audio

_Versions = tuple[ScoredUtterance, ...]
"""One utterance, as each system recognised it."""


class _TimedWord(NamedTuple):
    """In seconds from the start of the utterance."""

    start: float
    end: float
    word: str


class Listing(NamedTuple):
    records: list[Record]
    wrong: int
    """How many utterances have errors, listed or not."""
    wishes: list[Wish]


def list_errors(scores: Sequence[Score], paths: Sequence[Path], normalise: bool) -> Listing:
    """List up to ``MAX_WORDS`` words. ``paths`` are the systems' outputs, where times may be found."""
    utterances = zip(*(score.utterances for score in scores), strict=True)
    wrong = [versions for versions in utterances if any(each.errors for each in versions)]
    chosen, words = [], 0
    for versions in _in_turn(wrong):
        if words >= MAX_WORDS:
            break
        chosen.append(versions)
        words += max(len(each.alignment) for each in versions)

    records: dict[str, Record] = {
        first.id: {"id": first.id, "speaker": first.speaker, "words": len(first.reference), "systems": []}
        for first, *_ in chosen
    }
    for number, path in enumerate(paths):
        times, failed = _read_times(path, records, normalise), read_reasons(path, "failed.tsv")
        for utterance in (versions[number] for versions in chosen):
            version = {"errors": utterance.errors, "pairs": _timed_pairs(utterance, times[utterance.id])}
            if utterance.missing:
                version["missing"] = failed.get(utterance.id, "not among the transcripts")
            records[utterance.id]["systems"].append(version)
    wishes = [Wish(record, key, 0, _MAX_SECONDS) for key, record in records.items()]
    return Listing([records[key] for key in sorted(records)], len(wrong), wishes)


def _in_turn(wrong: Sequence[_Versions]) -> list[_Versions]:
    """Every speaker's worst utterance, then every speaker's second worst: any cut leaves all represented."""
    seen: Counter[str] = Counter()

    def turn(versions: _Versions) -> int:
        seen[versions[0].speaker] += 1
        return seen[versions[0].speaker]

    def errors(versions: _Versions) -> int:
        return sum(each.errors for each in versions if not each.missing)  # a missing one shows nothing

    return sorted(sorted(wrong, key=errors, reverse=True), key=turn)


def _timed_pairs(utterance: ScoredUtterance, times: Sequence[_TimedWord]) -> list[tuple[object, ...]]:
    """Each reference word and its hypothesis word, followed by that one's start and end if they are known."""
    if tuple(each.word for each in times) != utterance.hypothesis:
        return list(utterance.alignment)
    spans = (each[:2] for each in times)
    return [pair if pair[1] is None else (*pair, *next(spans)) for pair in utterance.alignment]


def _read_times(folder: Path, ids: Collection[str], normalise: bool) -> Mapping[str, list[_TimedWord]]:
    times: dict[str, list[_TimedWord]] = defaultdict(list)
    if not (path := find_member(folder, "words.ctm")):
        return times
    for number, line in read_lines(path):
        key, *fields = line.split()
        if key not in ids:
            continue
        try:
            start, end, word = float(fields[1]), float(fields[1]) + float(fields[2]), fields[3]
        except (IndexError, ValueError):
            end = math.nan
        if not math.isfinite(end):
            raise InputError(path, "a CTM line must give: id, channel, start, duration, word", number)
        words = normalised([word]) if normalise else [word]
        times[key] += [_TimedWord(round(start, 2), round(end, 2), each) for each in words]
    return times


def read_reasons(folder: Path, name: str) -> dict[str, str]:
    path = find_member(folder, name)
    rows = (tsv_cells(line) for _, line in read_lines(path)) if path else ()
    return {key: " ".join(reason) for key, *reason in rows}
