"""The numbering of a lexicon's variants, which both searches and their lattices use."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.lexicon.lexicon import Variant
from govor.search import _native


class VariantTable(NamedTuple):
    sizes: NDArray[np.int32]
    """By word: how many variants it has."""
    probabilities: NDArray[np.float64]

    @staticmethod
    def of(entries: Mapping[str, Sequence[Variant]]) -> "VariantTable":
        words = list(entries.values())
        probabilities = [variant.probability for variants in words for variant in variants]
        return VariantTable(np.array(list(map(len, words)), np.int32), np.array(probabilities))


class NumberedVariants:
    """Variants run on from word to word. With a ``table``, no entry is looked at until it is needed."""

    def __init__(self, entries: Mapping[str, Sequence[Variant]], table: VariantTable | None = None) -> None:
        self._entries, self.words = entries, list(entries)
        sizes, probabilities = table or VariantTable.of(entries)
        self.word_of_variant = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        self.first_variant = np.cumsum(sizes) - sizes
        self.variant_costs: NDArray[np.float64] = -np.log(np.maximum(probabilities, 1e-30))

    @cached_property
    def word_ids(self) -> dict[str, int]:
        return {word: number for number, word in enumerate(self.words)}

    def variant(self, number: int) -> Variant:
        word, place = self.locate(number)
        return self._entries[self.words[word]][place]

    def word_labels(self, costs: NDArray[np.float64]) -> _native.Labels:
        """Labels that group the variants by word, for reading lattices."""
        return _native.Labels(self.word_of_variant, costs.astype(np.float32), len(self.words))

    def variant_labels(self, costs: NDArray[np.float64]) -> _native.Labels:
        """Labels for a search whose grammar is a ``WordGraph``."""
        return _native.Labels(np.arange(len(costs), dtype=np.int32), costs.astype(np.float32), len(costs) + 1)

    def locate(self, variant: int) -> tuple[int, int]:
        """The number of a variant's word, and its place among that word's variants."""
        word = int(self.word_of_variant[variant])
        return word, variant - int(self.first_variant[word])

    def phones(self, variant: int) -> tuple[str, ...]:
        """In the model's own units."""
        return self.variant(variant).phones
