"""A CTC model's outputs, and the phones that the search makes of them: see ctc_topology.h."""

from collections.abc import KeysView, Mapping, Sequence, Set
from functools import cached_property
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import CtcTopology
from govor.acoustic.alphabet import WORD_START, from_bytes, is_mark
from govor.acoustic.neural.label_texts import TAG, label_texts
from govor.acoustic.neural.tokenizer import Tokenizer
from govor.errors import GovorError

_PAUSE = "<pause>"
_BLANKS = ("", "<blank>", "<blk>", "[blank]", "<pad>", "[pad]", "<eps>")
_DELIMITERS = (" ", "<space>")
_MOST_OUTPUTS = 500_000


Labels = Sequence[str] | Mapping[str, int]
"""In the order of the columns, or each with its column, as a tokenizer's ``get_vocab()`` gives them."""


def by_column(labels: Labels) -> list[str]:
    if not isinstance(labels, Mapping):
        if isinstance(labels, Set) and not isinstance(labels, KeysView):
            raise GovorError("the labels must be in the order of the columns, and a set has no order")
        return list(labels)
    if set(labels.values()) != set(range(len(labels))):
        raise GovorError("a map of labels must give each its column, numbered from 0 without a gap")
    return sorted(labels, key=labels.__getitem__)


class CtcUnits:
    """Letters, phones or subword pieces, in the order of the score columns.

    The blank is known by its name unless ``blank`` gives its column. With neither, it follows the labels.

    >>> units = CtcUnits(["<pad>", "|", "A", "B"])
    >>> units.blank, units.delimiter, units.speech_phones
    (0, 1, ['A', 'B'])
    """

    silence = 1

    def __init__(self, labels: Labels, blank: int | None = None) -> None:
        labels = by_column(labels)
        if not all(isinstance(label, str) for label in labels) or not 0 < len(labels) <= _MOST_OUTPUTS:
            raise GovorError(f"a CTC model needs from 1 to {_MOST_OUTPUTS} labels, all strings")
        lowered = [label.lower() for label in labels]
        has_word_starts = any(len(label) > 1 and label.startswith(WORD_START) for label in labels)
        is_word_piece = not has_word_starts and any(label.startswith("##") for label in labels)
        is_byte_level = any(len(label) > 1 and label.startswith("Ġ") for label in labels)
        # Among pieces, | and _ are only themselves. Among letters, a lone ▁ is the space.
        blanks, delimiters = list(_BLANKS), list(_DELIMITERS)
        if not (has_word_starts or is_word_piece or is_byte_level):
            blanks, delimiters = [*blanks, "_"], [" ", "|", *delimiters, WORD_START]
        if blank is None:
            blank = next((lowered.index(name) for name in blanks if name in lowered), len(labels))
        if not 0 <= blank <= len(labels):
            raise GovorError(f"the blank cannot be column {blank}: there are {len(labels)} labels")
        self.blank = blank
        self.delimiter = next((lowered.index(name) for name in delimiters if name in lowered), None)
        self.labels = [*labels, ""] if blank == len(labels) else list(labels)
        others = [n for n in range(len(self.labels)) if n not in (blank, self.delimiter)]
        speech = [n for n in others if self.labels[n].strip() and not TAG.fullmatch(self.labels[n])]
        if not speech:
            raise GovorError("the labels hold no letter, phone or piece")
        if is_word_piece:
            for n in speech:
                self.labels[n] = labels[n][2:] if labels[n].startswith("##") else WORD_START + labels[n]
        self.outputs = {self.labels[n]: n for n in reversed(others)}
        self.speech_phones = [self.labels[n] for n in speech]
        self.speech = np.array(speech)
        self.texts = label_texts(self.labels)
        if self.delimiter is not None:
            self.texts[self.delimiter] = " "
        self.texts[blank] = ""
        self.are_pieces = any(len(text) > 1 and text[0] == " " for text in self.texts)
        self.is_upper_case = "".join(self.texts).isupper()
        marks = [n for n in speech if (text := self.texts[n].strip()) and all(map(is_mark, text))]
        self.gaps = [blank, *([] if self.delimiter is None else [self.delimiter]), *marks]
        """The outputs that make up the topology's gap."""

    @cached_property
    def tokenizer(self) -> Tokenizer:
        return Tokenizer(
            {label: self.texts[n] for label, n in sorted(self.outputs.items(), key=lambda e: e[1])}
        )

    def text_of(self, units: Sequence[str]) -> str:
        texts = (self.texts[self.outputs[unit]] if unit in self.outputs else unit for unit in units)
        return from_bytes("".join(texts)).replace(WORD_START, "").strip()

    def units_of(self, word: str) -> tuple[str, ...]:
        return next(iter(self.tokenizer.cuts(word)), ())

    def topology(self) -> CtcTopology:
        return CtcTopology(len(self.labels), self.blank, -1 if self.delimiter is None else self.delimiter)

    def encode(self, phones: Sequence[str]) -> list[int]:
        numbers = [2 + 2 * self.outputs[phone] for phone in phones]
        numbers[-1] += 1
        return numbers

    def name(self, phone: int) -> str:
        return ("<eps>", _PAUSE)[phone] if phone < 2 else self.labels[(phone - 2) // 2]

    def likeliest(self, scores: NDArray[np.float32]) -> NDArray[np.int32]:
        """Each frame's best speech output, or its complement (``~``) where the gap is better still."""
        best = self.speech[scores[:, self.speech].argmax(axis=1)]
        spoken = scores[np.arange(len(scores)), best] > scores[:, len(self.labels)]
        return np.asarray(np.where(spoken, best, ~best), np.int32)

    def emitted(self, likeliest: NDArray[np.int32]) -> tuple[str, ...]:
        """The greedy output over some frames: repeats merged, and gaps dropped."""
        return tuple(self.labels[output] for output, _ in groupby(likeliest.tolist()) if output >= 0)
