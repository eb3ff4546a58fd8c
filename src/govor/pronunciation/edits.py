"""Changes of one phone, and the contexts that they are made in."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

Phones = tuple[str, ...]

EDGE = "#"
"""Stands for either end of a word."""
ANY = ""


class Edit(NamedTuple):
    """``old`` becomes ``new`` at ``place`` in a word. An insertion has no ``old``; a deletion no ``new``."""

    place: int
    old: str
    new: str


class Rule(NamedTuple):
    """An edit wherever it has these neighbours.

    >>> print(Rule("a", "i", "ch", ANY))
    a > i / ch _
    """

    old: str
    new: str
    left: str
    right: str

    def __str__(self) -> str:
        context = f" / {self.left} _ {self.right}" if self.left or self.right else ""
        return " ".join(f"{self.old or '0'} > {self.new or '0'}{context}".split())


def neighbours(phones: Phones, edit: Edit) -> tuple[str, str]:
    after = edit.place + bool(edit.old)
    return phones[edit.place - 1] if edit.place else EDGE, phones[after] if after < len(phones) else EDGE


def rules_behind(phones: Phones, edit: Edit) -> tuple[Rule, ...]:
    """The edit in its whole context, with each neighbour alone, and with none."""
    return _rules_in_context(edit.old, edit.new, *neighbours(phones, edit))


@lru_cache(1 << 16)
def _rules_in_context(old: str, new: str, left: str, right: str) -> tuple[Rule, ...]:
    return tuple(
        Rule(old, new, *context) for context in ((left, right), (left, ANY), (ANY, right), (ANY, ANY))
    )


def edited(phones: Phones, edits: Iterable[Edit]) -> Phones:
    """Apply edits that are at different places."""
    result = list(phones)
    for place, old, new in sorted(edits, reverse=True):
        result[place : place + bool(old)] = [new] if new else []
    return tuple(result)


def edits_between(phones: Phones, other: Phones) -> list[Edit]:
    """The fewest edits that make ``other``."""
    return [
        Edit(
            edit.src_pos,
            "" if edit.tag == "insert" else phones[edit.src_pos],
            "" if edit.tag == "delete" else other[edit.dest_pos],
        )
        for edit in Levenshtein.editops(phones, other)
    ]
