"""What the audio sounds like without the transcript: the best path through a free loop of phones.

A word is judged by how much better or worse it explains its frames than this loop does. A bare likelihood
would mostly measure the microphone and the speaker; that difference does not.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import FrameScores
from govor.acoustic.model import FrameModel
from govor.alignment import _native

_CONTEXTS_IN_ALL, _CONTEXTS_A_PHONE = 2000, 32
_SPELLING_COST_SHARE = 0.25

_Hmm = tuple[list[tuple[int, float, float]], list[tuple[int, int, float]]]


class Heard(NamedTuple):
    costs: NDArray[np.float32]
    """Of each frame: negated natural logs, at the scale for aligning."""
    phones: NDArray[np.int32]
    """The first frame and the end of each speech phone, [phones, 2]."""


class PhoneLoop:
    """Each phone that it hears costs ``phone_cost``; a pause is free. Threads may share it."""

    def __init__(self, model: FrameModel, phone_cost: float) -> None:
        names = list(dict.fromkeys(model.phones.speech_phones))
        rng = np.random.default_rng(0)
        contexts = max(1, min(_CONTEXTS_A_PHONE, _CONTEXTS_IN_ALL // len(names)))
        hmms: list[_Hmm] = []
        self.kinds: dict[int, int] = {}
        """The loop's own number for each of the model's phones, whatever its position in a word."""
        for name in names:
            pairs = rng.integers(len(names), size=(contexts, 2)).tolist()
            if hmm := _typical_hmm(model, [(names[left], name, names[right]) for left, right in pairs]):
                self.kinds |= dict.fromkeys(_in_each_position(model, name), len(hmms))
                hmms.append(hmm)
        self._num_speech, costs = len(hmms), [phone_cost] * len(hmms)
        if pause := model.phones.silence:
            hmms.append(model.topology.hmm(0, pause, 0))
            costs.append(0.0)
        self.pause_unit = hmms[-1][0][0][0]
        self._native, self._scale = _native.PhoneLoop(hmms, costs), model.defaults.alignment_scale
        self._speller = _native.PhoneLoop(hmms, [_SPELLING_COST_SHARE * cost for cost in costs])

    def __call__(self, scores: FrameScores) -> Heard:
        costs, phones = self._native.run(scores, self._scale)
        return Heard(costs, phones[phones[:, 0] < self._num_speech, 1:])

    def spell(self, scores: FrameScores) -> NDArray[np.int32]:
        """Each speech phone's kind, first frame and end. Phones are cheap here, or half would be missed."""
        phones: NDArray[np.int32] = self._speller.run(scores, self._scale)[1]
        return phones[phones[:, 0] < self._num_speech]


def _in_each_position(model: FrameModel, name: str) -> Iterator[int]:
    for length in 1, 3:
        with suppress(KeyError):
            yield from model.phones.encode([name] * length)


def _typical_hmm(model: FrameModel, triphones: list[tuple[str, str, str]]) -> _Hmm | None:
    """The phone with each state in its commonest form among these contexts."""
    hmms = []
    for triphone in triphones:
        try:
            left, phone, right = model.phones.encode(triphone)
            hmms.append(model.topology.hmm(left, phone, 0 if right == phone else right))
        except (KeyError, ValueError):  # the model never has this phone there
            continue
    if not hmms:
        return None
    alike = [states for states, _ in hmms if len(states) == len(hmms[0][0])]
    return [Counter(forms).most_common(1)[0][0] for forms in zip(*alike, strict=True)], hmms[0][1]
