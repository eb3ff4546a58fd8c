"""Spelling words in a model's own units, for models whose units may be letters or subword pieces."""

from collections.abc import Iterable
from itertools import islice
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import Topology
from govor.lexicon.lexicon import Lexicon, Variant
from govor.lexicon.matching import is_tag

WORD_START = "▁"
ANY_WORD = "<any>"
"""The phone that stands for a whole word, spelled however the scores like."""
_SAMPLE_WORDS = 200


class Alphabet(Protocol):
    def topology(self, spelling_cost: float = 0.0) -> Topology:
        """One in which ``ANY_WORD`` pays so much for each frame of a letter."""

    def likeliest(self, scores: NDArray[np.float32]) -> NDArray[np.int16]:
        """Each frame's best speech unit, or its complement (``~``) where a gap is better still."""

    def emitted(self, likeliest: NDArray[np.int16]) -> tuple[str, ...]:
        """The greedy output over some frames: repeats merged, and gaps dropped."""


def written(phones: Iterable[str]) -> str:
    """The word that these letters or pieces spell."""
    return "".join(phones).replace(WORD_START, "")


def spelled_lexicon(words: Iterable[str], source: str) -> Lexicon:
    """Each word as its letters, as a bare word list is read."""
    return Lexicon(
        {word: [Variant(tuple(word))] for word in words if word and not is_tag(word)}, source=source
    )


def holds_spellings(lexicon: Lexicon) -> bool:
    """Whether most canonical forms are the words' own letters, and so not phones."""
    sample = list(islice(lexicon, 0, None, 1 + len(lexicon) // _SAMPLE_WORDS))
    return 2 * sum(written(lexicon[word][0].phones).lower() == word.lower() for word in sample) >= len(sample)
