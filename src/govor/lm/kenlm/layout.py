"""What KenLM's binary files share: a header, then tables whose sizes follow from it, then the words."""

import math
import mmap
import struct
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from govor.errors import InputError
from govor.files import limits
from govor.lm.options import MAX_ORDER
from govor.lm.trie import Level, StoredFloats

MAGIC = b"mmap lm http://kheafield.com/code"
_VERSION = b" format version 5\n\0"
# After the magic come known numbers, which show the byte order and the sizes of the machine that wrote them.
_TEST_NUMBERS = struct.pack("<fffIIIQ", 0, 1, -0.5, 1, 2**32 - 1, 0, 1)
_TEST_NUMBERS_AT = 56
_PARAMETERS = struct.Struct("<88xB3xfIB3xI")
_PROBING, _REST_PROBING, _TRIE, _QUANTISED_TRIE, _ARRAY_TRIE, _QUANTISED_ARRAY_TRIE = range(6)


class Order(NamedTuple):
    """The n-grams of one order. The highest has no back-off weights."""

    level: Level
    log10: StoredFloats
    backoff_log10: StoredFloats | None


class KenlmFile:
    """The header's facts, and the tables after it, which are taken one by one in the file's order."""

    def __init__(self, path: str | Path, data: bytes | mmap.mmap) -> None:
        self.path, self._data = path, data
        self._check_version(data[: _PARAMETERS.size])
        order, self.multiplier, kind, has_words, version = _PARAMETERS.unpack_from(data)
        self.is_probing, self.has_rest = kind in (_PROBING, _REST_PROBING), kind == _REST_PROBING
        self.is_quantised = kind in (_QUANTISED_TRIE, _QUANTISED_ARRAY_TRIE)
        self.has_arrays = kind in (_ARRAY_TRIE, _QUANTISED_ARRAY_TRIE)
        if kind > _QUANTISED_ARRAY_TRIE or version != (0 if self.is_probing else 1):
            raise InputError(path, f"KenLM's data structure {kind}, version {version}, is not known")
        if not has_words:
            raise InputError(path, "this KenLM file holds no words; run build_binary again, without -v")
        if order > MAX_ORDER:
            raise InputError(path, f"its order is {order}, and the highest that can be read is {MAX_ORDER}")
        self.position = _PARAMETERS.size
        self.counts: list[int] = self.take("<u8", order).tolist()
        self.position += -self.position % 8
        if order < 2 or not self.counts[0] or (self.is_probing and not 1 <= self.multiplier < math.inf):
            raise self.damaged("its header makes no sense")
        if sum(self.counts) > limits.NGRAMS:
            raise InputError(path, f"a language model may hold at most {limits.NGRAMS:,} n-grams")

    def _check_version(self, head: bytes) -> None:
        if head.startswith(MAGIC + b" incomplete"):
            raise InputError(self.path, "build_binary did not finish this file; run it again")
        if len(head) < _PARAMETERS.size:
            raise self.damaged("it ends within its header")
        if not head.startswith(MAGIC + _VERSION) or not head.startswith(_TEST_NUMBERS, _TEST_NUMBERS_AT):
            cause = "only KenLM's format version 5, as a little-endian machine writes it, can be read"
            raise InputError(self.path, f"{cause}; give the ARPA file, or run build_binary on it again")

    def take(self, dtype: DTypeLike, count: int) -> NDArray[Any]:
        """The next table, without copying it."""
        start = self.position
        self.position += count * np.dtype(dtype).itemsize
        if self.position > len(self._data):
            raise self.damaged("it is shorter than its header says")
        return np.frombuffer(self._data, dtype, count, start)

    def take_words(self, count: int) -> bytes:
        """All that follows the tables: ``count`` words in the order of their ids, each ended by a zero."""
        words = self._data[self.position :]
        if not words.startswith(b"<unk>\0") or not words.endswith(b"\0") or words.count(0) != count:
            raise self.damaged(f"it does not end with its {count} words")
        return words

    def damaged(self, sign: str) -> InputError:
        return InputError(self.path, f"this KenLM file is truncated or damaged: {sign}")
