"""Symbol tables, such as words.txt."""

from pathlib import Path

from govor.errors import InputError
from govor.files.tables import read_table


def read_symbols(path: str | Path) -> dict[str, int]:
    table = read_table(path)
    for line, number in table.values():
        if not (number.isdecimal() and len(number) < 10):
            raise InputError(path, "expected a symbol and its number", line)
    return {symbol: int(row.value) for symbol, row in table.items()}
