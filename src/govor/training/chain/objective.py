"""Lattice-free MMI (Povey et al. 2016): the log-posterior of the transcript's phones, and its gradient.

Network outputs are [frames, chunks, pdfs], in natural logs. In a chain model each phone has one pdf for its
first frame and one for the rest, and stays or leaves with probability one half.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from govor.acoustic.nnet3.fields import Array

TOLERANCE = 2
"""Frames by which a phone may stray from its alignment."""

_LEAK = 0.02  # the chance of a jump to any pdf, so that rivals include what the transcripts never show
_LEAST_LOG = -30.0  # below a frame's best; also keeps denormal numbers away, which are slow


class Phones(NamedTuple):
    """Aligned phones."""

    pdfs: NDArray[np.int64]
    """[phones, 2]: of the first frame, and of the rest."""
    edges: NDArray[np.float64]
    """[phones + 1]: where each begins, and where the last ends, in frames of output."""

    def within(self, frames: int) -> "Phones":
        """Those that may take any of the frames from 0 up to this."""
        first = max(int(np.searchsorted(self.edges, -TOLERANCE, "right")) - 1, 0)
        end = int(np.searchsorted(self.edges, frames + TOLERANCE))
        return Phones(self.pdfs[first:end], self.edges[first : end + 1])


class Denominator:
    """All rival phone sequences, as a bigram over pdfs. With biphones that is nearly a trigram of phones."""

    def __init__(self, utterances: Iterable[Phones], num_pdfs: int) -> None:
        pairs = []
        for each in utterances:
            first, rest = each.pdfs.T
            pairs += [(first, rest), (rest, rest), (first[:-1], first[1:]), (rest[:-1], first[1:])]
        sources, targets = np.concatenate(pairs, axis=1)
        leaving = np.bincount(sources, minlength=num_pdfs)
        shares = ((1 - _LEAK) / leaving[sources]).astype(np.float32)
        self.transitions = csr_array((shares, (sources, targets)), (num_pdfs, num_pdfs))
        self.start = ((leaving + 1) / (leaving + 1).sum()).astype(np.float32)[:, None]
        self._transposed = csr_array(self.transitions.T)

    def posteriors(self, likelihoods: Array) -> tuple[Array, float]:
        """Of each pdf at each frame; and the log-likelihood, summed over the chunks."""
        emitted = np.ascontiguousarray(likelihoods.swapaxes(1, 2))
        alphas, totals = np.empty_like(emitted), np.empty_like(emitted[:, 0])
        reached = self.start
        for alpha, total, frame in zip(alphas, totals, emitted, strict=True):
            np.multiply(reached, frame, out=alpha)
            alpha /= alpha.sum(axis=0, out=total)
            reached = self._transposed @ alpha + _LEAK * self.start
        beta = np.ones_like(alphas[0])
        for alpha, total, frame in zip(alphas[::-1], totals[::-1], emitted[::-1], strict=True):
            alpha *= beta
            beta *= frame / total
            beta = self.transitions @ beta + _LEAK * (self.start.T @ beta)
        return alphas.swapaxes(1, 2), float(np.log(totals).sum())


def gradient(outputs: Array, spoken: Sequence[Phones], denominator: Denominator) -> tuple[Array, float]:
    """Of the negated objective, for the outputs; and the objective, up to a constant.

    A chunk whose phones cannot fit its frames has no gradient.
    """
    likelihoods = outputs - outputs.max(axis=2, keepdims=True)
    np.exp(likelihoods.clip(_LEAST_LOG, 0, out=likelihoods), out=likelihoods)
    rivals, total = denominator.posteriors(likelihoods)
    pdfs, posteriors, logs = _numerator(likelihoods, spoken)
    errors = np.ascontiguousarray(rivals)
    places = np.arange(errors[..., 0].size).reshape(-1, len(spoken), 1, 1) * errors.shape[2] + pdfs
    likely = posteriors > 1e-6
    np.subtract.at(errors.reshape(-1), places[likely], posteriors[likely].astype(np.float32))
    errors[:, ~np.isfinite(logs)] = 0
    return errors, float(logs[np.isfinite(logs)].sum() - total)


def _numerator(
    likelihoods: Array, spoken: Sequence[Phones]
) -> tuple[NDArray[np.int64], NDArray[np.float64], NDArray[np.float64]]:
    """The pdfs [chunks, phones, 2], their posteriors at each frame, and each chunk's log-likelihood."""
    frames, most = len(likelihoods), max(len(each.pdfs) for each in spoken)
    pdfs, allowed = np.zeros((len(spoken), most, 2), np.int64), np.zeros((frames, len(spoken), most, 1))
    middles = np.arange(frames)[:, None] + 0.5
    for chunk, (own, edges) in enumerate(spoken):
        pdfs[chunk, : len(own)] = own
        inside = (edges[:-1] - TOLERANCE <= middles) & (middles < edges[1:] + TOLERANCE)
        allowed[:, chunk, : len(own), 0] = inside
    emitted = allowed * likelihoods[:, np.arange(len(spoken))[:, None, None], pdfs]
    alphas, totals = np.empty_like(emitted), np.empty((frames, len(spoken), 1, 1))
    reached = np.ones_like(emitted[0])  # a chunk may begin and end anywhere in a phone
    for alpha, total, frame in zip(alphas, totals, emitted, strict=True):
        np.multiply(reached, frame, out=alpha)
        alpha /= np.maximum(alpha.sum(axis=(1, 2), keepdims=True, out=total), 1e-300)
        reached[..., 1] = (alpha[..., 0] + alpha[..., 1]) / 2
        reached[:, 1:, 0], reached[:, 0, 0] = reached[:, :-1, 1], 0
    fits = (totals > 0).all(axis=(0, 2, 3))
    totals[:, ~fits] = 1
    beta = np.ones_like(emitted[0])
    for alpha, total, frame in zip(alphas[::-1], totals[::-1], emitted[::-1], strict=True):
        alpha *= beta
        beta *= frame / total / 2
        beta[:, :-1, 1] += beta[:, 1:, 0]
        beta[..., 0] = beta[..., 1]
    return pdfs, alphas, np.where(fits, np.log(totals).sum(axis=(0, 2, 3)), -np.inf)
