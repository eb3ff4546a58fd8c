"""Scoring samples for a model that needs the whole recording's features first."""

from collections.abc import Callable, Iterable

import numpy as np

from govor.acoustic._native import FrameScores
from govor.acoustic.hmm.cmvn import Features
from govor.corpus.digital_silence import with_background
from govor.corpus.feature_config import FeatureConfig
from govor.corpus.feature_stream import FeatureStream


class WholeRecording:
    """An ``AudioScorer`` that keeps the features, and gives them all to ``score`` at the end."""

    def __init__(self, config: FeatureConfig, score: Callable[[Features], Iterable[FrameScores]]) -> None:
        self._features, self._score = FeatureStream(config), score
        self._pieces: list[Features] = []

    def feed(self, samples: Features) -> Iterable[FrameScores]:
        self._pieces.append(self._features.feed(samples))
        return ()

    def end(self) -> Iterable[FrameScores]:
        raw = np.concatenate([*self._pieces, self._features.end()])
        return self._score(with_background(raw)) if len(raw) else ()
