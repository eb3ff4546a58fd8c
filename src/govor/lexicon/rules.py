"""Context rules in a phonologist's notation, ``A -> B / LEFT _ RIGHT``.

A becomes B between LEFT and RIGHT, and the context may be left out. Each part may hold:

    tt, стн                  a phone; letters, which need no spaces between them
    <vowel>, [s z <soft>]    one of a class from language.toml; one of a set
    (ск | ств)               either sequence
    x?, x*                   x or nothing; any number of x
    #, +, 0                  the edge of the word; the mark before a stressed vowel letter; nothing

In ``<voiced> -> <voiceless>``, each member of a class or set becomes the one at the same place in the other.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from govor.errors import InputError
from govor.files.text import read_lines

Item = TypeVar("Item")

STRESS = "+"
EDGE = "#"
NOTHING = "0"

_PRIVATE_USE = 0xE000
_TOKEN = re.compile(r"<[^<>\s]*>|[()\[\]|*?<>]|[^\s()\[\]|*?<>]+")
_OPERATORS = {"(": "(?:", ")": ")", "|": "|", "*": "*", "?": "?"}
_REWRITE = re.compile(r"([^/_]+?)->([^/_]+)(?:/([^/_]*)_([^/_]*))?")
_HEADING = re.compile(r"([\w-]+):\s*(\S*)")


class Alphabet:
    """A language's letters, phones and classes.

    Rules work on *coded* words: one character a symbol, between two edge marks. So a rule is a regular
    expression, however long the names of the phones are.
    """

    def __init__(self, symbols: Iterable[str], classes: Mapping[str, Sequence[str]]) -> None:
        unique = dict.fromkeys([EDGE, STRESS, *symbols])
        self._codes = {symbol: chr(_PRIVATE_USE + index) for index, symbol in enumerate(unique)}
        self._symbols = {code: symbol for symbol, code in self._codes.items()}
        self._classes = classes

    def merged(self, names: Mapping[str, str]) -> "Alphabet":
        """A copy that reads each key of ``names`` as its value."""
        other = copy(self)
        other._codes = self._codes | {old: self._codes[new] for old, new in names.items()}
        return other

    def encode(self, symbols: Iterable[str]) -> str:
        return "".join([self._codes[symbol] for symbol in (EDGE, *symbols, EDGE)])

    def decode(self, coded: str) -> tuple[str, ...]:
        return tuple([self._symbols[code] for code in coded[1:-1]])

    def split(self, token: str) -> list[str]:
        """The symbols of a class, of a phone, or of letters written without spaces."""
        if token.startswith("<"):
            if token[1:-1] not in self._classes:
                raise ValueError(f"there is no class {token}")
            return list(self._classes[token[1:-1]])
        if token in self._codes:
            return [token]
        if not all(letter in self._codes for letter in token):
            raise ValueError(f"'{token}' is neither a phone nor letters of this language")
        return list(token)

    def parts(self, text: str) -> list[str]:
        """A pattern as pieces of a regular expression. A class or a set is one piece, ``[...]``."""
        pieces: list[str] = []
        in_set = False
        for token in _TOKEN.findall(text):
            if token in ("[", "]"):
                if in_set == (token == "[") or (in_set and pieces[-1] == "["):
                    raise ValueError(f"the brackets in '{text.strip()}' do not pair up")
                in_set = not in_set
                pieces.append(token if in_set else pieces.pop() + token)
            elif token in _OPERATORS and not in_set:
                pieces.append(_OPERATORS[token])
            elif token != NOTHING:
                codes = "".join(self._codes[symbol] for symbol in self.split(token))
                if in_set:
                    pieces[-1] += codes
                else:
                    pieces.append(f"[{codes}]" if token.startswith("<") else codes)
        if in_set:
            raise ValueError(f"the brackets in '{text.strip()}' do not pair up")
        return pieces


class Rewrite:
    """One line of a rule, compiled.

    >>> alphabet = Alphabet("bdpta", {"voiced": "bd", "voiceless": "pt"})
    >>> devoicing = Rewrite("<voiced> -> <voiceless> / _ #", alphabet)
    >>> alphabet.decode(devoicing.everywhere(alphabet.encode("bad")))
    ('b', 'a', 't')
    """

    def __init__(self, text: str, alphabet: Alphabet) -> None:
        if not (match := _REWRITE.fullmatch(text)):
            raise ValueError("expected 'A -> B' or 'A -> B / LEFT _ RIGHT'")
        target, result, left, right = (alphabet.parts(part) for part in match.groups(""))
        if alphabet.encode("")[0] in "".join(target + result):
            raise ValueError(f"the edge of the word, {EDGE}, belongs in the context")
        self._result, self._paired = "".join(result), {}
        if any(piece in _OPERATORS.values() for piece in result):
            raise ValueError("the result cannot hold ( ) | * or ?")
        if "[" in self._result:
            if len(target) != 1 or len(result) != 1 or len(target[0]) != len(self._result):
                raise ValueError("a class or set in the result must stand alone, and replace one of its size")
            self._paired = dict(zip(target[0][1:-1], self._result[1:-1], strict=False))
        try:
            self._site = re.compile(f"(?:{''.join(target)})(?={''.join(right)})")
            self._left = re.compile(f"(?:{''.join(left)})\\Z") if left else None
        except re.error:
            raise ValueError("a bracket, * or ? is out of place") from None

    def everywhere(self, coded: str) -> str:
        """Rewrite all places at once: each is judged by the word as it was."""
        pieces, done = [], 0
        for start, end, result in self._sites(coded):
            if start >= done:
                pieces += [coded[done:start], result]
                done = end
        return "".join(pieces) + coded[done:] if pieces else coded

    def each(self, coded: str) -> list[str]:
        """The word with one place rewritten, for each place."""
        if not self._site.search(coded, 1):  # as most lines of most rules find
            return []
        return [coded[:start] + result + coded[end:] for start, end, result in self._sites(coded)]

    def _sites(self, coded: str) -> list[tuple[int, int, str]]:
        sites, start = [], 0
        while (match := self._site.search(coded, start + 1)) and (start := match.start()) < len(coded):
            if self._left is None or self._left.search(coded, 0, start):
                sites.append((start, match.end(), self._paired.get(match[0], self._result)))
        return sites


@dataclass(frozen=True)
class Rule(Generic[Item]):
    """The lines under one heading."""

    name: str
    odds: float
    """How often the result is said, for each time that the form before it is."""
    lines: list[Item]


def data_lines(path: Path) -> Iterator[tuple[int, str]]:
    """The numbered lines of a language's file, without comments. A missing file has none."""
    if path.exists():
        for number, line in read_lines(path):
            if text := line.partition(";")[0].strip():
                yield number, text


def read_rules(path: Path, parse: Callable[[str], Item]) -> list[Rule[Item]]:
    """Read headings, ``name:`` or ``name: ODDS``, and the lines under each. ``parse`` raises ValueError."""
    rules: list[Rule[Item]] = []
    for number, text in data_lines(path):
        try:
            if heading := _HEADING.fullmatch(text):
                rules.append(Rule(heading[1], _odds(heading[2] or "1"), []))
            elif rules:
                rules[-1].lines.append(parse(text))
            else:
                raise ValueError("expected a heading such as 'devoicing:' first")
        except ValueError as error:
            raise InputError(path, str(error), number) from None
    return rules


def _odds(text: str) -> float:
    if not re.fullmatch(r"\d*\.?\d+", text) or not 0 < float(text) <= 1:
        raise ValueError(f"the odds must be a number above 0 and at most 1, not '{text}'")
    return float(text)
