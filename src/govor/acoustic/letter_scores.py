"""For a model of phones whose network writes letters too. They err differently, so the search heeds both."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import FrameScores, MatrixScores
from govor.acoustic.alphabet import Alphabet
from govor.acoustic.familiarity import Clues


class LetterOutputs(NamedTuple):
    alphabet: Alphabet
    blank: int
    weight: float
    """Multiplies the letters' costs, which are then added to those of the phones."""


class ScoresWithLetters(MatrixScores):
    """The search sees only ``scores``. ``letters`` are a CTC model's for those frames, with the gap last."""

    def __init__(self, scores: NDArray[np.float32], letters: FrameScores, clues: Clues | None = None) -> None:
        super().__init__(scores)
        self.letters, self.clues = letters, clues
