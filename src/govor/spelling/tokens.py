"""Finding the words of a line, and the sentences that they make."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from govor.lm.text.rules import NUMBER
from govor.spelling.letters import APOSTROPHES, HYPHENS, SILENT_MARKS, folded

_LONGEST_WORD = 40  # letters
_LONGEST_SENTENCE = 60  # words; a longer one is judged in pieces

_PIECE = rf"[^\W{APOSTROPHES}](?:[^\W{APOSTROPHES}]|[{SILENT_MARKS}])*"
_TOKEN = re.compile(
    rf"""(?P<code> (?<!\S) (?=\S*?(?:://|\w[@\\=]\w|\w\.(?:[a-z]{{2,4}}|рф|ру)\b)) \S+  # addresses, files
                 | \[[^\s\[\]]+\] | <[^\s<>]+> | \{{[^\s{{}}]+\}} | [\#@]\w+ )  # tags
      | (?P<word> {_PIECE} (?:(?:[{HYPHENS}]|[{APOSTROPHES}]{{1,2}}|[{APOSTROPHES}][{HYPHENS}]|\+){_PIECE})* )
      | (?P<stop> [.!?…]+ (?!\s*[a-zа-яёўқғҳ]) )""",
    re.VERBOSE,
)


class Token(NamedTuple):
    start: int
    end: int
    word: str
    """Folded."""
    fixed: bool
    """A number, an address, a tag, an abbreviation or a fragment: it is context, and is never changed."""
    name: bool
    """Whether its capitals are not explained by its place."""


def sentences(line: str, lang: str) -> Iterator[list[Token]]:
    shouted = line.isupper()
    tokens: list[Token] = []
    for match in _TOKEN.finditer(line):
        if not match["stop"]:
            tokens.append(_token(match, lang, shouted, first=not tokens))
        if tokens and (match["stop"] or len(tokens) == _LONGEST_SENTENCE):
            yield tokens
            tokens = []
    if tokens:
        yield tokens


def _token(match: re.Match[str], lang: str, shouted: bool, first: bool) -> Token:
    line, (start, end), typed = match.string, match.span(), match[0]
    if match["code"] or re.search(r"[\d_+]", typed) or len(typed) > _LONGEST_WORD:
        return Token(start, end, NUMBER if typed[0].isdecimal() else "", fixed=True, name=False)
    before, after = line[max(start - 1, 0) : start], line[end : end + 1]
    if lang == "uz" and after and after in APOSTROPHES and typed[-1] in "gGoO":
        # The last letter of togʻ, unless it closes a quotation.
        opened = re.search(rf"(?<![\w{APOSTROPHES}])[{APOSTROPHES}]\w", line[max(start - 200, 0) : end])
        end += after in "ʻ‘" or not opened
    acronym = not shouted and len(typed) <= 5 and sum(map(str.isupper, typed)) > 1
    acronym |= not typed.strip("IVXL")
    goes_on = line[end + 1 : end + 3].islower()
    abbreviated = after == "." and len(typed) <= (4 if goes_on else 1)
    fragment = any(mark and mark in HYPHENS + "*" for mark in (after, before if before == "*" else ""))
    name = not shouted and not typed[first:].islower() and len(typed) > first
    return Token(start, end, folded(line[start:end], lang), acronym or abbreviated or fragment, name)
