"""A large lexicon as arrays, which open at once from the cache. Entries are made when asked for."""

import hashlib
import os.path
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.files import cache
from govor.files.faults import is_collecting
from govor.files.inputs import note_input
from govor.files.word_list import WordList
from govor.lexicon.lexicon import EdgeSilence, Lexicon, Variant, WordSilence

_LARGE_BYTES = 200_000


class PackedLexicon(NamedTuple):
    words: WordList
    first_variant: NDArray[np.int64]
    """By word, and one more for the end."""
    first_phone: NDArray[np.int64]
    """By variant, likewise."""
    phones: NDArray[np.int32]
    phone_names: list[str]
    probabilities: NDArray[np.float64]
    lines: NDArray[np.int64]
    """0 for a variant that is from no text file."""
    silence: NDArray[np.int32]
    """By variant: its place in ``silence_kinds``."""
    silence_kinds: list[WordSilence | None]
    edge_silence: EdgeSilence | None

    @staticmethod
    def of(lexicon: Lexicon) -> "PackedLexicon":
        """For one that was read from a file: its variants have lines, and no rules."""
        variants = [variant for each in lexicon.values() for variant in each]
        phones = [phone for variant in variants for phone in variant.phones]
        numbers = {name: number for number, name in enumerate(dict.fromkeys(phones))}
        kinds: dict[WordSilence | None, int] = {}
        return PackedLexicon(
            WordList.of(lexicon),
            np.cumsum([0, *map(len, lexicon.values())]),
            np.cumsum([0, *(len(variant.phones) for variant in variants)]),
            np.fromiter(map(numbers.__getitem__, phones), np.int32, len(phones)),
            list(numbers),
            np.array([variant.probability for variant in variants]),
            np.array([variant.line for variant in variants], np.int64),
            np.array([kinds.setdefault(variant.silence, len(kinds)) for variant in variants], np.int32),
            list(kinds),
            lexicon.edge_silence,
        )


class PackedEntries(Mapping[str, tuple[Variant, ...]]):
    def __init__(self, packed: PackedLexicon) -> None:
        self._packed = packed
        self._made: dict[str, tuple[Variant, ...]] = {}

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return dict(zip(self._packed.words, range(len(self)), strict=True))

    def __getitem__(self, word: str) -> tuple[Variant, ...]:
        if word not in self._made:
            number, first = self._numbers[word], self._packed.first_variant.item
            self._made[word] = tuple(map(self._variant, range(first(number), first(number + 1))))
        return self._made[word]

    def _variant(self, number: int) -> Variant:
        packed = self._packed
        phones = packed.phones[packed.first_phone.item(number) : packed.first_phone.item(number + 1)]
        return Variant(
            tuple(map(packed.phone_names.__getitem__, phones.tolist())),
            packed.probabilities.item(number),
            packed.silence_kinds[packed.silence.item(number)],
            line=packed.lines.item(number) or None,
        )

    def __contains__(self, word: object) -> bool:
        return word in self._numbers

    def __iter__(self) -> Iterator[str]:
        return iter(self._packed.words)

    def __len__(self) -> int:
        return len(self._packed.words)


def cached_lexicon(path: Path, read: Callable[[], Lexicon]) -> Lexicon:
    """What ``read`` makes of the file. A large one is parsed once for each content, and gets an identity."""
    files = [each for each in (path, path.parent / "silprob.txt") if os.path.isfile(each)]  # noqa: PTH113
    try:
        if is_collecting() or path not in files or path.stat().st_size < _LARGE_BYTES:
            return read()
        identity = cache.fingerprint([], str(path), *map(_digest, files))
    except OSError:
        return read()  # which names the fault
    parsed: list[Lexicon] = []

    def pack() -> PackedLexicon:
        parsed.append(read())
        return PackedLexicon.of(parsed[0])

    packed = cache.get_built("lexicons", identity, pack)
    entries = parsed[0] if parsed else PackedEntries(packed)
    return Lexicon.of_normalised(entries, packed.edge_silence, str(path), identity)


def _digest(path: Path) -> str:
    note_input(path)
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
