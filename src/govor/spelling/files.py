"""Checking a file, and reporting on it."""

import logging
from collections.abc import Iterator
from pathlib import Path

from govor.errors import InputError
from govor.files.text import read_lines
from govor.files.tsv import tsv_line
from govor.spelling.evaluation import SpellingScore, plain_words
from govor.spelling.speller import Speller

logger = logging.getLogger(__name__)

COLUMNS = ("line", "column", "typed", "meant", "probability", "applied")


def read_pairs(typed: str | Path, right: str | Path) -> list[tuple[str, str]]:
    """The lines of a text and of its corrected form."""
    left, other = list(_lines(typed)), list(_lines(right))
    if len(left) != len(other):
        cause = f"has {len(other)} lines and {typed} has {len(left)}, but they must match line for line"
        raise InputError(right, cause)
    return list(zip(left, other, strict=True))


def spell_file(
    path: str | Path,
    speller: Speller,
    *,
    error_rate: float | None = None,
    suggest: bool = False,
    reference: str | Path | None = None,
) -> Iterator[str]:
    """Yield the corrected lines or, with ``suggest``, the rows of a table. Then log the error rates."""
    pairs = [] if reference is None else read_pairs(path, reference)
    lines = _lines(path) if reference is None else (typed for typed, _ in pairs)
    checked = speller.check(lines, error_rate)
    if suggest:
        yield "\t".join(COLUMNS)
    score = SpellingScore()
    words, changes, before, after = 0, 0, 0.0, 0.0
    for number, line in enumerate(checked):
        words, before, after = words + line.words, before + line.errors_before, after + line.errors_after
        changes += sum(each.applied for each in line.suggestions)
        if pairs:
            typed, right = pairs[number]
            score.add(*(plain_words(text, speller.lang) for text in (typed, line.text, right)))
        if suggest:
            for start, typed, meant, probability, applied in line.suggestions:
                place = str(number + 1), str(start + 1)
                yield tsv_line((*place, typed, meant, f"{probability:.2f}", "yes" if applied else "no"))
        else:
            yield line.text

    if not words:
        logger.warning("warning: %s has no words in the script of the language model", path)
        return
    logger.info(
        "%s: %d words checked, %d corrections %s", path, words, changes, "proposed" if suggest else "made"
    )
    logger.info(
        "mean error probability: %.2f %% before, %.2f %% after", 100 * before / words, 100 * after / words
    )
    if reference is not None:
        logger.info("against %s: %s", reference, score)


def _lines(path: str | Path) -> Iterator[str]:
    return (line for _, line in read_lines(path, keep_blank=True))
