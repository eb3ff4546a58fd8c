"""The numbering of a lexicon's variants, which both searches and their lattices use."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from govor.lexicon.lexicon import Variant
from govor.search import _native


class NumberedVariants:
    """Variants run on from word to word."""

    def __init__(self, entries: Mapping[str, Sequence[Variant]]) -> None:
        self.words = list(entries)
        self.word_ids = {word: number for number, word in enumerate(self.words)}
        sizes = np.array([len(variants) for variants in entries.values()], np.int32)
        self.word_of_variant = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        self.first_variant = np.cumsum(sizes) - sizes
        self.variants = [variant for variants in entries.values() for variant in variants]
        probabilities = np.array([variant.probability for variant in self.variants])
        self.variant_costs: NDArray[np.float64] = -np.log(np.maximum(probabilities, 1e-30))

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
        return self.variants[variant].phones
