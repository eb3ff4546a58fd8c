"""KenLM's probing hash tables, which store a 64-bit hash of each n-gram and not its words.

The search needs to list each history's successors, so the words are found again, an order at a time. An
n-gram's first n - 1 words and its last n - 1 words are both in the order below. So each history is tried
with the words that follow its own suffix, and a candidate is an n-gram if the table has its hash.

Three things spare most of the tries. KenLM flags the n-grams that extend to the left, and those that extend
to the right. The likeliest words are tried first. And a history is left once its probabilities add up to 1.
The last is only a short cut: the search goes on without it for as long as any entry has no name.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.lm import _native
from govor.lm.kenlm.layout import KenlmFile, Order
from govor.lm.trie import Ints, Level, StoredFloats, unigram_level
from govor.progress import Progress

# A word's hash is its id. An n-gram's is its suffix's hash times the first of these, XOR its first word's id
# plus 1 times the second.
_SUFFIX_FACTOR, _WORD_FACTOR = np.uint64(8978948897894561157), np.uint64(17894857484156487943)
_VOCABULARY_BUCKET_BYTES = 12
_FIRST_REACH, _REACH_GROWTH = 64, 4
_TRIES_A_CALL = 1 << 27  # so that Ctrl-C is heard


class ShorterNgrams(NamedTuple):
    """See hashed_ngrams.h."""

    history_hash: NDArray[np.uint64]
    backoff_log10: StoredFloats
    first: Ints
    last: Ints
    suffix_hash: NDArray[np.uint64]
    suffix_log10: StoredFloats


class _Named(NamedTuple):
    """The n-grams of one order, in govor's order."""

    level: Level
    entries: NDArray[Any]
    hash: NDArray[np.uint64]
    first_word: Ints
    suffix: Ints
    """The index, one order down, of all its words but the first."""


class ProbingTables:
    def __init__(self, file: KenlmFile) -> None:
        self._file = file
        self.num_words = int(file.take("<u4", 2)[1])  # one more than the count if KenLM added <unk>
        if not 0 < self.num_words <= file.counts[0] + 1:
            raise file.damaged("it gives two numbers of words")
        file.take(np.uint8, _VOCABULARY_BUCKET_BYTES * self._buckets(file.counts[0]))
        scores = [(name, "<f4") for name in ("log10", "backoff_log10", "rest")[: 2 + file.has_rest]]
        self._unigrams = file.take(scores, file.counts[0] + 1)[: self.num_words]
        self._tables = [
            file.take(
                [("hash", "<u8"), *scores[: 1 if order == len(file.counts) else 3]], self._buckets(count)
            )
            for order, count in enumerate(file.counts[1:], 2)
        ]

    def _buckets(self, entries: int) -> int:
        """KenLM multiplies in single precision."""
        product = self._file.multiplier * float(np.float32(entries))
        return max(entries + 1, int(np.float32(min(product, 2.0**62))))

    def orders(self) -> Iterator[Order]:
        level = unigram_level(self.num_words)
        named = _Named(level, self._unigrams, level.word.astype(np.uint64), level.word, level.history)
        yield Order(level, -np.abs(named.entries["log10"]), named.entries["backoff_log10"])
        for order, table in enumerate(self._tables, 2):
            named = self._name(table, order, named)
            backoff_log10 = None if table is self._tables[-1] else named.entries["backoff_log10"].copy()
            yield Order(named.level, -np.abs(named.entries["log10"]), backoff_log10)

    def _name(self, table: NDArray[Any], order: int, lower: _Named) -> _Named:
        histories, suffixes, shorter = _candidates(lower)
        hashed = _native.HashedNgrams(table.view(np.uint8), table.itemsize, shorter)
        # There may be more: KenLM adds the suffixes that pruning has removed, and does not count them.
        if (found := hashed.num_unnamed) < (promised := self._file.counts[order - 1]):
            raise self._file.damaged(f"it has {found} of its {promised} {order}-grams")
        _search(hashed, shorter, f"listing the LM's {order}-grams")
        if hashed.num_unnamed:
            raise self._file.damaged(f"{hashed.num_unnamed} of its {order}-grams are not made of its words")
        history, suffix = hashed.names()
        del hashed, shorter
        buckets = np.flatnonzero(history >= 0)
        history, suffix = histories[history[buckets]], suffixes[suffix[buckets]]
        by_words = np.argsort(history.astype(np.int64) << 32 | suffix)
        history, suffix, entries = history[by_words], suffix[by_words], table[buckets[by_words]]
        level = Level(history, lower.level.word[suffix])
        return _Named(level, entries, entries["hash"], lower.first_word[history], suffix)


def _candidates(lower: _Named) -> tuple[Ints, Ints, ShorterNgrams]:
    """Those of the order below that extend to the right, those that extend to the left, and their hashes."""
    log10, backoff_log10 = lower.entries["log10"], lower.entries["backoff_log10"]
    histories = np.flatnonzero((backoff_log10 != 0) | ~np.signbit(backoff_log10)).astype(np.int32)
    suffixes = np.flatnonzero(~np.signbit(log10)).astype(np.int32)
    groups = lower.level.history[suffixes].astype(np.int64)
    suffixes = suffixes[np.argsort(groups << 32 | log10[suffixes].view(np.uint32))]  # positive, so bits sort
    overlap = lower.suffix[histories]
    starts = np.cumsum(np.bincount(groups + 1, minlength=overlap.max(initial=0) + 2), dtype=np.int32)
    shorter = ShorterNgrams(
        history_hash=(lower.first_word[histories] + 1).astype(np.uint64) * _WORD_FACTOR,
        backoff_log10=backoff_log10[histories],
        first=starts[overlap],
        last=starts[overlap + 1],
        suffix_hash=lower.hash[suffixes] * _SUFFIX_FACTOR,
        suffix_log10=-log10[suffixes],
    )
    return histories, suffixes, shorter


def _search(hashed: _native.HashedNgrams, shorter: ShorterNgrams, label: str) -> None:
    """In rounds that reach ever less likely words. Few entries are left by then, so their filter is small."""
    choices = shorter.last - shorter.first
    reaches = [_FIRST_REACH]
    while reaches[-1] < choices.max(initial=0):
        reaches.append(reaches[-1] * _REACH_GROWTH)
    total = hashed.num_unnamed
    with Progress(label, total) as progress:
        for trust_sums in (True, False):
            for reach in reaches:
                tries = np.cumsum(np.minimum(choices, reach), dtype=np.int64)
                ends = np.searchsorted(tries, np.arange(0, tries.max(initial=0), _TRIES_A_CALL)[1:]).tolist()
                for begin, end in zip([0, *ends], [*ends, len(choices)], strict=True):
                    hashed.search(begin, end, reach, trust_sums)
                    progress.advance(total - hashed.num_unnamed - progress.done)
                    if not hashed.num_unnamed:
                        return
                hashed.shrink_filter()
