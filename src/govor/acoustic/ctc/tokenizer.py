"""Putting a lexicon into a CTC model's own letters or pieces."""

import logging
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

from govor.acoustic.alphabet import WORD_START
from govor.acoustic.ctc.units import CtcUnits
from govor.lexicon.lexicon import Lexicon, Variant

logger = logging.getLogger(__name__)

_SEGMENTATIONS = 4
_LONGEST_WORD = 100


def tokenized_lexicon(units: CtcUnits, lexicon: Lexicon) -> Lexicon:
    """Match the model's case, and cut spellings into its pieces. Words that it cannot spell are left out."""
    tokenizer = _Tokenizer(units)
    entries, lost = {}, []
    for word, variants in lexicon.items():
        if fitted := [each for variant in variants for each in tokenizer.fitted(word, variant)]:
            entries[word] = fitted
        else:
            lost.append(word)
    if lost:
        logger.warning("the model has no letters for %d words, such as %s", len(lost), ", ".join(lost[:3]))
    return Lexicon(entries, lexicon.edge_silence, lexicon.source)


class _Tokenizer:
    def __init__(self, units: CtcUnits) -> None:
        self._units = units
        self._by_lower = {label.lower(): label for label in sorted(units.outputs)}
        self._longest = max(map(len, units.outputs))
        self._letters = {letter for label in units.speech_phones for letter in label.lower()}

    def fitted(self, word: str, variant: Variant) -> Sequence[Variant]:
        own_letters = variant.phones == tuple(word)
        if not own_letters:  # a phone that is still unknown is reported later, with its line
            spellings = [tuple(self._unit(phone) or phone for phone in variant.phones)]
        elif not 0 < len(text := self._writable(word)) <= _LONGEST_WORD:
            return []
        elif self._units.are_pieces:
            spellings = self._segmentations(WORD_START + text)
        else:
            letters = tuple(filter(None, map(self._unit, text)))
            spellings = [letters] if len(letters) == len(text) else []
        if spellings == [variant.phones]:
            return [variant]
        # Each cut is taken to be half as likely as the one before.
        total = 2 - 0.5 ** (len(spellings) - 1)
        return [
            replace(variant, phones=phones, probability=variant.probability * 0.5**rank / total)
            for rank, phones in enumerate(spellings)
        ]

    def _unit(self, text: str) -> str | None:
        return text if text in self._units.outputs else self._by_lower.get(text.lower())

    def _writable(self, word: str) -> str:
        """Less the accents and punctuation that the model lacks."""
        if self._letters.issuperset(word.lower()):
            return word
        parts = (c if c.lower() in self._letters else unicodedata.normalize("NFD", c) for c in word)
        letters = "".join(parts).replace("’", "'")
        return "".join(
            c for c in letters if c.lower() in self._letters or unicodedata.category(c)[0] not in "MP"
        )

    def _segmentations(self, text: str) -> list[tuple[str, ...]]:
        """Those with the fewest pieces. Tokenisers list common pieces first, which settles ties."""
        best: list[list[tuple[int, int, tuple[str, ...]]]] = [[(0, 0, ())]]
        for end in range(1, len(text) + 1):
            ways = [
                (count + 1, rarity + self._units.outputs[piece], (*pieces, piece))
                for start in range(max(0, end - self._longest), end)
                if (piece := self._unit(text[start:end]))
                for count, rarity, pieces in best[start]
            ]
            best.append(sorted(ways)[:_SEGMENTATIONS])
        return [pieces for count, _, pieces in best[-1] if count <= best[-1][0][0] + 1]
