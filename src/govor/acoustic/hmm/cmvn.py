"""Normalising features by their speaker's mean and variance, as apply-cmvn does."""

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from govor.corpus.corpus import Corpus, Utterance
from govor.corpus.digital_silence import repeated_frames
from govor.errors import GovorError, RunError
from govor.kaldi.archive import load_matrix

logger = logging.getLogger(__name__)

Features = NDArray[np.float32]
RawSource = Callable[[Utterance], Features]


@dataclass(frozen=True, eq=False)
class Normaliser:
    """One speaker's."""

    mean: Features
    scale: Features

    def __call__(self, raw: Features) -> Features:
        return (raw - self.mean) * self.scale


@dataclass(frozen=True)
class SpeakerCmvn:
    means: bool = True
    variances: bool = False
    prior_mean: tuple[float, ...] = ()
    prior_frames: float = 0.0

    def of_speaker(self, utterances: Corpus, raw: RawSource, dim: int) -> Normaliser:
        """A Kaldi model was trained on features normalised by cmvn.scp, so that is used if there is one."""
        stored = utterances[0].cmvn if self.means and not self.prior_mean else None
        if stored:
            try:
                stats = load_matrix(stored, utterances[0].speaker).astype(np.float64)
                if stats.shape == (2, dim + 1) and stats[0, -1] > 0 and (np.abs(stats) < 1e30).all():
                    return self._of_statistics(stats[0, -1], stats[0, :-1], stats[1, :-1])
            except GovorError:
                pass
            _warn_of_unusable(stored.path)
        return self.of_features((features for _, features in readable(utterances, raw)), dim)

    def of_features(self, utterances: Iterable[Features], dim: int) -> Normaliser:
        """Digital silence is not counted."""
        count, total, squares = 0, np.zeros(dim), np.zeros(dim)
        for frames in utterances if self.means else ():
            repeated = repeated_frames(frames)
            raw = frames[~repeated] if repeated.any() else frames
            count += len(raw)
            total += raw.sum(axis=0, dtype=np.float64)
            if self.variances:
                squares += np.square(raw, dtype=np.float64).sum(axis=0)
        return self._of_statistics(count, total, squares)

    def _of_statistics(
        self, count: float, total: NDArray[np.float64], squares: NDArray[np.float64]
    ) -> Normaliser:
        mean, scale = np.zeros_like(total), np.ones_like(total)
        if count:
            mean = (total + self.prior_frames * np.array(self.prior_mean or 0.0)) / (
                count + self.prior_frames
            )
        if count and self.variances:
            scale = np.maximum(squares / count - (total / count) ** 2, 1e-20) ** -0.5
        return Normaliser(mean.astype(np.float32), scale.astype(np.float32))


def readable(utterances: Corpus, raw: RawSource) -> Iterator[tuple[str, Features]]:
    """Ids and raw features. An utterance that cannot be read is left out, to fail when it is scored."""
    for utterance in utterances:
        try:
            yield utterance.id, raw(utterance)
        except GovorError as error:
            if isinstance(error, RunError):
                raise


@lru_cache(maxsize=1)
def _warn_of_unusable(path: Path) -> None:
    logger.warning("cmvn.scp names statistics in %s that cannot be used, so they are computed afresh", path)
