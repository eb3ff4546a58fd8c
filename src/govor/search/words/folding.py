"""Bringing a network's outputs and a lexicon's words to the same letters, so that they can be compared."""

import re
from collections.abc import Sequence

from govor.acoustic.alphabet import Alphabet, as_bytes, is_byte, is_mark, nearest_letters
from govor.lexicon.matching import APOSTROPHES

_USUAL_YO_SHARE = 0.002  # of words. Fully dotted Russian has ё in a few percent.


class Folding:
    """Drops case and punctuation, and the accents that the network cannot write.

    ``ё`` becomes ``е`` unless both sides use it. Where the network has byte pieces, a letter that has no
    piece of its own becomes its bytes.
    """

    def __init__(self, alphabet: Alphabet, words: Sequence[str]) -> None:
        texts = [text.strip().lower() for text in alphabet.texts]
        whole = {text for text in texts if len(text) == 1}
        # A label of several letters in any other model may be a phone, such as AE.
        self._written = set("".join(texts)) if alphabet.are_pieces else whole
        self._has_bytes = any(map(is_byte, self._written))
        splits_letters = self._has_bytes and any(len(text) > 1 and any(map(is_byte, text)) for text in texts)
        self._whole = set() if splits_letters else whole
        self._keeps_yo = sum(map("".join(words).count, "ёЁ")) > _USUAL_YO_SHARE * len(words)
        self._table: dict[int, str] = {0: "\0"}
        known = "".join(map(re.escape, set("".join(self(list(self._written))))))
        self._unknown = re.compile(f"[^{known}]" if known else ".")

    def __call__(self, texts: Sequence[str]) -> list[str]:
        joined = "\0".join(texts).lower()
        if joined.count("\0") >= len(texts):  # some text holds the separator, or there are none
            return self([text.replace("\0", "") for text in texts]) if texts else []
        self._table |= {ord(each): self._folded(each) for each in set(joined) if ord(each) not in self._table}
        return joined.translate(self._table).split("\0")

    def unknown_letter(self, folded: str) -> str | None:
        """The first that the network cannot write."""
        return found[0] if (found := self._unknown.search(folded)) else None

    def writable(self, texts: Sequence[str]) -> list[bool]:
        """Whether each has letters, and only such as the network can write."""
        return [bool(folded) and not self._unknown.search(folded) for folded in self(texts)]

    def _folded(self, letter: str) -> str:
        if letter in APOSTROPHES:
            return "" if self._written.isdisjoint(APOSTROPHES) else "'"
        if is_mark(letter) or letter.isspace():
            return ""
        if letter == "ς" or (letter == "ё" and not self._keeps_yo):
            return self._folded({"ς": "σ", "ё": "е"}[letter])
        if self._has_bytes:
            return letter if letter in self._whole else as_bytes(letter)
        return nearest_letters(letter, self._written)
