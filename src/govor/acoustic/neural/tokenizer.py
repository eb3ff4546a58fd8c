"""Putting a lexicon into a network's own letters or pieces, for aligning and learning."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace

from govor.acoustic.alphabet import WORD_START, as_bytes, is_byte, nearest_letters
from govor.lexicon.lexicon import Lexicon, Variant

logger = logging.getLogger(__name__)

_SEGMENTATIONS = 4
_LONGEST_WORD = 100


class Tokenizer:
    """``texts`` gives what each label writes, in the order of the outputs."""

    def __init__(self, texts: Mapping[str, str]) -> None:
        self._ranks = {label: rank for rank, label in enumerate(texts)}
        self._label_by_lower = {label.lower(): label for label in sorted(texts)}
        self._are_pieces = any(len(text) > 1 and text[0] == " " for text in texts.values())
        self._has_bytes = any(map(is_byte, "".join(texts.values())))
        self._letters = set("".join(texts.values()).lower())
        # Of labels that write the same, the last stays: a byte piece comes before the letter's own.
        order = sorted(texts, key=lambda label: (not label.startswith("<0x"), label))
        self._by_text = {self._key(texts[label]): label for label in order}
        self._by_lower = {self._key(texts[label].lower()): label for label in order}
        self._longest = max(map(len, self._by_lower))

    def fitted(self, word: str, variant: Variant) -> Sequence[Variant]:
        if variant.phones == tuple(word):
            spellings = self.cuts(word)
        else:  # a phone that is still unknown is reported later, with its line
            phones = [each for each in variant.phones if each != WORD_START or each in self._ranks]
            spellings = [tuple(map(self._label, phones))]
        if spellings == [variant.phones]:
            return [variant]
        # Each cut is taken to be half as likely as the one before.
        total = 2 - 0.5 ** (len(spellings) - 1)
        return [
            replace(variant, phones=phones, probability=variant.probability * 0.5**rank / total)
            for rank, phones in enumerate(spellings)
        ]

    def cuts(self, word: str) -> list[tuple[str, ...]]:
        """The shortest ways to write a word, best first."""
        if not 0 < len(text := self._writable(word)) <= _LONGEST_WORD:
            return []
        if self._are_pieces or self._has_bytes:
            text = " " * self._are_pieces + text
            return self._segmentations(self._key(text.lower() if self._has_bytes else text))
        letters = tuple(filter(None, map(self._unit, text)))
        return [letters] if len(letters) == len(text) else []

    def _key(self, text: str) -> str:
        return as_bytes(text) if self._has_bytes else text

    def _label(self, phone: str) -> str:
        return phone if phone in self._ranks else self._label_by_lower.get(phone.lower(), phone)

    def _unit(self, text: str) -> str | None:
        return self._by_text.get(text) or self._by_lower.get(text.lower())

    def _writable(self, word: str) -> str:
        """Less the accents and punctuation that the model lacks."""
        if self._has_bytes or self._letters.issuperset(word.lower()):
            return word
        return "".join(nearest_letters(character, self._letters) for character in word)

    def _segmentations(self, text: str) -> list[tuple[str, ...]]:
        """Those with the fewest pieces. Tokenisers list common pieces first, which settles ties."""
        best: list[list[tuple[int, int, tuple[str, ...]]]] = [[(0, 0, ())]]
        for end in range(1, len(text) + 1):
            ways = [
                (count + 1, rarity + self._ranks[piece], (*pieces, piece))
                for start in range(max(0, end - self._longest), end)
                if (piece := self._unit(text[start:end]))
                for count, rarity, pieces in best[start]
            ]
            best.append(sorted(ways)[:_SEGMENTATIONS])
        return [pieces for count, _, pieces in best[-1] if count <= best[-1][0][0] + 1]


def tokenized_lexicon(tokenizer: Tokenizer, lexicon: Lexicon) -> Lexicon:
    """Match the model's case, and cut spellings into its pieces. Words that it cannot spell are left out."""
    entries, lost = {}, []
    for word, variants in lexicon.items():
        if fitted := [each for variant in variants for each in tokenizer.fitted(word, variant)]:
            entries[word] = fitted
        else:
            lost.append(word)
    if lost:
        logger.warning("the model has no letters for %d words, such as %s", len(lost), ", ".join(lost[:3]))
    return Lexicon(entries, lexicon.edge_silence, lexicon.source)
