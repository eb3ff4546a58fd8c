"""Files of records with named fields: JSON lines, a JSON array, or a table under a header."""

import csv
import json
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from govor.errors import InputError
from govor.files import limits
from govor.files.faults import raise_or_collect

Lines = Iterable[tuple[int, str]]
"""As ``read_lines`` gives them, blank ones too."""

JSON_START = re.compile(r'\s*(\[\s*)?\{\s*"')
_DELIMITERS = "\t,;|"
_LINES_ABOVE_A_HEADER = 10
_LONGEST_HEADER = 10_000
_QUOTED = re.compile(r'"((?:[^"]|"")*+)"')
_OPEN_QUOTE = re.compile(r'"(?:[^"]|"")*+')
_LINES_IN_A_CELL = 1000
_BETWEEN_ITEMS = re.compile(r"[\s,]*")


class Record(NamedTuple):
    line: int
    fields: dict[str, Any]
    """Their names are in lower case, with ``_`` for spaces."""


def read_records(path: Path, lines: Lines, is_header: Callable[[list[str]], bool]) -> Iterator[Record] | None:
    """None if the file is not JSON, and none of its first lines is a header that ``is_header`` accepts."""
    lines = iter(lines)
    head = list(islice(lines, _LINES_ABOVE_A_HEADER))
    if start := JSON_START.match("\n".join(text[:100] for _, text in head)):
        one_a_line = not start[1] and "\n" not in start[0].lstrip()
        return (_json_lines if one_a_line else _json_document)(path, chain(head, lines))
    for place, (_, text) in enumerate(head):
        for delimiter in _DELIMITERS if len(text) < _LONGEST_HEADER else "":
            if is_header(names := [_name(cell.strip(' "')) for cell in text.split(delimiter)]):
                return _table(path, chain(head[place + 1 :], lines), names, delimiter)
    return None


def _name(text: str) -> str:
    return "_".join(text.lower().split())


def _record(path: Path, line: int, value: object) -> Iterator[Record]:
    if isinstance(value, dict):
        yield Record(line, {_name(name): field for name, field in value.items()})
    else:
        raise_or_collect(InputError(path, "expected a JSON object, in braces", line))


def _not_json(path: Path, error: Exception, line: int) -> InputError:
    if isinstance(error, json.JSONDecodeError):
        return InputError(
            path, f"this is not JSON: {error.msg} (column {error.colno})", line + error.lineno - 1
        )
    return InputError(path, "the JSON is nested too deeply, or holds too long a number", line)


def _json_lines(path: Path, lines: Lines) -> Iterator[Record]:
    for number, text in lines:
        if text.strip():
            try:
                value = json.loads(text.rstrip().removesuffix(","))
            except (ValueError, RecursionError) as error:
                raise_or_collect(_not_json(path, error, number))
                continue
            yield from _record(path, number, value)


def _json_document(path: Path, lines: Lines) -> Iterator[Record]:
    """An array, or objects one after another, in any layout. It is read item by item, to know the lines."""
    parts, size = [], 0
    for _, part in lines:
        parts.append(part)
        if (size := size + len(part) + 1) > limits.JSON_CHARACTERS:
            raise InputError(
                path, f"a JSON array may take {limits.JSON_CHARACTERS >> 20} MB; write JSON lines"
            )
    text, decoder = "\n".join(parts).rstrip(), json.JSONDecoder()
    position, end, line, counted = 0, len(text), 1, 0
    if text.lstrip().startswith("["):
        if not text.endswith("]"):
            raise InputError(path, "the file is truncated: its array is not closed", len(parts))
        position, end = text.index("[") + 1, end - 1
    while (gap := _BETWEEN_ITEMS.match(text, position)) and (position := gap.end()) < end:
        line, counted = line + text.count("\n", counted, position), position
        try:
            value, position = decoder.raw_decode(text, position)
        except (ValueError, RecursionError) as error:
            raise _not_json(path, error, 1 if isinstance(error, json.JSONDecodeError) else line) from None
        yield from _record(path, line, value)


def _table(path: Path, lines: Lines, names: list[str], delimiter: str) -> Iterator[Record]:
    while not names[-1]:
        names.pop()
    rows = _quoted_rows(path, lines, delimiter) if delimiter in ",;" else _bare_rows(lines, delimiter)
    for number, row in rows:
        cells = [cell.strip() for cell in row]
        if not any(cells) or [_name(cell) for cell in cells[: len(names)]] == names:  # tables joined with cat
            continue
        if any(cells[len(names) :]):
            cause = (
                f"the row has {len(cells)} fields and the header {len(names)}; does one hold a {delimiter!r}?"
            )
            raise_or_collect(InputError(path, cause, number))
        else:
            yield Record(number, dict(zip(names, cells, strict=False)))


def _bare_rows(lines: Lines, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Common Voice quotes nothing, and its sentences may open a quotation mark that they never close.

    Spreadsheets quote a cell that holds a line break. It goes on only as far as the next delimiter.
    """
    lines, ahead = iter(lines), deque[tuple[int, str]]()
    while line := ahead.popleft() if ahead else next(lines, None):
        cells = line[1].split(delimiter)
        while _OPEN_QUOTE.fullmatch(cells[-1]):
            ahead.extend(islice(lines, _LINES_IN_A_CELL - len(ahead)))
            ends = (n for n, (_, text) in enumerate(ahead, 1) if delimiter in text or text.count('"') % 2)
            count = next(ends, 0)
            rest, *others = "\n".join(text for _, text in islice(ahead, count)).split(delimiter)
            if not _QUOTED.fullmatch(whole := f"{cells[-1]}\n{rest}"):
                break
            cells[-1:] = [whole, *others]
            for _ in range(count):
                ahead.popleft()
        matches = zip(cells, map(_QUOTED.fullmatch, cells), strict=True)
        yield line[0], [quoted[1].replace('""', '"') if quoted else cell for cell, quoted in matches]


def _quoted_rows(path: Path, lines: Lines, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    numbers: list[int] = []

    def texts() -> Iterator[str]:
        for number, text in lines:
            numbers.append(number)
            yield text.rstrip() + "\n"

    try:
        for row in csv.reader(texts(), delimiter=delimiter, skipinitialspace=True, strict=True):
            yield numbers[0], row
            numbers.clear()
    except csv.Error as error:
        raise InputError(path, f"this row's quotation marks do not pair up ({error})", numbers[0]) from None
