"""Scoring live audio with a GMM, whose speaker's mean is known only so far."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import FrameScores
from govor.acoustic.gmm.front_end import FrontEnd
from govor.acoustic.gmm.mixtures import Features
from govor.corpus.digital_silence import silent_frames, with_background
from govor.corpus.feature_config import FeatureConfig
from govor.corpus.feature_stream import FeatureStream

_BLOCK_FRAMES = 10
_MEAN_FRAMES = 6000  # a mean of the last minute follows a change of speaker or microphone

_Score = Callable[[Features, NDArray[np.bool_]], FrameScores]
"""Takes features, and which of them are digital silence."""


class RunningMeanScorer:
    """An ``AudioScorer`` that normalises each block of frames by the mean up to it.

    A mean of a few frames would be mostly one sound. So nothing is scored until ``delay`` seconds are in.
    """

    def __init__(self, config: FeatureConfig, front_end: FrontEnd, score: _Score, delay: float) -> None:
        self._features, self._front_end, self._score = FeatureStream(config), front_end, score
        self._first_frames = min(round(delay / config.frame_shift), _MEAN_FRAMES)
        self._raw = np.zeros((0, config.dim), np.float32)
        self._scored = 0  # of those frames

    def feed(self, samples: Features) -> list[FrameScores]:
        return list(self._blocks(self._features.feed(samples), last=False))

    def end(self) -> list[FrameScores]:
        return list(self._blocks(self._features.end(), last=True))

    def _blocks(self, raw: Features, last: bool) -> Iterator[FrameScores]:
        self._raw, reach = np.concatenate([self._raw, raw]), self._front_end.reach
        while self._scored < len(self._raw):
            start, end = max(0, self._scored - reach), self._scored + _BLOCK_FRAMES + reach
            heard = max(end, self._first_frames)
            if heard > len(self._raw) and not last:
                break
            first = max(0, heard - _MEAN_FRAMES)
            window = with_background(self._raw[first:heard])
            normaliser = self._front_end.normaliser([window], raw.shape[1])
            features = self._front_end(normaliser(window[start - first : end - first]))
            silent = silent_frames(window)[self._scored - first :][:_BLOCK_FRAMES]
            yield self._score(features[self._scored - start :][:_BLOCK_FRAMES], silent)
            self._scored += _BLOCK_FRAMES
        if (stale := self._scored - _MEAN_FRAMES) > 0:
            self._raw, self._scored = self._raw[stale:], _MEAN_FRAMES
