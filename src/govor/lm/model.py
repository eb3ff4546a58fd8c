"""The back-off n-gram model, in the flat arrays that the decoder reads and the binary format stores."""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple, Protocol

import numpy as np

from govor.errors import GovorError
from govor.files import limits
from govor.files.word_list import WordList
from govor.lm import _native
from govor.lm.trie import Floats, Ints, Level, Mask, StoredFloats
from govor.parallel.pickling import PickledByArguments

BEGIN, END, UNKNOWN = "<s>", "</s>", "<unk>"
BEGIN_ID, END_ID = 0, 1
"""The ids of ``<s>`` and ``</s>`` in every corpus, and in every model that we estimate."""
UNKNOWN_SPELLINGS = (UNKNOWN, "<UNK>")
LOG10_ZERO = -99.0
"""ARPA's stand-in for the logarithm of zero."""


def to_log10(probability: Floats) -> StoredFloats:
    return np.asarray(np.log10(np.maximum(probability, 10.0**LOG10_ZERO)), np.float32)


def from_log10(log10: StoredFloats) -> Floats:
    return 10.0 ** log10.astype(np.float64)


class NgramArrays(NamedTuple):
    """A trie's nodes by order, history and word. Node 0 is the empty history; node 1 + w is the word w."""

    word: Ints
    log10: StoredFloats
    suffix: Ints
    """The longest proper suffix that is a node."""
    first_child: Ints
    """For each node below the highest order, and one more."""
    backoff_log10: StoredFloats
    """For each node below the highest order."""


class ClassArrays(NamedTuple):
    """A class bigram that word bigrams back off to: ``P(w | g) = P(w) * ratio(g, word_class[w])``.

    The pairs of history class g are ``first_pair[g]:first_pair[g + 1]``. Any other has g's back-off weight.
    """

    history_class: Ints
    word_class: Ints
    first_pair: Ints
    pair_class: Ints
    pair_log10: StoredFloats
    backoff_log10: StoredFloats


class WordScores(NamedTuple):
    """What a model makes of each word of some sentences, and of the end of each."""

    log10: Floats
    """A word outside the vocabulary gets the unknown word's, or minus infinity if there is none."""
    known: Mask
    hit: Mask | None = None
    """Whether the model lists the word with its whole history, as far as its order reaches."""
    split: int = 0
    """How many of the sentences were over the model's length limit, and were scored in pieces."""


class SentenceScorer(Protocol):
    """What evaluation needs of a model. One that scores only whole sentences may spread a score at will."""

    @property
    def words(self) -> Sequence[str]: ...

    def score_words(self, sentences: Sequence[Sequence[str]]) -> WordScores: ...


class LanguageModel(PickledByArguments):
    """A read-only back-off n-gram model, with or without word classes. Threads may share it.

    >>> lm = govor.load_lm("lm.arpa")
    >>> lm.order, "pat" in lm.words
    (1, True)
    """

    def __init__(
        self,
        words: Sequence[str],
        ngrams: NgramArrays,
        sizes: Sequence[int],
        classes: ClassArrays | None = None,
    ) -> None:
        self._words = words
        self.ngrams, self.classes = ngrams, classes
        self.begin, self.end = words.index(BEGIN), words.index(END)
        self.unknown = next((words.index(word) for word in UNKNOWN_SPELLINGS if word in words), None)
        self.native = _native.BackoffModel(ngrams, classes, len(words), self.begin, self.end)
        self.sizes = list(sizes)
        """The number of n-grams of each order."""
        self._starts = [0, *accumulate(sizes, initial=1)]

    @classmethod
    def blank(
        cls, words: Sequence[str], levels: Sequence[Level], classes: ClassArrays | None = None
    ) -> "LanguageModel":
        """A model of these n-grams whose probabilities and weights, all 0 for now, are to be filled in."""
        sizes = [1, *(len(level.word) for level in levels)]
        if sum(sizes) + len(words) > limits.NGRAMS:
            raise GovorError(f"a language model may hold at most {limits.NGRAMS:,} n-grams")
        children = [np.bincount(level.history, minlength=n) for level, n in zip(levels, sizes, strict=False)]
        ngrams = NgramArrays(
            word=np.concatenate([np.zeros(1, np.int32), *(level.word for level in levels)]),
            log10=np.zeros(sum(sizes), np.float32),
            suffix=np.zeros(sum(sizes), np.int32),
            first_child=np.cumsum(np.concatenate([[1], *children]), dtype=np.int32),
            backoff_log10=np.zeros(sum(sizes[:-1]), np.float32),
        )
        model = cls(words, ngrams, sizes[1:], classes)
        model.native.link_suffixes(ngrams.suffix)
        return model

    def with_classes(self, classes: ClassArrays) -> "LanguageModel":
        """A model that shares these n-gram arrays."""
        return LanguageModel(self._words, self.ngrams, self.sizes, classes)

    @cached_property
    def words(self) -> Sequence[str]:
        """By native word id."""
        return list(self._words) if isinstance(self._words, WordList) else self._words

    @cached_property
    def word_list(self) -> WordList:
        """Internal: the same, for a start that must not make a string of every word."""
        return WordList.of(self._words)

    @property
    def order(self) -> int:
        return len(self.sizes)

    @cached_property
    def word_ids(self) -> dict[str, int]:
        return {word: i for i, word in enumerate(self.words)}

    def nodes(self, order: int) -> slice:
        """Where the n-grams of an order lie in the arrays; order 0 is the empty history."""
        return slice(self._starts[order], self._starts[order + 1])

    def level(self, order: int) -> Level:
        below = self.nodes(order - 1)
        children = np.diff(self.ngrams.first_child[below.start : below.stop + 1])
        history = np.repeat(np.arange(len(children), dtype=np.int32), children)
        return Level(history, self.ngrams.word[self.nodes(order)])

    def levels(self) -> list[Level]:
        return [self.level(order) for order in range(1, self.order + 1)]

    def probabilities(self, order: int) -> Floats:
        return from_log10(self.ngrams.log10[self.nodes(order)])

    def lower_log10(self, order: int, level: Level) -> StoredFloats:
        """What each of these n-grams (of order 2 or more) scores with its history backed off once."""
        below = self.nodes(order - 1)
        shorter = self.native.shorter(np.arange(below.start, below.stop, dtype=np.int32))
        return self.native.score(shorter[level.history], level.word)[0]

    def score_words(self, sentences: Sequence[Sequence[str]]) -> WordScores:
        """Score every word of these sentences, which hold no ``<s>`` or ``</s>``, and the end of each."""
        tokens = (word for sentence in sentences for word in (BEGIN, *sentence, END))
        ids = np.fromiter((self.word_ids.get(word, -1) for word in tokens), np.int32)
        unknown = -1 if self.unknown is None else self.unknown
        known = (ids >= 0) & (ids != unknown)
        ids[~known] = unknown
        log10, history = self.native.score_text(ids)

        predicted = ids != self.begin
        position = np.arange(len(ids))
        position -= np.maximum.accumulate(np.where(predicted, 0, position))
        hit = known & (history >= np.array(self._starts)[np.minimum(position, self.order - 1)])
        exact = np.where(ids < 0, -np.inf, log10.astype(np.float64))
        return WordScores(exact[predicted], known[predicted], hit[predicted])

    def sentence_log10(self, words: Sequence[str]) -> float:
        """The log10 probability of these words as a whole sentence, its end included."""
        return float(self.score_words([words]).log10.sum())
