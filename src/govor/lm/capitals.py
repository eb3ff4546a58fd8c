"""Telling a text's abbreviations from the words that it merely shouts, or sets in a heading."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from govor.lm.corpus import Corpus, pooled_counts
from govor.lm.model import UNKNOWN_SPELLINGS

_LONGEST_ABBREVIATION = 6
_LONGEST_NAMESAKE, _FEWEST_USES, _LEAST_SHARE = 3, 10, 0.25
"""An abbreviation such as US stands beside its ordinary namesake if it is short, and common against that."""


def without_shouting(corpora: Sequence[Corpus], lists: Sequence[Collection[str]]) -> list[Corpus]:
    """The texts with only their abbreviations in capitals. A word stays so if a list lacks its lower case."""
    counts = pooled_counts(corpora)
    capitals = [word for word in counts if word.isupper() and word not in UNKNOWN_SPELLINGS]
    if 2 * len(capitals) > len(counts):  # the text has no lower case to go by
        return list(corpora)
    lowered = {
        word: word.lower()
        for word in capitals
        if not _is_abbreviation(word, counts) and all(word.lower() in words for words in lists)
    }
    return [replace(corpus, words=[lowered.get(word, word) for word in corpus.words]) for corpus in corpora]


def _is_abbreviation(word: str, counts: Counter[str]) -> bool:
    uses, lower_uses = counts[word], counts[word.lower()]
    if len(word) <= _LONGEST_NAMESAKE and uses >= max(_FEWEST_USES, _LEAST_SHARE * lower_uses):
        return True
    is_short = max(map(len, word.split("-"))) <= _LONGEST_ABBREVIATION
    return is_short and uses > lower_uses
