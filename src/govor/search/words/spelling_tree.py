"""A lexicon of spellings, laid out for the word scorer."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import islice
from typing import Self

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.alphabet import WORD_START, Alphabet
from govor.errors import InputError
from govor.files.cache import get_built
from govor.lexicon.lexicon import Variant, collector_paused
from govor.search import _native
from govor.search.variants import AddedWords, NumberedVariants, VariantTable
from govor.search.words.folding import Folding

logger = logging.getLogger(__name__)

SPELLED = "<spelled word>"
"""The search's name for any word outside the lexicon. No file can hold it, as it has a space."""


class SpellingTree(NumberedVariants):
    """The native tree, and the network's outputs in its letters. ``entries`` has ``SPELLED``."""

    folding: Folding

    def __init__(
        self,
        alphabet: Alphabet,
        folding: Folding,
        entries: Mapping[str, Sequence[Variant]],
        source: str,
        identity: object = None,
    ) -> None:
        """``identity`` stands for the entries and the alphabet. With one, their spellings are cached."""
        self.alphabet, self.folding = alphabet, folding
        spell = partial(_spelled, alphabet, folding, entries, source)
        table, code_points, self.has_variants = (
            get_built("spellings", identity, spell) if identity else spell()
        )
        super().__init__(entries, table)
        self.spelled_variant = int(self.first_variant[self.words.index(SPELLED)])
        self.native = _native.SpellingTree(code_points)

        self.output_letters = letters = folding(alphabet.texts)
        spaced = [text.startswith(" ") for text in alphabet.texts]
        self.opens_word = spaced if any(spaced) else list(map(bool, letters))
        self.outputs = _native.Outputs(_code_points(letters), self.opens_word, [not each for each in spaced])

    def with_words(self, added: AddedWords) -> Self:
        spellings = _folded(self.folding, [_text(self.alphabet, word, v) for word, own in added for v in own])
        other = super().with_words(added)
        first = len(self.word_of_variant)
        # Variants that fold alike must not be summed as two.
        distinct: set[tuple[int, str]] = set()
        for number, key in enumerate(zip(other.word_of_variant[first:].tolist(), spellings, strict=True)):
            if key in distinct:
                spellings[number] = ""
            distinct.add(key)
        other.native = _native.SpellingTree(_code_points(spellings), self.native)
        return other

    def phones(self, variant: int) -> tuple[str, ...]:
        word = self.words[self.word_of_variant[variant]]
        return self.alphabet.units_of(_text(self.alphabet, word, self.variant(variant)))


def _text(alphabet: Alphabet, word: str, variant: Variant) -> str:
    if variant.phones == tuple(word):
        return word.replace(WORD_START, " ")
    return alphabet.text_of([" " if unit == WORD_START else unit for unit in variant.phones])


def _folded(folding: Folding, texts: Sequence[str]) -> list[str]:
    """The spaces stay in a spelling that the model writes as several words."""
    spellings = folding(texts)
    spaced = {number: text.split() for number, text in enumerate(texts) if " " in text}
    words = iter(folding([word for own in spaced.values() for word in own]))
    for number, own in spaced.items():
        spellings[number] = " ".join(filter(None, islice(words, len(own))))
    return spellings


def _spelled(
    alphabet: Alphabet, folding: Folding, entries: Mapping[str, Sequence[Variant]], source: str
) -> tuple[VariantTable, NDArray[np.uint32], bool]:
    """The variants, their folded spellings, and whether any word has two.

    The search never reaches a variant whose spelling is empty.
    """
    with collector_paused():
        entries = dict(entries)
        variants = [(word, variant) for word, own in entries.items() for variant in own]
    table = VariantTable.of(entries.values())
    spellings = _folded(folding, [_text(alphabet, *variant) for variant in variants])
    lost = _unwritable(folding, variants, spellings, source)
    if 2 * len(lost) > len(entries) - 1 > 0:
        raise InputError(
            source, "the model's units cannot spell most words; a lexicon must give their phones"
        )
    if lost:
        examples = ", ".join(variants[number][0] for number in lost[:3])
        logger.warning("the model has no letters for %d words, such as %s", len(lost), examples)
    for number in lost:
        spellings[number] = ""
    if len(variants) == len(entries):
        return table, _code_points(spellings), False

    # A word's variants that differ only in their cut into pieces are one variant here.
    firsts: dict[tuple[str, str], int] = {}
    for number, (word, _) in enumerate(variants):
        if (first := firsts.setdefault((word, spellings[number]), number)) != number:
            table.probabilities[first] += table.probabilities[number]
            spellings[number] = ""
    return table, _code_points(spellings), len(firsts) > len(entries)


def _unwritable(
    folding: Folding, variants: Sequence[tuple[str, Variant]], spellings: Sequence[str], source: str
) -> list[int]:
    """The numbers of the bare words with a letter that the model lacks. In a spelling it is an error."""
    lost = []
    for number, spelling in enumerate(spellings):
        if letter := folding.unknown_letter(spelling.replace(" ", "")):
            word, variant = variants[number]
            if variant.phones != tuple(word):
                phone = next((each for each in variant.phones if letter in each.lower()), letter)
                cause = f"the word '{word}' has the phone '{phone}', which the model lacks"
                raise InputError(source, cause, variant.line)
            lost.append(number)
    return lost


def _code_points(spellings: Iterable[str]) -> NDArray[np.uint32]:
    return np.frombuffer("\0".join([*spellings, ""]).encode("utf-32-le", "surrogatepass"), "<u4")
