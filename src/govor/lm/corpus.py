"""A prepared text as one array of word ids."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from govor.errors import InputError
from govor.files.text import read_blocks
from govor.lm import _native
from govor.lm.model import BEGIN_ID, UNKNOWN
from govor.lm.spool import Spool, chunks
from govor.lm.trie import Ints

if TYPE_CHECKING:
    from govor.lm.text.prepare import Preparer, Sentence

_SENTENCES_PER_BLOCK = 5000
_MOST_TOKENS = np.iinfo(np.int32).max


@dataclass(frozen=True)
class Corpus:
    words: Sequence[str]
    tokens: Ints
    """Each sentence between ``<s>`` and ``</s>``. A word outside a closed vocabulary is -1."""
    links: Ints
    """(links, 2): the positions in ``tokens`` of linked words that have others between them."""

    def word_counts(self) -> NDArray[np.int64]:
        counts = np.zeros(len(self.words), np.int64)
        for chunk in chunks(self.tokens):
            counts += np.bincount(chunk[chunk >= 0], minlength=len(counts))
        return counts

    def sentences(self) -> list[list[str]]:
        """For a text over its own words."""
        pieces = np.split(self.tokens, np.flatnonzero(self.tokens == BEGIN_ID)[1:])
        return [[self.words[word] for word in piece[1:-1]] for piece in pieces]

    def over(self, words: Sequence[str], keep_unknown: bool) -> "Corpus":
        """The same text in another vocabulary. Other words become ``<unk>``, or else -1."""
        ids = {word: i for i, word in enumerate(words)}
        ids[UNKNOWN] = unknown = ids[UNKNOWN] if keep_unknown else -1
        new_ids = np.array([*(ids.get(word, unknown) for word in self.words), -1], np.int32)
        spool = Spool()
        for chunk in chunks(self.tokens):
            spool.append(new_ids[chunk])
        return Corpus(words, spool.finish(), self.links)

    def split(self, tail_tokens: int) -> tuple["Corpus", "Corpus"]:
        """Cut off the sentences that begin in the last ``tail_tokens``. The first sentence always stays."""
        start = max(len(self.tokens) - tail_tokens, 1)
        begins = np.flatnonzero(self.tokens[start:] == BEGIN_ID)
        cut = start + int(begins[0]) if len(begins) else len(self.tokens)
        in_head = self.links[:, 0] < cut
        head = Corpus(self.words, self.tokens[:cut], self.links[in_head])
        return head, Corpus(self.words, self.tokens[cut:], self.links[~in_head] - cut)


def pooled_counts(corpora: Sequence[Corpus]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for corpus in corpora:
        for word, count in zip(corpus.words, corpus.word_counts().tolist(), strict=True):
            counts[word] += count  # a word may have several ids
    return counts


def read_corpus(
    paths: Sequence[str | Path], preparer: "Preparer", parse_words: float = 0, jobs: int = 1
) -> Corpus:
    """Read files as one text, over its own words. A file with no words is an error."""
    from govor.lm.text.prepare import NO_TEXT, is_plain_file  # slow to import, and decoding needs neither

    table, tokens, links = _native.WordTable(), Spool(), Spool()
    for path in paths:
        size_before = tokens.size
        if not parse_words and preparer.leaves_unchanged(path):
            blocks = read_blocks(path)
        elif not parse_words and is_plain_file(path):
            blocks = preparer.blocks(path)
        else:
            blocks = _blocks(preparer.sentences(path, parse_words, jobs), size_before, links)
        for block in blocks:
            tokens.append(_native.number_words(block, table))
            if tokens.size > _MOST_TOKENS:
                raise InputError(path, "a text holds at most two billion words")
        if tokens.size == size_before:
            raise InputError(path, NO_TEXT)
    return Corpus(table.text().split("\n")[:-1], tokens.finish(), links.finish().reshape(-1, 2))


def _blocks(sentences: Iterable["Sentence"], start: int, links: Spool) -> Iterator[bytes]:
    remaining = iter(sentences)
    first_word = start + 1
    while batch := list(islice(remaining, _SENTENCES_PER_BLOCK)):
        positions = []
        for sentence in batch:
            positions += [(first_word + left, first_word + right) for left, right in sentence.links]
            first_word += len(sentence.words) + 2
        links.append(np.array(positions, np.int32))
        yield "\n".join(" ".join(sentence.words) for sentence in batch).encode()
