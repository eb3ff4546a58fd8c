"""Linkages as text."""

import json
import logging
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate

from govor.lm.grammar.link_grammar import Link, LinkGrammar

logger = logging.getLogger(__name__)

_JSON_VERSION = 1
_UP, _DOWN, _LEFT, _RIGHT = 1, 2, 4, 8
_LINES = " │││─┘┐┤─└┌├─┴┬┼"  # by the directions in which a cell's lines go


def describe_linkages(
    grammar: LinkGrammar, sentences: Iterable[Sequence[str]], as_json: bool
) -> Iterator[str]:
    """For each sentence, a line of JSON or a drawing with a blank line after it."""
    link, split = grammar.linker(), 0
    for words in sentences:
        split += len(words) > grammar.settings.max_words
        if as_json:
            yield json.dumps(
                {"version": _JSON_VERSION, "words": words, "links": link(words)}, ensure_ascii=False
            )
        else:
            yield draw_linkage(words, link(words)) + "\n"
    if split:
        logger.info("%d sentences were split for having over %d words", split, grammar.settings.max_words)


def draw_linkage(words: Sequence[str], links: Sequence[Link]) -> str:
    """
    >>> print(draw_linkage(["the", "old", "cat", "sleeps"], [(0, 2), (1, 2), (2, 3)]))
     ┌───────┐
     │   ┌───┼────┐
    the old cat sleeps
    """
    text = " ".join(words)
    starts = accumulate((len(word) + 1 for word in words), initial=0)
    middles = [start + (len(word) - 1) // 2 for start, word in zip(starts, words, strict=False)]
    rows: list[list[int]] = []  # from the lowest
    taken = [0] * len(words)  # how many rows are in use over the gap after each word
    for left, right in sorted(links, key=lambda link: link[1] - link[0]):
        height = max(taken[left:right])
        taken[left:right] = [height + 1] * (right - left)
        if height == len(rows):
            rows.append([0] * len(text))
        for column in range(middles[left], middles[right]):
            rows[height][column] |= _RIGHT
            rows[height][column + 1] |= _LEFT
        for column in middles[left], middles[right]:
            rows[height][column] |= _DOWN
            for row in rows[:height]:
                row[column] |= _UP | _DOWN
    return "\n".join([*("".join(_LINES[cell] for cell in row).rstrip() for row in reversed(rows)), text])
