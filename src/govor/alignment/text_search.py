"""Where in a long transcript some speech may belong, going only by the phones that the loop hears in it.

It is a local alignment of two strings (Smith and Waterman 1981), far quicker than a search of the scores.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_MISMATCH_COST, _UNHEARD_COST, _STRAY_COST = 0.5, 1.0, 1.0
_MATCH_SHARE = 0.8
"""A phone that matches gains this share of its surprise, in natural logs."""


class Passage(NamedTuple):
    """A match ends with the word at ``place``, and with the heard phone number ``phone``."""

    place: int
    phone: int


class TextSearch:
    """``spellings`` has each word's phones. ``kinds`` says as which phone the loop would hear each."""

    def __init__(self, spellings: Sequence[Sequence[int]], kinds: Mapping[int, int]) -> None:
        self._spellings, self._kinds = spellings, kinds

    @cached_property
    def _text(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """Each phone's kind, and the place of its word."""
        kinds = self._kinds
        pairs = ((kinds[p], place) for place, own in enumerate(self._spellings) for p in own if p in kinds)
        phones, places = np.fromiter(pairs, (np.int32, 2)).T.copy()
        return phones, places

    def best_passage(self, heard: NDArray[np.int32], first: int, last: int) -> Passage | None:
        """Among the words from ``first`` up to ``last``. Of equal matches, the earliest."""
        phones, places = self._text
        span = slice(*np.searchsorted(places, (first, last)))
        text, best, passage = phones[span], 0.0, None
        if not len(text):
            return None
        counts = np.bincount(phones, minlength=heard.max(initial=0) + 1) + 1
        gains = np.rint(-4 * _MATCH_SHARE * np.log(counts / counts.sum())) / 4  # quarters add up exactly
        ramp, scores = (
            _UNHEARD_COST * np.arange(len(text), dtype=np.float32),
            np.zeros(len(text) + 1, np.float32),
        )
        for number, phone in enumerate(heard.tolist()):
            paired = scores[:-1] + np.where(
                text == phone, np.float32(gains[phone]), np.float32(-_MISMATCH_COST)
            )
            row = np.maximum(np.maximum(paired, scores[1:] - _STRAY_COST), 0)
            scores[1:] = np.maximum.accumulate(row + ramp) - ramp  # passing over phones that were not heard
            if row[at := row.argmax()] > best:
                best, passage = row[at], Passage(int(places[span][at]), number)
        return passage
