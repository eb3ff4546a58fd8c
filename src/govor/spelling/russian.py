"""Which forms of Russian words exist, by pymorphy's dictionary."""

import json
import re
import string
from pathlib import Path

import numpy as np

from govor.lexicon.dictionaries import package_file
from govor.lm.trie import Ints, Mask
from govor.spelling._native import WordGraph

_END_OF_WORD = 1  # the byte between a word and its analyses
_BASE64 = (string.ascii_uppercase + string.ascii_lowercase + string.digits + "+/").encode()
_MISSPELT = re.compile("Erro|Dist")  # OpenCorpora's tags for errors and distortions


def word_forms(cost: float) -> WordGraph:
    """The three million right forms of the OpenCorpora dictionary, with е for ё, each at this cost in nats.

    Its automaton over bytes becomes one over letters. Listing its words would take a minute.
    """
    dawg = _Dawg(_data("words.dawg"))
    byte, source, target = dawg.byte, dawg.source, dawg.target
    lead = np.flatnonzero((byte == 0xD0) | (byte == 0xD1))  # the first half of a Cyrillic letter in UTF-8
    which, trail = dawg.leaving(target[lead])
    lead, hyphen = lead[which], np.flatnonzero(byte == ord("-"))
    letters = np.concatenate([(byte[lead] & 0x1F) << 6 | byte[trail] & 0x3F, byte[hyphen]])
    letters[letters == ord("ё")] = ord("е")
    starts, ends = source[np.concatenate([lead, hyphen])], target[np.concatenate([trail, hyphen])]
    word_ends = np.flatnonzero(byte == _END_OF_WORD)
    finals = source[word_ends[_is_ever_right(dawg, target[word_ends])]]

    used = np.zeros(len(dawg.first), bool)
    used[starts] = used[ends] = used[finals] = True
    used[dawg.root] = False
    number = np.cumsum(used, dtype=np.int32)
    number[dawg.root] = 0
    order = np.argsort(number[starts], kind="stable")
    first = _first_arcs(number[starts], int(number.max()) + 1)
    return WordGraph.of_arcs(first, letters[order], number[ends][order], number[finals], cost)


class _Dawg:
    """The arcs of a dawgdic double array, by rising source.

    The arc that leaves state s by byte b is unit s ^ b. It holds b, and its own index ^ its target.
    Padding reads as arcs from states that nothing reaches.
    """

    def __init__(self, file: Path) -> None:
        units = np.fromfile(file, "<u4", count=int(np.fromfile(file, "<u4", count=1)[0]), offset=4)
        offsets = ((units >> 10) << ((units & 0x200) >> 6)).astype(np.int32)
        index = np.flatnonzero(units >> 31 == 0)[1:].astype(np.int32)  # the others hold values
        byte = (units[index] & 0xFF).astype(np.int32)
        order = np.argsort(index ^ byte)
        index, self.byte = index[order], byte[order]
        self.root, self.source, self.target = int(offsets[0]), index ^ self.byte, index ^ offsets[index]
        self.first = _first_arcs(self.source, len(units))

    def leaving(self, states: Ints) -> tuple[Ints, Ints]:
        """For each arc that leaves these states: its source's place among them, and the arc."""
        counts = self.first[states + 1] - self.first[states]
        which = np.repeat(np.arange(len(states), dtype=np.int32), counts)
        before = np.cumsum(counts, dtype=np.int32) - counts
        arcs = (self.first[states] - before)[which] + np.arange(len(which), dtype=np.int32)
        return which, arcs.astype(np.int32, copy=False)


def _is_ever_right(dawg: _Dawg, states: Ints) -> Mask:
    """Whether any analysis from each state is not a misspelling.

    An analysis is a paradigm and a place in it, 16 bits each, in six digits of base 64.
    """
    digits = np.zeros(256, np.int64)
    digits[list(_BASE64)] = range(64)
    owner, at, bits = np.arange(len(states)), states, np.zeros(len(states), np.int64)
    for _ in range(6):
        which, arcs = dawg.leaving(at)
        owner, at, bits = owner[which], dawg.target[arcs], bits[which] << 6 | digits[dawg.byte[arcs]]

    # A count; then for each paradigm a length, and its forms' suffixes, tags and prefixes.
    table = np.fromfile(_data("paradigms.array"), "<u2")
    first_tags, start = [], 1
    for _ in range(table[0]):
        first_tags.append(start + 1 + int(table[start]) // 3)
        start += 1 + int(table[start])
    # Padding may name a paradigm that does not exist.
    tags = table.take(np.take(first_tags, bits >> 20, mode="clip") + (bits >> 4 & 0xFFFF), mode="clip")
    names = json.loads(_data("gramtab-opencorpora-int.json").read_bytes())
    right = np.take([not _MISSPELT.search(name) for name in names], tags, mode="clip")
    return np.bincount(owner[right], minlength=len(states)) > 0


def _data(name: str) -> Path:
    return package_file("pymorphy3-dicts-ru", f"pymorphy3_dicts_ru/data/{name}")


def _first_arcs(sources: Ints, num_nodes: int) -> Ints:
    return np.cumsum(np.bincount(sources + 1, minlength=num_nodes + 1), dtype=np.int32)
