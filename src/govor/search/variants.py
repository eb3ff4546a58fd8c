"""The numbering of a lexicon's variants, which both searches and their lattices use."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from govor.lexicon.lexicon import Variant
from govor.search import _native
from govor.search.vocabulary import UsedEntries
from govor.search.words.folding import Folding

AddedWords = Sequence[tuple[str, Sequence[Variant]]]
"""Words with their variants. They may be written as others are."""


class VariantTable(NamedTuple):
    sizes: NDArray[np.int32]
    """By word: how many variants it has."""
    probabilities: NDArray[np.float64]

    @staticmethod
    def of(entries: Iterable[Sequence[Variant]]) -> "VariantTable":
        words = list(entries)
        probabilities = [variant.probability for variants in words for variant in variants]
        return VariantTable(np.array(list(map(len, words)), np.int32), np.array(probabilities))


class NumberedVariants:
    """Variants run on from word to word. With a ``table``, no entry is looked at until it is needed."""

    has_variants = False
    """Whether any word has two."""
    folding: Folding | None = None
    """What brings a word to the letters of the variants, if they are spellings."""

    def __init__(self, entries: Mapping[str, Sequence[Variant]], table: VariantTable | None = None) -> None:
        self._entries = entries
        self.words = entries.words if isinstance(entries, UsedEntries) else list(entries)
        self._added: AddedWords = ()
        self._number(table or VariantTable.of(entries.values()))

    def _number(self, table: VariantTable) -> None:
        self._table = table
        sizes, probabilities = table
        self.word_of_variant = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        self.first_variant = np.cumsum(sizes) - sizes
        self.variant_costs: NDArray[np.float64] = -np.log(np.maximum(probabilities, 1e-30))

    def with_words(self, added: AddedWords) -> Self:
        """A copy with these words after its own, which stay as they are. It must have no others added."""
        other = copy.copy(self)
        vars(other).pop("word_ids", None)
        other._added, other.words = added, [*self.words, *(word for word, _ in added)]
        more = VariantTable.of(variants for _, variants in added)
        other._number(
            VariantTable(
                np.r_[self._table.sizes, more.sizes], np.r_[self._table.probabilities, more.probabilities]
            )
        )
        other.has_variants |= len(more.probabilities) > len(added)
        return other

    @cached_property
    def word_ids(self) -> dict[str, int]:
        return {word: number for number, word in enumerate(self.words)}

    def variant(self, number: int) -> Variant:
        word, place = self.locate(number)
        if word >= len(self._entries):
            return self._added[word - len(self._entries)][1][place]
        return self._entries[self.words[word]][place]

    def word_labels(self, costs: NDArray[np.float64]) -> _native.Labels:
        """Labels that group the variants by word, for reading lattices."""
        return _native.Labels(self.word_of_variant, costs.astype(np.float32), len(self.words))

    def variant_labels(self, costs: NDArray[np.float64]) -> _native.Labels:
        """Labels for a search whose grammar is a ``WordGraph``."""
        return _native.Labels(np.arange(len(costs), dtype=np.int32), costs.astype(np.float32), len(costs) + 1)

    def locate(self, variant: int) -> tuple[int, int]:
        """The number of a variant's word, and its place among that word's variants."""
        word = self.word_of_variant.item(variant)
        return word, variant - self.first_variant.item(word)

    def phones(self, variant: int) -> tuple[str, ...]:
        """In the model's own units."""
        return self.variant(variant).phones
