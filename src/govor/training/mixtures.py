"""The M step for Gaussian mixtures, and growing them."""

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.gmm.mixtures import Gmms
from govor.training.statistics import Moments, mean_and_variance, variance_floor

_LEAST_FRAMES = 5.0
_FRAMES_A_GAUSSIAN = 30
_SMOOTHING_FRAMES = 10.0
_SPLIT_DEVIATIONS = 0.2
_SIZE_POWER = 0.25


def pdf_counts(gmms: Gmms, moments: Moments) -> NDArray[np.float64]:
    return np.add.reduceat(moments[:, 0], gmms.offsets[:-1])


def estimated(old: Gmms, moments: Moments) -> Gmms:
    """Maximum likelihood, but that each variance leans a little on its whole pdf's.

    A Gaussian with next to no frames keeps its mean and variance, and a pdf with none its weights.
    """
    counts = moments[:, :1]
    means, variances = mean_and_variance(moments)
    pooled = mean_and_variance(np.add.reduceat(moments, old.offsets[:-1]))[1][old.owners]
    variances = (counts * variances + _SMOOTHING_FRAMES * pooled) / (counts + _SMOOTHING_FRAMES)
    seen = counts >= _LEAST_FRAMES
    return Gmms(
        old.offsets,
        _normalised(counts[:, 0] + 0.01 * old.weights, old.offsets),
        np.where(seen, means, old.means),
        np.where(seen, np.maximum(variances, variance_floor(moments)), old.variances),
    )


def estimated_from_prior(prior: Gmms, moments: Moments, prior_frames: float) -> Gmms:
    """As if each Gaussian had also seen so many frames of ``prior``, so that little data does no harm."""
    new = estimated(prior, moments)
    share = moments[:, :1] / (moments[:, :1] + prior_frames)
    shift = new.means - prior.means
    variances = share * new.variances + (1 - share) * (prior.variances + share * shift**2)
    weights = moments[:, 0] + prior_frames * np.diff(prior.offsets)[prior.owners] * prior.weights
    return Gmms(prior.offsets, _normalised(weights, prior.offsets), prior.means + share * shift, variances)


def resized(gmms: Gmms, counts: NDArray[np.float64], total: int) -> Gmms:
    """Drop starved Gaussians, and split the heaviest towards ``total``. ``counts`` has each pdf's frames.

    Pdfs share the total by a small power of their counts, as in Kaldi. No mixture more than doubles.
    """
    shares = counts**_SIZE_POWER
    wanted = np.minimum(np.rint(total * shares / shares.sum()), counts // _FRAMES_A_GAUSSIAN)
    order = np.lexsort((-gmms.weights, gmms.owners))
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order)) - gmms.offsets[gmms.owners]
    frames = gmms.weights * counts[gmms.owners]
    kept = (frames >= _LEAST_FRAMES) | (rank == 0)
    missing = wanted - np.bincount(gmms.owners, kept)
    copies = kept.astype(int) + (kept & (rank < missing[gmms.owners]) & (frames >= _FRAMES_A_GAUSSIAN))

    source = np.repeat(np.arange(len(copies)), copies)
    side = np.where(copies[source] == 2, np.where(np.diff(source, prepend=-1), 1, -1), 0)
    directions = np.random.default_rng(len(source)).choice([-1, 1], gmms.means.shape)
    steps = _SPLIT_DEVIATIONS * directions * np.sqrt(gmms.variances)
    offsets = np.r_[0, np.cumsum(copies)][gmms.offsets]
    weights = _normalised(gmms.weights[source] / copies[source], offsets)
    return Gmms(offsets, weights, gmms.means[source] + side[:, None] * steps[source], gmms.variances[source])


def _normalised(weights: NDArray[np.float64], offsets: NDArray[np.int64]) -> NDArray[np.float64]:
    totals: NDArray[np.float64] = np.add.reduceat(weights, offsets[:-1])
    return weights / np.repeat(totals, np.diff(offsets))
