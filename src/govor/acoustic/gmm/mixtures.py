"""Diagonal Gaussian mixtures, one for each pdf."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import FrameScores, Mixtures, instruction_sets
from govor.parallel.pickling import PickledByArguments

Features = NDArray[np.float32]
"""[frames, dim]"""


class Posteriors(NamedTuple):
    """Parallel arrays: frame ``frames[i]`` belongs to ``pdfs[i]`` with weight ``weights[i]``."""

    frames: NDArray[np.int32]
    pdfs: NDArray[np.int32]
    weights: NDArray[np.float32]

    @classmethod
    def of_path(cls, pdfs: NDArray[np.int32]) -> "Posteriors":
        return cls(np.arange(len(pdfs), dtype=np.int32), pdfs, np.ones(len(pdfs), np.float32))


@dataclass(frozen=True, eq=False)
class Gmms(PickledByArguments):
    """Pdf ``p`` owns the Gaussians from ``offsets[p]`` up to ``offsets[p + 1]``."""

    offsets: NDArray[np.int64]
    weights: NDArray[np.float64]
    means: NDArray[np.float64]
    """[Gaussians, dim]"""
    variances: NDArray[np.float64]

    @classmethod
    def single(cls, means: NDArray[np.float64], variances: NDArray[np.float64]) -> "Gmms":
        """One Gaussian for each pdf."""
        return cls(np.arange(len(means) + 1), np.ones(len(means)), means, variances)

    @property
    def num_pdfs(self) -> int:
        return len(self.offsets) - 1

    @property
    def dim(self) -> int:
        return int(self.means.shape[1])

    @cached_property
    def owners(self) -> NDArray[np.int64]:
        """Each Gaussian's pdf."""
        return np.repeat(np.arange(self.num_pdfs), np.diff(self.offsets))

    @cached_property
    def native(self) -> Mixtures:
        """Raises ``ValueError`` if the parameters are not those of mixtures."""
        fastest = instruction_sets()[0]
        return Mixtures(self.offsets.tolist(), self.weights.tolist(), self.means, self.variances, fastest)

    def scores(self, features: Features) -> FrameScores:
        return self.native.scores(features)

    def sample(self, seed: int) -> Features:
        """A frame drawn from each pdf."""
        random = np.random.default_rng(seed)
        # The first of exponential clocks to ring is drawn in proportion to its rate.
        times = random.exponential(size=len(self.weights)) / np.maximum(self.weights, 1e-30)
        drawn = np.lexsort((times, self.owners))[self.offsets[:-1]]
        return random.normal(self.means[drawn], np.sqrt(self.variances[drawn])).astype(np.float32)

    def expectations(self, features: Features, posteriors: Posteriors) -> tuple[Features, Features]:
        """For each frame, the weighted posterior means of 1 / variance and of mean / variance."""
        precisions, scaled_means = np.zeros((2, *features.shape), np.float32)
        self.native.accumulate_expectations(features, *posteriors, precisions, scaled_means)
        return precisions, scaled_means
