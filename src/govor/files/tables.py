"""Text files that give each id a line, as most of a Kaldi data directory's do."""

from pathlib import Path
from typing import NamedTuple

from govor.errors import InputError
from govor.files.faults import collected, raise_or_collect
from govor.files.text import read_lines


class Row(NamedTuple):
    line: int
    value: str
    """What follows the id, less the space around it. It may be empty."""


def read_table(path: str | Path) -> dict[str, Row]:
    """Map each line's first field to the rest, in the file's order."""
    table: dict[str, Row] = {}
    with collected():
        for number, line in read_lines(path):
            key, *rest = line.split(None, 1)
            add_row(table, key, Row(number, rest[0].strip() if rest else ""), path)
    return table


def add_row(table: dict[str, Row], key: str, row: Row, path: str | Path) -> None:
    """An id may come again only to say the same thing."""
    first = table.setdefault(key, row)
    if first is not row and first.value.split() != row.value.split():
        cause = f"the id '{key}' is repeated; line {first.line} gives it otherwise"
        raise_or_collect(InputError(path, cause, row.line))
