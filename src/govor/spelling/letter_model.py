"""A letter n-gram model, to judge words that no dictionary has."""

import math
from collections.abc import Sequence

import numpy as np

from govor.lm.corpus import Corpus
from govor.lm.estimation import Estimation, FittedWeights
from govor.lm.model import BEGIN, BEGIN_ID, END, END_ID, UNKNOWN
from govor.lm.options import LmOptions

_ORDER = 6
_UNKNOWN_ID = 2


class LetterModel:
    """Kneser-Ney over a list of words. Each counts once, since new words are like rare ones."""

    def __init__(self, words: Sequence[str]) -> None:
        text = "".join(f"\0{word}\1" for word in words)  # BEGIN_ID and END_ID
        codes, tokens = np.unique(np.frombuffer(f"\2{text}".encode("utf-32-le"), "<u4"), return_inverse=True)
        letters = list(map(chr, codes[_UNKNOWN_ID + 1 :]))
        self._ids = {letter: i for i, letter in enumerate(letters, _UNKNOWN_ID + 1)}
        no_links = np.zeros((0, 2), np.int32)
        corpus = Corpus([BEGIN, END, UNKNOWN, *letters], tokens[1:].astype(np.int32), no_links)
        self._model = Estimation(corpus, LmOptions(order=_ORDER), None, FittedWeights()).model

    def cost(self, word: str) -> float:
        """-ln P(word), its end included."""
        tokens = [BEGIN_ID, *[self._ids.get(letter, _UNKNOWN_ID) for letter in word], END_ID]
        log10, _ = self._model.native.score_text(np.array(tokens, np.int32))
        return -math.log(10) * sum(log10.tolist())
