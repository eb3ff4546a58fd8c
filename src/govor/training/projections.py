"""Projecting spliced frames: LDA to keep what separates the pdfs, then MLLT to suit diagonal Gaussians."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh

from govor.acoustic.gmm.fmllr import TransformStatistics, best_transforms, weighted_scatter
from govor.acoustic.gmm.mixtures import Features, Posteriors
from govor.training.contexts import group_sums
from govor.training.mixtures import estimated
from govor.training.statistics import AlignedSpeech, Batch, Moments, gaussian_statistics, split_moments

_DIM = 40
_CONTEXT_FRAMES = 3
_LDA_FRAMES = 1_000_000
_MLLT_FRAMES = 300_000
_MLLT_SWEEPS = 30


def with_lda(speech: AlignedSpeech) -> AlignedSpeech:
    """With a new front end. The Gaussians no longer fit it, and must be made anew."""
    model, sample = speech.model, speech.thinned(_LDA_FRAMES)
    front_end = replace(model.front_end, left_context=_CONTEXT_FRAMES, right_context=_CONTEXT_FRAMES)

    def work(batch: Batch) -> tuple[Moments, Moments, Moments]:
        spliced = np.concatenate([front_end.spliced(speech.scores.normalised(each)) for each in batch])
        frames, pdfs = _spoken(speech, batch, spliced)
        exact, size = frames.astype(np.float64), model.gmms.num_pdfs
        return (
            np.bincount(pdfs, minlength=size).astype(np.float64),
            group_sums(pdfs, exact, size),
            exact.T @ exact,
        )

    projection = lda(*sample.sum(work, "LDA"))[:_DIM].astype(np.float32)
    return speech.with_model(front_end=replace(front_end, projection=projection))


def lda(counts: Moments, sums: Moments, scatter: Moments) -> Moments:
    """Rows that give each class unit variance, the most telling first. ``scatter`` is over all frames."""
    explained = (sums.T / np.maximum(counts, 1e-10)) @ sums
    between = explained - np.outer(sums.sum(axis=0), sums.sum(axis=0)) / counts.sum()
    within = (scatter - explained) / counts.sum()
    # The ridge is for features that are constant, or combinations of others.
    within += np.eye(len(within)) * (1e-6 * np.trace(within) / len(within) + 1e-10)
    return np.asarray(eigh(between, within)[1].T[::-1])


def with_mllt(speech: AlignedSpeech) -> AlignedSpeech:
    """One step of MLLT (Gales 1999), folded into the projection, with the Gaussians estimated anew."""
    gmms, front_end = speech.model.gmms, speech.model.front_end
    (rotation,) = best_transforms(
        [_mllt_statistics(speech)], [np.eye(gmms.dim, dtype=np.float32)], _MLLT_SWEEPS
    )
    if rotation is None or front_end.projection is None:
        return speech
    rotated = speech.with_model(front_end=replace(front_end, projection=rotation @ front_end.projection))
    moved = replace(gmms, means=gmms.means @ rotation.T, variances=gmms.variances @ rotation.T**2)
    moments = gaussian_statistics(speech, other=rotated.scores).other_moments
    return rotated.with_model(gmms=estimated(moved, moments))


def _mllt_statistics(speech: AlignedSpeech) -> TransformStatistics:
    """For each dimension, the frames' scatter about their Gaussians' means, weighted by 1 / variance."""
    gmms = speech.model.gmms

    def work(batch: Batch) -> tuple[Moments, Moments]:
        features, pdfs = _spoken(speech, batch, speech.features(batch))
        posteriors = Posteriors.of_path(pdfs)
        moments = np.zeros((len(gmms.weights), 1 + 2 * gmms.dim))
        gmms.native.accumulate_moments(features, features, *posteriors, moments)
        return weighted_scatter(gmms.expectations(features, posteriors)[0], features), moments

    scatter, moments = speech.thinned(_MLLT_FRAMES).sum(work, "MLLT")
    counts, sums, _ = split_moments(moments)
    # (x - m)(x - m)' = xx' - (x - m/2)m' - m(x - m/2)'
    halves = sums - counts * gmms.means / 2
    crossed = np.array([(halves.T / variances) @ gmms.means for variances in gmms.variances.T])
    quadratic = scatter - crossed - crossed.transpose(0, 2, 1) + np.eye(gmms.dim)
    return TransformStatistics(float(counts.sum()), np.zeros((gmms.dim, gmms.dim)), quadratic)


def _spoken(speech: AlignedSpeech, batch: Batch, frames: Features) -> tuple[Features, NDArray[np.int32]]:
    """The frames and their pdfs, less silence and noise, which would otherwise be the largest class."""
    pdfs = speech.pdfs(batch)
    spoken = ~speech.model.silent_pdfs[pdfs]
    return frames[spoken], pdfs[spoken]
