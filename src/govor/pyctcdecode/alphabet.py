"""A network's labels, in pyctcdecode's normal form."""

import json
from collections.abc import Sequence

from govor.acoustic.alphabet import WORD_START
from govor.acoustic.ctc.units import CtcUnits
from govor.pyctcdecode.errors import ArgumentError, as_value_errors


class Alphabet:
    """The labels of the score columns, with ``""`` for the blank and a space for the word delimiter.

    >>> Alphabet.build_alphabet(["<pad>", "<unk>", "|", "a"]).labels
    ['', '⁇', ' ', 'a']
    """

    def __init__(self, labels: Sequence[str], is_bpe: bool) -> None:
        self._labels, self._is_bpe = list(labels), is_bpe

    @property
    def labels(self) -> list[str]:
        return list(self._labels)

    @property
    def is_bpe(self) -> bool:
        """Whether they are subword pieces."""
        return self._is_bpe

    @classmethod
    def build_alphabet(cls, labels: Sequence[str]) -> "Alphabet":
        """From a model's own labels. If none of them is the blank, it is one more at the end."""
        with as_value_errors():
            return cls.of_units(CtcUnits(labels))

    @classmethod
    def of_units(cls, units: CtcUnits) -> "Alphabet":
        unknown = "▁⁇▁" if units.are_pieces else "⁇"
        labels = [unknown if label.lower() in ("<unk>", "[unk]") else label for label in units.labels]
        if units.delimiter is not None and not units.are_pieces:
            labels[units.delimiter] = " "
        labels[units.blank] = ""
        return cls(labels, any(label.startswith(WORD_START) for label in labels))

    def dumps(self) -> str:
        """As ``alphabet.json`` holds it."""
        return json.dumps({"labels": self._labels, "is_bpe": self._is_bpe})

    @classmethod
    def loads(cls, s: str) -> "Alphabet":
        try:
            table = json.loads(s)
        except (ValueError, RecursionError) as error:
            raise ArgumentError(f"the alphabet is not JSON: {error}") from None
        if not (isinstance(table, dict) and isinstance(table.get("labels"), list) and "is_bpe" in table):
            raise ArgumentError("the alphabet must hold a list of 'labels', and 'is_bpe'")
        return cls(table["labels"], bool(table["is_bpe"]))
