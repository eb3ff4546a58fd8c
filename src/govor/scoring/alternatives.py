"""Transcripts that can be read in several ways, and the reading that is nearest to another transcript."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, groupby, product
from typing import NamedTuple

import numpy as np

from govor.errors import GovorError
from govor.files import limits

NULL_WORD = "@"
_OPTIONAL = re.compile(r"\(([^()]+)\)")
_TAGGED = re.compile(r"((?:\\;|[^;])+)(?:;.*)?")
# sclite's costs, so that the same reading is chosen.
_SUBSTITUTION, _GAP, _OPTIONAL_GAP, _NULL_COST = 4000, 3000, 2000, 1
_MOST_READINGS_TRIED = 24


class Omissible(str):
    """A word that is counted as right if the other side lacks it: ``(uh)`` in sclite's files."""

    __slots__ = ()


@dataclass(frozen=True)
class Choice:
    """Any one of these will do: ``{ um / uh / @ }`` in sclite's files."""

    readings: tuple["Pattern", ...]


Pattern = tuple[str | Choice, ...]


def parse_sclite(text: str) -> Pattern:
    """Raises ``ValueError`` if the braces do not pair up. A tag such as ``{noise}`` stays a word."""
    open_choices: list[list[list[str | Choice]]] = [[[]]]
    for token in _tokens(text, open_choices):
        if token == "{":
            if len(open_choices) > limits.NESTED_ALTERNATIVES:
                raise ValueError(f"alternatives are nested more than {limits.NESTED_ALTERNATIVES} deep")
            open_choices.append([[]])
        elif token == "}":
            if len(open_choices) == 1:
                raise ValueError("a '}' has no '{' before it")
            choice = Choice(tuple(map(tuple, open_choices.pop())))
            open_choices[-1][-1].append(choice)
        elif token == "/" and len(open_choices) > 1:
            open_choices[-1].append([])
        elif token != NULL_WORD:
            open_choices[-1][-1].append(marked(token))
    if len(open_choices) > 1:
        raise ValueError("a '{' is not closed")
    return tuple(open_choices[0][0])


def _tokens(text: str, open_choices: Sequence[object]) -> Iterator[str]:
    """A slash parts readings only within braces, so that ``and/or`` is a word."""
    for token in re.findall(r"\{[^\s{}/]+\}|[{}]|[^\s{}]+", text):
        yield from filter(None, re.split("(/)", token)) if len(open_choices) > 1 else [token]


def marked(word: str) -> str:
    """Less its tags, as in ``word;tag1;tag2``, and the star that marks a word in NIST's transcripts."""
    if tagged := _TAGGED.fullmatch(word):
        word = tagged[1].replace("\\;", ";")
    word = re.sub(r"(?<=.)\*$", "", word)
    return Omissible(match[1]) if (match := _OPTIONAL.fullmatch(word)) else word


def rewritten(pattern: Pattern, rewrite: Callable[[Sequence[str]], Pattern]) -> Pattern:
    """With each run of words replaced."""
    result: list[str | Choice] = []
    for kind, run in groupby(pattern, type):
        items = list(run)
        if kind is Choice:
            choices = (each for each in items if isinstance(each, Choice))
            result += (Choice(tuple(rewritten(one, rewrite) for one in each.readings)) for each in choices)
        else:
            new = rewrite([each for each in items if isinstance(each, str)])
            result += (
                Omissible(each) if kind is Omissible and isinstance(each, str) else each for each in new
            )
    return tuple(result)


def first_reading(pattern: Pattern) -> tuple[str, ...]:
    parts = (first_reading(each.readings[0]) if isinstance(each, Choice) else (each,) for each in pattern)
    return tuple(word for part in parts for word in part)


def _count_readings(pattern: Pattern) -> int:
    return math.prod(sum(map(_count_readings, item.readings)) for item in pattern if isinstance(item, Choice))


def _readings(pattern: Pattern) -> list[tuple[str, ...]]:
    parts = (
        [words for reading in item.readings for words in _readings(reading)]
        if isinstance(item, Choice)
        else [(item,)]
        for item in pattern
    )
    return [tuple(chain.from_iterable(choice)) for choice in product(*parts)]


def nearest_readings(reference: Pattern, hypothesis: Pattern) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Plain words for both sides. An omissible word that one side lacks is given to it."""
    said, heard = first_reading(reference), first_reading(hypothesis)
    if any(isinstance(each, Choice) for each in hypothesis):
        if _count_readings(hypothesis) <= _MOST_READINGS_TRIED:
            heard = min(_readings(hypothesis), key=lambda words: _aligned(reference, words).cost)
        else:  # each side is fitted to the other in turn
            said = tuple(word for word, _ in _aligned(reference, heard).pairs if word is not None)
            heard = tuple(word for word, _ in _aligned(hypothesis, said).pairs if word is not None)
    if all(type(each) is str for each in (*reference, *heard)):
        return said, heard
    pairs = [_excused(*pair) for pair in _aligned(reference, heard).pairs]
    return tuple(str(one) for one, _ in pairs if one), tuple(str(other) for _, other in pairs if other)


def _excused(one: str | None, other: str | None) -> tuple[str | None, str | None]:
    word = one or other
    return (word, word) if not (one and other) and isinstance(word, Omissible) else (one, other)


class _Node(NamedTuple):
    """Reached by ``word`` from its one source, or with no word from any of several."""

    sources: list[int]
    word: str | None
    cost: int = 0


def _add_nodes(pattern: Pattern, at: int, nodes: list[_Node]) -> int:
    if not pattern:
        nodes.append(_Node([at], None, _NULL_COST))
    for each in pattern:
        if isinstance(each, Choice):
            nodes.append(_Node([_add_nodes(reading, at, nodes) for reading in each.readings], None))
        else:
            nodes.append(_Node([at], each))
        at = len(nodes) - 1
    return len(nodes) - 1


def _gap_cost(word: str) -> int:
    return _OPTIONAL_GAP if isinstance(word, Omissible) else _GAP


class _Alignment(NamedTuple):
    pairs: list[tuple[str | None, str | None]]
    cost: int


def _aligned(pattern: Pattern, words: Sequence[str]) -> _Alignment:
    nodes = [_Node([], None)]
    node = _add_nodes(pattern, 0, nodes)
    if max(len(nodes), len(words)) > limits.WORDS_WITH_ALTERNATIVES:
        raise GovorError(
            f"an utterance with alternatives or numbers may have {limits.WORDS_WITH_ALTERNATIVES:,} words"
        )
    numbers: dict[str, int] = {}
    ids = np.array([numbers.setdefault(word, len(numbers)) for word in words], np.int32)
    insertions = np.cumsum([0, *map(_gap_cost, words)], dtype=np.int32)
    # costs[n, w] is that of the best way to node n with the first w words.
    costs = np.empty((len(nodes), len(insertions)), np.int32)
    costs[0] = insertions
    for number, (sources, word, extra) in enumerate(nodes[1:], 1):
        if word is None:
            costs[number] = costs[sources].min(axis=0) + extra
            continue
        row = costs[sources[0]] + _gap_cost(word)
        row[1:] = np.minimum(row[1:], costs[sources[0], :-1] + _SUBSTITUTION * (ids != numbers.get(word, -1)))
        costs[number] = np.minimum.accumulate(row - insertions) + insertions

    pairs: list[tuple[str | None, str | None]] = []
    left, total = len(words), int(costs[node, -1])
    while node:
        (sources, word, extra), cost = nodes[node], costs[node, left]
        if word is None:
            node = next(source for source in sources if costs[source, left] + extra == cost)
        elif left and cost == costs[sources[0], left - 1] + _SUBSTITUTION * (word != words[left - 1]):
            node, left = sources[0], left - 1
            pairs.append((word, words[left]))
        elif left and cost == costs[node, left - 1] + _gap_cost(words[left - 1]):
            left -= 1
            pairs.append((None, words[left]))
        else:
            node = sources[0]
            pairs.append((word, None))
    return _Alignment([*((None, word) for word in words[:left]), *reversed(pairs)], total)
