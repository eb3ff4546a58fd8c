"""Reading back the tables that ``learn`` and ``train`` leave."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from govor.corpus.data_directory import find_member
from govor.files.text import read_lines
from govor.files.tsv import tsv_cells
from govor.lexicon.formats import read_lexicon
from govor.outputs.report.clips import Record
from govor.outputs.report.tables import columns, number

GIVEN = "given"

_ROUND_COLUMNS = ("round", "log_likelihood", "changed", "variativity")
_VARIANT_COLUMNS = ("word", "phones", "probability", "count", "origin", "examples")
_TRIAL_COLUMNS = ("lexicon and mode", "variants a word", "dev WER, %", "change [95 % interval]")
_CHANGE_TEXTS = ("word", "was", "is", "spelling", "who")
_CHANGE_NUMBERS = ("readings", "share", "low", "high", "sentences", "speakers")
_RULE_COLUMNS = ("rule", "log_odds", "rate")
_DRIFTS_HEADING = "Phones that are partly said as others"
_DRIFT_COLUMNS = ("phone", "said as", "share of its frames, %")
_CHANGE = re.compile(r"(\S+) \[(\S+), (\S+)\]")


class VariantRow(NamedTuple):
    word: str
    phones: list[str]
    probability: float
    """0 if it was dropped."""
    tokens: float
    origin: str
    examples: list[tuple[str, float]]
    """Utterances, each with the second at which the word starts."""


def read_rounds(folder: Path) -> list[Record]:
    if not (path := find_member(folder, "rounds.tsv")):
        return []
    return [
        {name: number(cell, path, line) for name, cell in zip(_ROUND_COLUMNS, cells, strict=True)}
        for line, cells in columns(path, read_lines(path), tsv_cells, _ROUND_COLUMNS)
    ]


def read_variants(folder: Path) -> Iterator[VariantRow]:
    """Word after word, from ``variants.tsv``, or else from the published loop's counts and lexicon."""
    if path := find_member(folder, "variants.tsv"):
        for line, cells in columns(path, read_lines(path), tsv_cells, _VARIANT_COLUMNS):
            word, phones, probability, count, origin, examples = cells
            yield VariantRow(
                word,
                phones.split(),
                number(probability, path, line),
                number(count, path, line),
                origin,
                _places(examples, path, line),
            )
    elif (path := find_member(folder, "counts.txt")) and (lexicon := find_member(folder, "lexiconp.txt")):
        counts = {}
        for line, text in read_lines(path):
            count, *pronunciation = text.split()
            counts[tuple(pronunciation)] = number(count, path, line)
        for word, variants in read_lexicon(lexicon).items():
            for each in variants:
                tokens = counts.get((word, *each.phones), 0)
                yield VariantRow(word, list(each.phones), each.probability, tokens, GIVEN, [])


def read_changes(folder: Path) -> list[Record]:
    """How ``dictionary.txt`` differs from the user's lexicon."""
    if not (path := find_member(folder, "changes.tsv")):
        return []
    changes, names = [], (*_CHANGE_TEXTS, *_CHANGE_NUMBERS, "examples")
    for line, cells in columns(path, read_lines(path), tsv_cells, names):
        change: Record = dict(zip(names, cells, strict=True))
        change |= {name: number(change[name], path, line) for name in _CHANGE_NUMBERS}
        change["examples"] = [{"id": key, "start": start} for key, start in _places(cells[-1], path, line)]
        changes.append(change)
    return changes


def _places(cell: str, path: Path, line: int) -> list[tuple[str, float]]:
    places = (each.rpartition("@") for each in cell.split())
    return [(utterance, number(start, path, line)) for utterance, _, start in places]


def read_choice(folder: Path) -> tuple[list[str], list[Record]]:
    """From ``report.md``: the sentences that say what was chosen, and the trials on development data."""
    if not (path := find_member(folder, "report.md")):
        return [], []
    sentences, table = _section(path, heading=None)
    trials = []
    for line, (name, variativity, wer, change) in columns(path, table, _markdown_cells, _TRIAL_COLUMNS):
        interval = _CHANGE.fullmatch(change)
        trials.append(
            {
                "name": name,
                "variativity": number(variativity, path, line),
                "wer": number(wer, path, line),
                "change": interval and [number(each, path, line) for each in interval.groups()],
            }
        )
    return sentences, trials


def read_rules(folder: Path) -> list[Record]:
    """The strongest first."""
    if not (path := find_member(folder, "rules.tsv")):
        return []
    return [
        {"rule": rule, "logOdds": number(log_odds, path, line), "rate": number(rate, path, line)}
        for line, (rule, log_odds, rate) in columns(path, read_lines(path), tsv_cells, _RULE_COLUMNS)
    ]


def read_drifts(folder: Path) -> list[Record]:
    """From ``report.md``: the state variants, added up by phone."""
    if not (path := find_member(folder, "report.md")):
        return []
    _, table = _section(path, _DRIFTS_HEADING)
    return [
        {"phone": phone, "said": said, "percent": number(percent, path, line)}
        for line, (phone, said, percent) in columns(path, table, _markdown_cells, _DRIFT_COLUMNS)
    ]


def _section(path: Path, heading: str | None) -> tuple[list[str], list[tuple[int, str]]]:
    """The sentences and the table's lines under a second-level heading, or with None before the first."""
    sentences, table, current = [], [], None
    for line, text in read_lines(path):
        if text.startswith("## "):
            current = text[3:].strip()
        elif current == heading and not text.startswith(("#", "|")):
            sentences.append(text.replace("`", ""))
        elif current == heading and text.startswith("|") and text.strip("|-: "):
            table.append((line, text))
    return sentences, table


def _markdown_cells(line: str) -> list[str]:
    return [re.sub(r"\\(.)", r"\1", cell) for cell in re.findall(r"\|((?:\\.|[^\\|])*)", line)]
