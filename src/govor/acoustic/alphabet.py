"""Spelling words in a model's own units, for models whose units may be letters or subword pieces."""

import hashlib
import unicodedata
from collections.abc import Container, Iterable, Sequence
from itertools import islice
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from govor.lexicon.lexicon import Lexicon, Variant
from govor.lexicon.matching import APOSTROPHES, is_tag
from govor.parallel.views import View

WORD_START = "▁"
_SAMPLE_WORDS = 200
_CACHED_FROM_WORDS = 10_000


class Alphabet(Protocol):
    @property
    def labels(self) -> Sequence[str]:
        """By output."""

    @property
    def texts(self) -> Sequence[str]:
        """What each output writes. A leading space opens a word; the blank and tags write nothing."""

    @property
    def are_pieces(self) -> bool: ...

    @property
    def is_upper_case(self) -> bool:
        """Whether it writes nothing but capitals."""

    def text_of(self, units: Sequence[str]) -> str:
        """The word that these labels write. Any other string stands for itself."""

    def units_of(self, word: str) -> tuple[str, ...]:
        """The fewest labels that write a word, if any do."""

    def likeliest(self, scores: NDArray[np.float32]) -> NDArray[np.int32]:
        """Each frame's best speech unit, or its complement (``~``) where a gap is better still."""

    def emitted(self, likeliest: NDArray[np.int32]) -> tuple[str, ...]:
        """The greedy output over some frames: repeats merged, and gaps dropped."""


def is_mark(character: str) -> bool:
    """Whether it is punctuation, and neither part of a word's spelling nor read aloud."""
    return unicodedata.category(character)[0] == "P" and character not in "'’%‰#&@§"


def nearest_letters(character: str, letters: Container[str]) -> str:
    """A character less the accents and punctuation that are not among a model's lower-case ``letters``."""
    if character.lower() in letters:
        return character
    if character in APOSTROPHES:
        return next((mark for mark in APOSTROPHES if mark in letters), "")
    parts = unicodedata.normalize("NFD", character)
    return "".join(part for part in parts if part.lower() in letters or not _is_silent(part))


def _is_silent(character: str) -> bool:
    return is_mark(character) or unicodedata.category(character) == "Mn"


def as_bytes(text: str) -> str:
    """Each byte beyond ASCII as a character of its own, in Python's surrogate escapes."""
    return text.encode(errors="surrogateescape").decode("ascii", "surrogateescape")


def from_bytes(text: str) -> str:
    """Joins such bytes into letters, and drops those that make none."""
    return text.encode(errors="surrogateescape").decode(errors="ignore")


def is_byte(character: str) -> bool:
    return "\udc80" <= character <= "\udcff"


def written(phones: Iterable[str]) -> str:
    """The word that these letters or pieces spell."""
    return "".join(phones).replace(WORD_START, "")


def spelled_lexicon(words: Iterable[str], source: str) -> Lexicon:
    """Each word as its letters, as a bare word list is read."""
    spellable = dict.fromkeys(word for word in words if word.isalpha() or (word and not is_tag(word)))
    spellings = View(spellable, _spelling)  # a search that comes from the cache needs few of them
    if len(spellings) < _CACHED_FROM_WORDS:
        return Lexicon(spellings, source=source)
    identity = hashlib.sha256("\0".join(spellings).encode(errors="surrogatepass")).hexdigest()
    return Lexicon.of_normalised(spellings, None, source, identity)


def _spelling(word: str) -> tuple[Variant, ...]:
    return (Variant(tuple(word)),)


def holds_spellings(lexicon: Lexicon) -> bool:
    """Whether most canonical forms are the words' own letters, and so not phones."""
    sample = list(islice(lexicon, 0, None, 1 + len(lexicon) // _SAMPLE_WORDS))
    return 2 * sum(written(lexicon[word][0].phones).lower() == word.lower() for word in sample) >= len(sample)
