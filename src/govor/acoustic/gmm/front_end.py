"""From raw features to what the Gaussians see: speaker normalisation, then deltas or splicing and LDA."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from govor.acoustic.gmm.mixtures import Features
from govor.acoustic.hmm.cmvn import Normaliser, SpeakerCmvn


@dataclass(frozen=True, eq=False)
class FrontEnd:
    """Frames get deltas, or with a ``projection`` are spliced and projected. The defaults are Kaldi's."""

    normalise_means: bool = True
    normalise_variances: bool = False
    prior_mean: tuple[float, ...] = ()
    prior_frames: float = 0.0
    """Frames of ``prior_mean`` in each speaker's mean: a short clip's own mean is mostly its word."""
    delta_order: int = 2
    delta_window: int = 2
    left_context: int = 4
    right_context: int = 4
    projection: Features | None = None
    """[dim, spliced dim], with one more column if it has an offset."""

    def raw_dim(self, dim: int) -> int | None:
        """The width of the raw features that come out ``dim`` wide, if there is one."""
        if self.projection is None:
            width, rest = divmod(dim, self.delta_order + 1)
            return None if rest else width
        width, rest = divmod(self.projection.shape[1], self.left_context + 1 + self.right_context)
        return width if width and rest <= 1 and len(self.projection) == dim else None

    @property
    def cmvn(self) -> SpeakerCmvn:
        return SpeakerCmvn(self.normalise_means, self.normalise_variances, self.prior_mean, self.prior_frames)

    def normaliser(self, utterances: Iterable[Features], raw_dim: int) -> Normaliser:
        """From all of one speaker's raw features."""
        return self.cmvn.of_features(utterances, raw_dim)

    @property
    def reach(self) -> int:
        """How many frames away a raw frame can bear on a result."""
        if self.projection is None:
            return self.delta_order * self.delta_window
        return max(self.left_context, self.right_context)

    def __call__(self, normalised: Features, lengths: Sequence[int] | None = None) -> Features:
        """With ``lengths``, the frames are those of several utterances, one after another."""
        if self.projection is None:
            deltas = _deltas(self.delta_order, self.delta_window, normalised.shape[1])
            return _spliced(normalised, self.reach, self.reach, lengths) @ deltas
        spliced = self.spliced(normalised, lengths)
        width = spliced.shape[1]
        projected = spliced @ self.projection[:, :width].T
        return projected if self.projection.shape[1] == width else projected + self.projection[:, width]

    def spliced(self, features: Features, lengths: Sequence[int] | None = None) -> Features:
        return _spliced(features, self.left_context, self.right_context, lengths)


@cache
def _deltas(order: int, window: int, dim: int) -> Features:
    """The matrix that takes a spliced frame to its middle frame and that one's deltas."""
    ramp = np.arange(-window, window + 1)
    filters = [np.eye(2 * order * window + 1)[order * window]]
    for _ in range(order):
        filters.append(np.convolve(filters[-1], ramp / (ramp @ ramp), "same"))
    return np.kron(np.transpose(filters), np.eye(dim)).astype(np.float32)


def _spliced(features: Features, left: int, right: int, lengths: Sequence[int] | None) -> Features:
    """Each frame with its neighbours, earliest first. The end frames stand in for those beyond them."""
    neighbours = np.arange(len(features))[:, None] + np.arange(-left, right + 1)
    if lengths is not None:
        ends = np.cumsum(lengths)
        first, last = np.repeat([ends - lengths, ends - 1], lengths, axis=1)[..., None]
        np.clip(neighbours, first, last, out=neighbours)
    return features.take(neighbours, axis=0, mode="clip").reshape(len(features), -1)
