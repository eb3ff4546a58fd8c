"""Telling the speech that a model was adapted to from other speech, on which its frozen network does better.

A phrase is strange as far as three things hold, of which the first two are Mahalanobis distances:

1. Each frame's features lie far from those that its likeliest state had in training.
2. They all lie off in the same direction, as another voice or microphone makes them.
3. The frozen network is sure of its letters, which it seldom is on speech that needed adapting.

The limit comes from training speakers that were held out, so no other speech is needed.
"""

from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import FrameScores

Floats = NDArray[np.float32]

_PAUSE_FRAMES, _PHRASE_FRAMES = 15, 100  # at 50 a second; a phrase has at least so many of speech
_SURE_BLANK, _LEAST_LOG = 0.9, -50.0
_CHANCE_DRIFT = 1.5  # over the number of frames: the square of their mean offset, were they all familiar
_SURENESS_WEIGHT, _LEAST_ENTROPY = 0.05, 0.01
_SWITCH_COST = 0.5  # a phrase of the usual strangeness is worth 1


class HeardFrames(NamedTuple):
    """What the phones and the letters make of some frames."""

    features: Floats
    pdfs: NDArray[np.intp]
    """The likeliest of each frame."""
    is_speech: NDArray[np.bool_]
    """Whether either hears any."""
    entropies: Floats
    """Of the letters, in nats."""

    @staticmethod
    def of(
        features: Floats, pdf_logs: Floats, silent_pdfs: NDArray[np.bool_], letters: FrameScores, blank: int
    ) -> "HeardFrames":
        """``pdf_logs`` are log-posteriors, and ``letters`` a CTC model's scores, with the gap last."""
        letter_logs = np.maximum(letters.matrix()[:, :-1], _LEAST_LOG)
        shares = np.exp(letter_logs)
        is_speech = (np.exp(pdf_logs[:, silent_pdfs]).sum(axis=1) < 0.5) | (shares[:, blank] < _SURE_BLANK)
        entropies = -(shares * letter_logs).sum(axis=1)
        return HeardFrames(features, pdf_logs.argmax(axis=1), is_speech, entropies)


class Clues(NamedTuple):
    """What tells of strangeness, by frame."""

    is_speech: NDArray[np.bool_]
    offsets: Floats
    """[frames, features]: from the mean of the likeliest state, in standard deviations."""
    entropies: Floats

    def between(self, first: int, last: int) -> "Clues":
        return Clues(self.is_speech[first:last], self.offsets[first:last], self.entropies[first:last])

    def phrases(self) -> list[tuple[int, int]]:
        """Ranges that cover all the frames, and meet in the middle of pauses."""
        spoken = np.flatnonzero(self.is_speech)
        cuts, used = [0], 0
        for count in (1 + np.flatnonzero(np.diff(spoken) > _PAUSE_FRAMES)).tolist():
            if min(count - used, len(spoken) - count) >= _PHRASE_FRAMES:
                cuts.append(int(spoken[count - 1] + spoken[count] + 1) // 2)
                used = count
        return list(pairwise([*cuts, len(self.is_speech)]))

    def strangeness(self) -> float:
        """Of one phrase, which must hold speech."""
        offsets, entropy = self.offsets[self.is_speech], self.entropies[self.is_speech].mean()
        drift = np.square(offsets.mean(axis=0)).mean() - _CHANCE_DRIFT / len(offsets)
        return float(np.square(offsets).mean() + drift - _SURENESS_WEIGHT * np.log(_LEAST_ENTROPY + entropy))


class Passage(NamedTuple):
    """The frames from ``first`` up to ``last``."""

    first: int
    last: int
    is_strange: bool


class Familiarity(NamedTuple):
    """Where the training speech lay among the features."""

    state_means: Floats
    """[pdfs, features]"""
    whitening: Floats
    """[features, features]: it gives the offsets from those means a unit covariance."""
    usual: float = 0.0
    """The median strangeness of held-out phrases."""
    limit: float = 1.0
    """The strangeness beyond which the frozen network takes over."""

    def clues(self, frames: HeardFrames) -> Clues:
        offsets = (frames.features - self.state_means[frames.pdfs]) @ self.whitening
        return Clues(frames.is_speech, offsets, frames.entropies)

    def passages(self, clues: Clues) -> list[Passage]:
        """Runs of phrases of one kind. A phrase near the limit goes with its neighbours."""
        if not clues.is_speech.any():
            return [Passage(0, len(clues.is_speech), False)]
        phrases = clues.phrases()
        excesses = (clues.between(*phrase).strangeness() - self.limit for phrase in phrases)
        kinds = _smoothed([excess / (self.limit - self.usual) for excess in excesses])
        passages = []
        for is_strange, places in groupby(range(len(phrases)), kinds.__getitem__):
            run = [phrases[place] for place in places]
            passages.append(Passage(run[0][0], run[-1][1], is_strange))
        return passages


def _smoothed(excesses: list[float]) -> list[bool]:
    """Viterbi over two states. A phrase costs its excess if it is taken as familiar, and else nothing."""
    leads = excesses[:1]  # what the best path that ends as familiar costs more than the other
    for excess in excesses[1:]:
        leads.append(excess + min(max(leads[-1], -_SWITCH_COST), _SWITCH_COST))
    kinds = [leads.pop() > 0]
    for lead in reversed(leads):
        kinds.append(kinds[-1] if abs(lead) <= _SWITCH_COST else lead > 0)
    return kinds[::-1]
