"""Dependency parses in CoNLL-U, as any parser writes them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from govor.errors import InputError

_COLUMNS = 10


class Parse(NamedTuple):
    tokens: list[str]
    heads: list[int]
    """Each token's head, counted from 1; 0 for none. They need not make a tree."""
    tags: Sequence[str] = ()
    """Each token's part of speech, if the parser gives them."""


def is_conllu(path: str | Path, first_lines: Iterable[str]) -> bool:
    """By its name, or by its first line that is not a comment."""
    first = next((line for line in first_lines if line.strip() and not line.startswith("#")), "")
    return ".conllu" in Path(path).suffixes or bool(re.fullmatch(r"1(-\d+)?(\t[^\t]+){9}", first))


def read_conllu(path: str | Path, lines: Iterable[tuple[int, str]]) -> Iterator[Parse]:
    """Parse numbered lines. Multiword tokens are read as their syntactic words; empty nodes are skipped."""
    rows: list[tuple[int, list[str]]] = []
    for number, line in lines:
        if not line.strip() or line.startswith("#"):
            continue
        columns = line.strip().split("\t")
        if len(columns) != _COLUMNS:
            raise InputError(
                path, f"expected {_COLUMNS} columns with tabs between, found {len(columns)}", number
            )
        if "-" in columns[0] or "." in columns[0]:
            continue
        if columns[0] == "1" and rows:
            yield _parse(path, rows)
            rows = []
        if columns[0] != str(len(rows) + 1):
            raise InputError(path, f"expected word number {len(rows) + 1}, found '{columns[0]}'", number)
        rows.append((number, columns))
    if rows:
        yield _parse(path, rows)


def _parse(path: str | Path, rows: list[tuple[int, list[str]]]) -> Parse:
    heads = {str(head): head for head in range(len(rows) + 1)} | {"_": 0}
    for number, columns in rows:
        if columns[6] not in heads:
            raise InputError(path, f"the head '{columns[6]}' is not a word of this sentence", number)
    tokens, tags = ([columns[at] for _, columns in rows] for at in (1, 3))
    return Parse(tokens, [heads[columns[6]] for _, columns in rows], tags if set(tags) != {"_"} else ())
