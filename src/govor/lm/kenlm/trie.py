"""KenLM's trie, plain, quantised or with compressed pointers.

It is keyed by the last word first: an n-gram's entry holds its first word, and lies among the children of
its other words. govor's trie is keyed by the first word first, so each order is sorted anew.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.lm.kenlm.layout import KenlmFile, Order
from govor.lm.trie import Ints, Level, StoredFloats, unigram_level

_UNIGRAM = np.dtype([("log10", "<f4"), ("backoff_log10", "<f4"), ("first_child", "<u8")])
_QUANTISER_VERSION, _ARRAY_VERSION = 2, 0
_MOST_QUANTISER_BITS = 25
_SIGN_BIT = 1 << 31
_ENTRIES_A_STEP = 1 << 16


class _Entries:
    """One order's entries. Their fields are packed bit by bit: word, two scores, and the first child."""

    def __init__(
        self, file: KenlmFile, order: int, tables: tuple[StoredFloats, ...] | None, most_high_bits: int
    ) -> None:
        self.count, self._tables = file.counts[order - 1], tables
        self.is_highest = order == len(file.counts)
        bits = {"word": file.counts[0].bit_length()}
        if tables:
            names = ["log10"] if self.is_highest else ["backoff_log10", "log10"]
            self._values = dict(zip(reversed(names), tables, strict=True))
            bits |= {name: len(self._values[name]).bit_length() - 1 for name in names}
        else:
            bits |= {"log10": 31} if self.is_highest else {"log10": 31, "backoff_log10": 32}
        self._high_starts = np.zeros(1, np.uint64)
        if not self.is_highest:
            bits["first_child"] = self._take_high_bits(file, file.counts[order], most_high_bits)
        self._bits, self._width = bits, sum(bits.values())
        packed = file.take(np.uint8, ((self.count + 1) * self._width + 7) // 8 + 8)
        self._at_each_byte: NDArray[Any] = np.ndarray(len(packed) - 7, "<u8", packed, strides=(1,))

    def _take_high_bits(self, file: KenlmFile, children: int, most_high_bits: int) -> int:
        """Pointers rise, so a table says where each value of their high bits starts. Gives the bits left."""
        bits = children.bit_length()
        if not file.has_arrays:
            return bits
        choices = range(bits, max(0, bits - most_high_bits) - 1, -1)
        low_bits = min(choices, key=lambda low: 64 * (children >> low) + (self.count + 1) * low)
        skipped = -file.position % 8 + 8
        table = file.take(np.uint8, 8 * ((children >> low_bits) + 2) + 7)
        self._high_starts = table[skipped : skipped + len(table) - 15].view("<u8")
        return low_bits

    def field(self, name: str, count: int) -> NDArray[np.uint32]:
        names = list(self._bits)
        offset = sum(self._bits[each] for each in names[: names.index(name)])
        values = np.empty(count, np.uint32)
        for start in range(0, count, _ENTRIES_A_STEP):
            at = np.arange(start, min(count, start + _ENTRIES_A_STEP)) * self._width + offset
            wide = self._at_each_byte[at >> 3] >> (at & 7).astype(np.uint64)
            values[start : start + len(at)] = wide & np.uint64((1 << self._bits[name]) - 1)
        return values

    def scores(self, name: str) -> StoredFloats:
        stored = self.field(name, self.count)
        if self._tables:
            return self._values[name][stored]
        return (stored | np.uint32(_SIGN_BIT) if name == "log10" else stored).view(np.float32)

    def first_children(self) -> NDArray[np.int64]:
        starts = np.minimum(self._high_starts[1:], self.count + 1).astype(np.int64)
        high = np.cumsum(np.bincount(starts, minlength=self.count + 2)[:-1])
        return high << self._bits["first_child"] | self.field("first_child", self.count + 1)


class _Reversed(NamedTuple):
    """What the next order needs to know of each entry, in KenLM's order."""

    key: NDArray[np.int64]
    """Its parent's index times the number of words, plus its first word. These rise."""
    prefix: Ints
    """The entry, one order down, of all its words but the last."""
    last_word: Ints
    place: Ints
    """In govor's order."""


class Trie:
    def __init__(self, file: KenlmFile) -> None:
        self._file, self.num_words = file, file.counts[0]
        file.take("<u8", 1 + self.num_words)  # the words' hashes
        tables = self._take_quantiser() if file.is_quantised else {}
        self._unigrams = file.take(_UNIGRAM, self.num_words + 2)
        most_high_bits = 0
        if file.has_arrays and len(file.counts) > 2:
            version, most_high_bits = file.take(np.uint8, 2).tolist()
            file.position -= 2
            if version != _ARRAY_VERSION:
                raise file.damaged(f"its pointers are compressed by version {version}")
        orders = range(2, len(file.counts) + 1)
        self._entries = [_Entries(file, order, tables.get(order), most_high_bits) for order in orders]

    def _take_quantiser(self) -> dict[int, tuple[StoredFloats, ...]]:
        """For each order, the values that its probabilities stand for, and those of its back-off weights."""
        file, highest = self._file, len(self._file.counts)
        version, *bits = file.take(np.uint8, 8)[:3].tolist()
        if version != _QUANTISER_VERSION or not all(0 < each <= _MOST_QUANTISER_BITS for each in bits):
            raise file.damaged("its quantiser is not known")
        return {
            order: tuple(file.take("<f4", 1 << each) for each in bits[: 1 if order == highest else 2])
            for order in range(2, highest + 1)
        }

    def orders(self) -> Iterator[Order]:
        unigrams, level = self._unigrams[: self.num_words], unigram_level(self.num_words)
        yield Order(level, unigrams["log10"], unigrams["backoff_log10"])
        lower = _Reversed(level.word.astype(np.int64), level.history, level.word, level.word)
        first_children = self._unigrams["first_child"][: self.num_words + 1].astype(np.int64)
        for entries in self._entries:
            lower, level, source = self._turned(entries, first_children, lower)
            backoff_log10 = None if entries.is_highest else entries.scores("backoff_log10")[source]
            yield Order(level, entries.scores("log10")[source], backoff_log10)
            if not entries.is_highest:
                first_children = entries.first_children()

    def _turned(
        self, entries: _Entries, first_children: NDArray[np.int64], lower: _Reversed
    ) -> tuple[_Reversed, Level, Ints]:
        """The last of the three gives, for each n-gram of the level, its entry."""
        children, size = np.diff(first_children), np.int64(self.num_words)
        if first_children.min() != 0 or first_children[-1] != entries.count or (children < 0).any():
            raise self._file.damaged("its pointers are out of order")
        first_word = entries.field("word", entries.count).astype(np.int64)
        key = np.repeat(np.arange(len(children)) * size, children) + first_word
        if (first_word >= size).any() or (key[1:] <= key[:-1]).any():
            raise self._file.damaged("its words are out of order")
        wanted = np.repeat(lower.prefix * size, children) + first_word
        prefix = np.searchsorted(lower.key, wanted).astype(np.int32)
        if (lower.key.take(prefix, mode="clip") != wanted).any():
            raise self._file.damaged("it lists an n-gram without its history")
        del wanted, first_word
        history, last_word = lower.place[prefix], np.repeat(lower.last_word, children)
        source = np.argsort(history * size + last_word).astype(np.int32)
        place = np.empty_like(source)
        place[source] = np.arange(len(source), dtype=np.int32)
        return _Reversed(key, prefix, last_word, place), Level(history[source], last_word[source]), source
