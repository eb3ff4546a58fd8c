"""A CTC model's outputs, and the phones that the search makes of them: see ctc_topology.h."""

import re
from collections.abc import Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import CtcTopology
from govor.acoustic.alphabet import ANY_WORD, WORD_START
from govor.errors import GovorError

_PAUSE = "<pause>"
_BLANKS = ("", "<blank>", "<blk>", "[blank]", "<pad>", "[pad]", "<eps>", "_")
_DELIMITERS = (" ", "|", "<space>")
_TAG = re.compile(r"<.+>|\[.+\]|⁇|▁⁇▁")
_MOST_OUTPUTS = 16_000


class CtcUnits:
    """Letters, phones or subword pieces, in the order of the score columns.

    The blank is known by its name unless ``blank`` gives its column. With neither, it follows the labels.

    >>> units = CtcUnits(["<pad>", "|", "A", "B"])
    >>> units.blank, units.delimiter, units.speech_phones
    (0, 1, ['A', 'B'])
    """

    silence = 1

    def __init__(self, labels: Sequence[str], blank: int | None = None) -> None:
        if not all(isinstance(label, str) for label in labels) or not 0 < len(labels) <= _MOST_OUTPUTS:
            raise GovorError(f"a CTC model needs from 1 to {_MOST_OUTPUTS} labels, all strings")
        lowered = [label.lower() for label in labels]
        if blank is None:
            blank = next((lowered.index(name) for name in _BLANKS if name in lowered), len(labels))
        if not 0 <= blank <= len(labels):
            raise GovorError(f"the blank cannot be column {blank}: there are {len(labels)} labels")
        self.blank = blank
        self.delimiter = next((lowered.index(name) for name in _DELIMITERS if name in lowered), None)
        self.labels = [*labels, ""] if blank == len(labels) else list(labels)
        others = [n for n in range(len(self.labels)) if n not in (blank, self.delimiter)]
        speech = [n for n in others if self.labels[n].strip() and not _TAG.fullmatch(self.labels[n])]
        if not speech:
            raise GovorError("the labels hold no letter, phone or piece")
        if any(label.startswith("##") for label in labels):  # WordPiece marks the other pieces
            for n in speech:
                self.labels[n] = labels[n][2:] if labels[n].startswith("##") else WORD_START + labels[n]
        self.outputs = {self.labels[n]: n for n in reversed(others)}
        self.speech_phones = [self.labels[n] for n in speech]
        self.speech = np.array(speech)
        self.opens_word = np.array([label.startswith(WORD_START) for label in self.speech_phones])
        self.are_pieces = bool(self.opens_word.any())

    def topology(self, spelling_cost: float = 0.0) -> CtcTopology:
        delimiter = -1 if self.delimiter is None else self.delimiter
        return CtcTopology(len(self.labels), self.blank, delimiter, spelling_cost)

    def encode(self, phones: Sequence[str]) -> list[int]:
        if len(phones) == 1 and phones[0] == ANY_WORD:
            return [2]
        numbers = [3 + 2 * self.outputs[phone] for phone in phones]
        numbers[-1] += 1
        return numbers

    def name(self, phone: int) -> str:
        return ("<eps>", _PAUSE, ANY_WORD)[phone] if phone < 3 else self.labels[(phone - 3) // 2]

    def with_unions(self, log_probabilities: NDArray[np.float32]) -> NDArray[np.float32]:
        """The scores, and the three further units of the topology."""
        scores, speech = log_probabilities, log_probabilities[:, self.speech]
        gap = scores[:, self.blank]
        if self.delimiter is not None:
            gap = np.logaddexp(gap, scores[:, self.delimiter])
        if self.are_pieces:
            opening = speech.max(axis=1, where=self.opens_word, initial=-np.inf)
            continuing = speech.max(axis=1, where=~self.opens_word, initial=-np.inf)
        else:
            opening = continuing = speech.max(axis=1)
        return np.column_stack([scores, gap, opening, continuing])

    def likeliest(self, scores: NDArray[np.float32]) -> NDArray[np.int16]:
        """Each frame's best speech output, or its complement (``~``) where the gap is better still."""
        best = self.speech[scores[:, self.speech].argmax(axis=1)]
        spoken = scores[np.arange(len(scores)), best] > scores[:, len(self.labels)]
        return np.asarray(np.where(spoken, best, ~best), np.int16)

    def emitted(self, likeliest: NDArray[np.int16]) -> tuple[str, ...]:
        """The greedy output over some frames: repeats merged, and gaps dropped."""
        return tuple(self.labels[output] for output, _ in groupby(likeliest.tolist()) if output >= 0)
