"""Tables for people, whose ids and words stay text in a spreadsheet."""

import re
from collections.abc import Iterable

# A sign opens a formula, and a quotation mark can hide one or swallow the next cells.
_ACTIVE = re.compile(r"""'*[-+=@"]""")
_ACTIVE_CELL = re.compile(rf"(?:^|\t){_ACTIVE.pattern}")
_NUMBER = re.compile(r"[-+](\d+(\.\d*)?(e[-+]?\d+)?|inf)")


def tsv_line(cells: Iterable[object]) -> str:
    """Join with tabs. A cell that a spreadsheet would act on gets an apostrophe before it.

    >>> tsv_line(["=1+1", -0.5, "'em"]).split("\\t")
    ["'=1+1", '-0.5', "'em"]
    """
    texts = [" ".join(str(cell).split()) for cell in cells]
    if not _ACTIVE_CELL.search(line := "\t".join(texts)):
        return line
    return "\t".join(
        f"'{text}" if _ACTIVE.match(text) and not _NUMBER.fullmatch(text) else text for text in texts
    )


def tsv_cells(line: str) -> list[str]:
    """The reverse of ``tsv_line``."""
    return [cell.removeprefix("'") if _ACTIVE.match(cell) else cell for cell in line.split("\t")]
