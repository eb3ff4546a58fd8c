"""Choosing a model's words."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from govor.errors import GovorError
from govor.files.text import read_lines
from govor.lm.corpus import Corpus, pooled_counts
from govor.lm.counts import Pairs
from govor.lm.model import BEGIN, BEGIN_ID, END, END_ID, UNKNOWN, UNKNOWN_SPELLINGS
from govor.lm.options import DEFAULT_VOCABULARY_SIZE, LmOptions
from govor.lm.trie import Ints, Mask

_SPECIAL = {BEGIN, END, *UNKNOWN_SPELLINGS}


def read_word_list(path: str | Path) -> set[str]:
    """The first field of each line, less the symbols that Kaldi's words.txt adds."""
    words = (line.split()[0] for _, line in read_lines(path))
    return {word for word in words if not re.fullmatch(r"<eps>|#\d+", word)}


def choose_words(corpora: Sequence[Corpus], options: LmOptions, lexicon: Collection[str] | None) -> list[str]:
    """``<s>``, ``</s>``, ``<unk>`` unless the vocabulary is closed, then words by falling frequency.

    A list or a lexicon is taken whole, with the words that the text lacks, unless a size or a count is given.
    """
    counts = pooled_counts(corpora)
    lists = [set(words) for words in (options.vocab, lexicon) if words is not None]
    candidates = (set.intersection(*lists) if lists else counts.keys()) - _SPECIAL

    size = options.vocab_size
    if options.min_count is not None:
        candidates = {word for word in candidates if counts[word] >= options.min_count}
    elif size is None and not lists:
        size = DEFAULT_VOCABULARY_SIZE
    ranked = sorted(sorted(candidates), key=counts.__getitem__, reverse=True)[:size]
    if not ranked or counts[ranked[0]] == 0:
        raise GovorError("no word of the text is in the vocabulary")
    return [BEGIN, END, *([] if options.vocab_type == "closed" else [UNKNOWN]), *ranked]


def words_in_both_positions(words: Sequence[str], pairs: Pairs) -> list[str]:
    """Drop the words that do not both open and close a pair, and their pairs, until none is left to drop."""
    left, right = pairs.left, pairs.right
    while True:
        kept = _occurs(left, len(words)) & _occurs(right, len(words))
        kept[[BEGIN_ID, END_ID]] = True
        alive = kept[left] & kept[right]
        if alive.all():
            break
        left, right = left[alive], right[alive]
    survivors = [word for word, keep in zip(words, kept, strict=True) if keep or word in _SPECIAL]
    if _SPECIAL.issuperset(survivors):
        raise GovorError("no word is left in both positions of a pair: lower the cut-off")
    return survivors


def _occurs(ids: Ints, num_words: int) -> Mask:
    return np.bincount(ids, minlength=num_words) > 0
