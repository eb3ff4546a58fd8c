"""A lexicon of spellings, laid out for the CTC search."""

import logging
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.alphabet import Alphabet
from govor.errors import InputError
from govor.lexicon.lexicon import Variant
from govor.search import _native
from govor.search.ctc.folding import Folding
from govor.search.variants import NumberedVariants

logger = logging.getLogger(__name__)

SPELLED = "<spelled word>"
"""The search's name for any word outside the lexicon. No file can hold it, as it has a space."""


class SpellingTree(NumberedVariants):
    """The native tree, and the network's outputs in its letters. ``entries`` has ``SPELLED``."""

    def __init__(
        self, alphabet: Alphabet, folding: Folding, entries: Mapping[str, Sequence[Variant]], source: str
    ) -> None:
        super().__init__(entries)
        self.alphabet, self.folding, self._source = alphabet, folding, source
        self.spelled_variant = int(self.first_variant[self.word_ids[SPELLED]])
        self._texts = [
            word if variant.phones == tuple(word) else alphabet.text_of(variant.phones)
            for word, variants in entries.items()
            for variant in variants
        ]
        spellings = folding(self._texts)
        self._drop_unwritable(spellings)
        self._merge_equal(spellings)
        self.native = _native.SpellingTree(_code_points(spellings))

        self.output_letters = letters = folding(alphabet.texts)
        spaced = [text.startswith(" ") for text in alphabet.texts]
        self.opens_word = spaced if any(spaced) else list(map(bool, letters))
        self.outputs = _native.CtcOutputs(
            _code_points(letters), self.opens_word, [not each for each in spaced]
        )

    def phones(self, variant: int) -> tuple[str, ...]:
        return self.alphabet.units_of(self._texts[variant])

    def _drop_unwritable(self, spellings: list[str]) -> None:
        """The search never reaches an empty spelling."""
        lost = []
        for number, spelling in enumerate(spellings):
            if letter := self.folding.unknown_letter(spelling):
                word, variant = self.words[self.word_of_variant[number]], self.variant(number)
                if variant.phones != tuple(word):
                    phone = next((each for each in variant.phones if letter in each.lower()), letter)
                    cause = f"the word '{word}' has the phone '{phone}', which the model lacks"
                    raise InputError(self._source, cause, variant.line)
                spellings[number] = ""
                lost.append(word)
        if 2 * len(lost) > len(self.words) - 1 > 0:
            raise InputError(
                self._source, "the model's units cannot spell most words; a lexicon must give their phones"
            )
        if lost:
            logger.warning(
                "the model has no letters for %d words, such as %s", len(lost), ", ".join(lost[:3])
            )

    def _merge_equal(self, spellings: list[str]) -> None:
        """A word's variants that differ only in their cut into pieces are one variant here."""
        self.has_variants = False
        if len(spellings) == len(self.words):
            return
        firsts: dict[tuple[int, str], int] = {}
        for number, key in enumerate(zip(self.word_of_variant.tolist(), spellings, strict=True)):
            if (first := firsts.setdefault(key, number)) != number:
                self.variant_costs[first] = -np.logaddexp(*-self.variant_costs[[first, number]])
                spellings[number] = ""
        self.has_variants = len(firsts) > len(self.words)


def _code_points(spellings: Iterable[str]) -> NDArray[np.uint32]:
    return np.frombuffer("\0".join([*spellings, ""]).encode("utf-32-le", "surrogatepass"), "<u4")
