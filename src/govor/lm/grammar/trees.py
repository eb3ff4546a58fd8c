"""From a parser's output to the projective trees over prepared words that the structured model builds."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from govor.lm.grammar.model import even_pieces
from govor.lm.options import MOST_PARSED_WORDS
from govor.lm.text.conllu import Parse

ROOT = -1


class Tree(NamedTuple):
    words: list[str]
    tags: list[str]
    """Empty if the parser gives none."""
    heads: list[int]
    """Positions from 0. There may be several roots: the end of the sentence joins them."""


def trees_of(parse: Parse, words_by_token: Sequence[Sequence[str]], repairs: Counter[str]) -> Iterator[Tree]:
    """One tree, or several for a sentence over the length limit. Counts the sentences that need repair.

    A token that became no word passes its dependents on to its own head. One that became several is headed
    by the last of them.
    """
    token_heads = [head - 1 for head in parse.heads]
    repairs["with a cycle"] += _cut_cycles(token_heads)
    repairs["with several roots"] += token_heads.count(ROOT) > 1

    ends = list(accumulate(map(len, words_by_token)))
    words: list[str] = []
    tags: list[str] = []
    heads: list[int] = []
    for token, own in enumerate(words_by_token):
        if own:
            head = token_heads[token]
            while head != ROOT and not words_by_token[head]:
                head = token_heads[head]
            words += own
            tags += list(parse.tags[token : token + 1]) * len(own)
            heads += [*[ends[token] - 1] * (len(own) - 1), ROOT if head == ROOT else ends[head] - 1]

    pieces, lifted = even_pieces(len(words), MOST_PARSED_WORDS), False
    for piece in pieces:
        inside = [head - piece.start if piece.start <= head < piece.stop else ROOT for head in heads[piece]]
        while _lift_crossing_arcs(inside):
            lifted = True
        yield Tree(words[piece], tags[piece], inside)
    repairs["not projective"] += lifted
    repairs["split for length"] += len(pieces) > 1


def _cut_cycles(heads: list[int]) -> bool:
    """Make a root of the word whose arc is the longest of each cycle. Returns whether there was one."""
    reached_from, found = [ROOT] * len(heads), False
    for start in range(len(heads)):
        path, word = [], start
        while word != ROOT and reached_from[word] == ROOT:
            reached_from[word] = start
            path.append(word)
            word = heads[word]
        if word != ROOT and reached_from[word] == start:
            heads[max(path[path.index(word) :], key=lambda each: abs(heads[each] - each))] = ROOT
            found = True
    return found


def _lift_crossing_arcs(heads: list[int]) -> bool:
    """Pass each word up to its head's head, until the head governs all between them (Nivre and Nilsson 2005).

    Short arcs go first. Returns whether any was lifted, which may leave others crossing.
    """
    lifted = False
    for word in sorted(range(len(heads)), key=lambda each: abs(heads[each] - each)):
        while heads[word] != ROOT and not _is_projective(heads, word):
            heads[word], lifted = heads[heads[word]], True
    return lifted


def _is_projective(heads: list[int], word: int) -> bool:
    left, right = sorted((word, heads[word]))
    for above in heads[left + 1 : right]:
        if not left <= above <= right:
            while above not in (ROOT, heads[word]):
                above = heads[above]
            if above == ROOT:
                return False
    return True
