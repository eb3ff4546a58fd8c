"""Reading back our own tables, which a user may have edited."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from govor.errors import InputError


def columns(
    path: Path, lines: Iterable[tuple[int, str]], split: Callable[[str], list[str]], names: Sequence[str]
) -> Iterator[tuple[int, list[str]]]:
    """The named columns of a table whose first line is its header. An editor may have cut empty ends off."""
    places: list[int] = []
    for line, text in lines:
        cells = split(text)
        if places:
            yield line, [cells[place].strip() if place < len(cells) else "" for place in places]
            continue
        header = [cell.strip() for cell in cells]
        if absent := [name for name in names if name not in header]:
            raise InputError(path, f"the table has no column '{absent[0]}'", line)
        places = [header.index(name) for name in names]


def number(text: str, path: Path, line: int) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise InputError(path, f"expected a number, and found '{text}'", line)
