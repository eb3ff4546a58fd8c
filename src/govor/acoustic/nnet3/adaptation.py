"""What a network's inputs take from a speaker's other utterances."""

from copy import deepcopy
from typing import NamedTuple

import numpy as np

from govor.acoustic.hmm.cmvn import Normaliser, SpeakerCmvn
from govor.acoustic.nnet3.chunks import Chunking
from govor.acoustic.nnet3.extractor import IvectorExtractor
from govor.acoustic.nnet3.fields import Array
from govor.acoustic.nnet3.ivectors import RunningIvectors
from govor.acoustic.nnet3.online_cmvn import OnlineCmvn, RunningCmvn

_FRAMES_AT_ONCE = 6000


class Adaptation(NamedTuple):
    """For one utterance."""

    ivectors: Array | None
    """[chunks, dim]"""
    normaliser: Normaliser | RunningCmvn | None


class Speaker:
    """Takes one speaker's utterances in order. ``normaliser`` is the speaker's own, for a ``SpeakerCmvn``."""

    def __init__(
        self,
        chunking: Chunking,
        extractor: IvectorExtractor | None,
        cmvn: SpeakerCmvn | OnlineCmvn | None,
        normaliser: Normaliser | None,
    ) -> None:
        self._chunking, self._normaliser = chunking, normaliser
        self._ivectors = extractor and RunningIvectors(extractor)
        self._online = RunningCmvn(cmvn) if isinstance(cmvn, OnlineCmvn) else None

    def adapt(self, raw: Array) -> Adaptation:
        ivectors, before = None, deepcopy(self._online)
        if self._ivectors:
            periods = np.array(self._chunking.middles(len(raw))) // self._ivectors.period
            ivectors = self._ivectors.accept(raw, last=True)[periods]
        if self._online:
            for first in range(0, len(raw), _FRAMES_AT_ONCE):
                self._online(raw[first : first + _FRAMES_AT_ONCE])
            self._online.end_utterance()
        return Adaptation(ivectors, self._normaliser or before)


def normalised(normaliser: Normaliser | RunningCmvn | None, raw: Array) -> Array:
    if normaliser is None:
        return raw
    fresh = deepcopy(normaliser)  # an online one changes as it runs
    return np.concatenate([fresh(raw[n : n + _FRAMES_AT_ONCE]) for n in range(0, len(raw), _FRAMES_AT_ONCE)])
