"""The channel: what it costs to type one letter n-gram for another. Costs are -ln P(typed | meant)."""

import math
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files
from typing import Any, NamedTuple

from govor.spelling import _native

USUAL_ERROR_RATE = 1 / 15
"""The share of wrong words for which a channel's costs are stated."""

_WORD_LENGTH, _ALPHABET_SIZE = 6, 30
_TABLES = files(__package__) / "languages"

Edit = tuple[str, str]
"""What was meant and what is typed, folded. A space parts two words, or stands at the end of one."""


class Slips(NamedTuple):
    """The cost of an error in any one letter: see channel.h."""

    wrong: float
    missing: float
    extra: float
    swapped: float
    doubled: float
    stretched: float
    initial: float


@dataclass(frozen=True)
class Channel:
    """A word's errors are slips and rules, as many as it takes; their costs add up."""

    slips: Slips
    rules: Mapping[Edit, float]

    @cached_property
    def native(self) -> _native.Channel:
        return _native.Channel([(*edit, cost) for edit, cost in self.rules.items()], *self.slips)


def uniform_channel() -> Channel:
    """Wrong, missing, extra and swapped letters are equally likely, whatever the letters.

    A space or a hyphen may be lost, added or typed for the other like any letter.
    """
    one_way = -math.log(USUAL_ERROR_RATE / _WORD_LENGTH / 4)
    any_letter = one_way + math.log(_ALPHABET_SIZE)
    rules = dict.fromkeys([(" ", ""), ("-", "")], one_way)
    rules |= dict.fromkeys([("", " "), ("", "-"), (" ", "-"), ("-", " ")], any_letter)
    return Channel(Slips(any_letter, one_way, any_letter, one_way, any_letter, any_letter, 0), rules)


@cache
def language_channel(lang: str) -> Channel:
    """The errors that are usual in a language, from ``languages/LANG.toml``."""
    return channel_of(_table(lang))


def heard_channel(lang: str) -> Channel:
    """The errors of a recogniser, which writes what sounds alike."""
    return language_channel(_heard_name(lang))


@cache
def homophones(lang: str) -> list[Edit]:
    """Those of a recogniser's errors that change a word's spelling alone."""
    return list(_edits(_table(_heard_name(lang))["errors"]["homophones"]["rules"]))


def _heard_name(lang: str) -> str:
    return f"{lang}-heard" if (_TABLES / f"{lang}-heard.toml").is_file() else "heard"


def _table(name: str) -> dict[str, Any]:
    return tomllib.loads((_TABLES / f"{name}.toml").read_text("utf-8"))


def channel_of(table: Mapping[str, Any]) -> Channel:
    rules: dict[Edit, float] = {}
    for edit, cost in _rules(table):
        rules[edit] = min(cost, rules.get(edit, cost))
    return Channel(Slips(**table["slips"]), rules)


def _rules(table: Mapping[str, Any]) -> Iterator[tuple[Edit, float]]:
    for rows in table["keyboards"]:
        for key, beside in _neighbours(rows):
            yield (key, beside), table["neighbour"]
            yield (key, key + beside), table["extra_neighbour"]
            yield (key, beside + key), table["extra_neighbour"]
    for kind in table["errors"].values():
        for edit in _edits(kind["rules"]):
            yield edit, kind["cost"]
    if respellings := table.get("respellings"):
        for meant, spellings in respellings["words"].items():
            for typed in spellings.split():
                yield (f" {meant} ", f" {typed} "), respellings["cost"]


def _edits(rules: str) -> Iterator[Edit]:
    for rule in rules.split():
        meant, typed = rule.replace("_", " ").replace("=", ">").split(">")
        yield meant, typed
        if "=" in rule:
            yield typed, meant


def _neighbours(rows: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Each row lies half a key to the right of the one above it."""
    places = {
        key: (row, column + row / 2) for row, keys in enumerate(rows) for column, key in enumerate(keys)
    }
    for key, (row, x) in places.items():
        for other, (other_row, other_x) in places.items():
            if other != key and abs(row - other_row) <= 1 and abs(x - other_x) <= 1:
                yield key, other
