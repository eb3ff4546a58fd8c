"""Online i-vectors, as ivector-extract-online2 estimates them."""

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.nnet3.extractor import IvectorExtractor
from govor.acoustic.nnet3.fields import Array
from govor.acoustic.nnet3.online_cmvn import Doubles, RunningCmvn

_FRAMES_AT_ONCE = 1000


class RunningIvectors:
    """Follows one speaker through utterances in turn, each in pieces of any size."""

    def __init__(self, extractor: IvectorExtractor) -> None:
        self._extractor, self._options = extractor, extractor.options
        self.period = self._options.ivector_period
        self._cmvn = RunningCmvn(extractor.cmvn, self._options.max_remembered_frames)
        # The data's share of the statistics: its count, then the linear term, then the quadratic one.
        self._stats = np.zeros(1 + extractor.dim + extractor.quadratic.shape[1])
        rows, columns = np.indices((extractor.dim, extractor.dim))
        row, column = np.maximum(rows, columns), np.minimum(rows, columns)
        self._unpacking = 1 + extractor.dim + row * (row + 1) // 2 + column
        self._prior_mean = np.eye(extractor.dim)[0] * extractor.prior_offset
        self._start_utterance()

    def _start_utterance(self) -> None:
        self._frames = np.zeros((0, 2, self._extractor.cmvn.dim), np.float32)
        """Raw and normalised, from the left context of the first frame that is not yet counted."""
        self._counted = 0
        self._estimate: Doubles = self._prior_mean

    def accept(self, raw: Array, last: bool) -> Array:
        """The i-vectors that these frames complete: one for frame 0, and one every period after it."""
        pieces = [
            self._accept(raw[first : first + _FRAMES_AT_ONCE], last and first + _FRAMES_AT_ONCE >= len(raw))
            for first in range(0, max(len(raw), 1), _FRAMES_AT_ONCE)
        ]
        if last:
            self._cmvn.end_utterance()
            if self._stats[0] > (most := self._options.max_remembered_frames * self._options.posterior_scale):
                self._stats = self._stats * (most / self._stats[0])
            self._start_utterance()
        return np.concatenate(pieces)

    def _accept(self, raw: Array, last: bool) -> Array:
        (left, right), period = self._extractor.splice, self._options.ivector_period
        frames = np.concatenate([self._frames, np.stack([raw, self._cmvn(raw)], axis=1)])
        first = min(left, self._counted)
        # Frames are counted up to a multiple of the period. Kaldi never counts those after the last one.
        ready = len(frames) - first - (0 if last else right)
        ends = np.arange(-self._counted % period, ready, period) + 1
        if not len(ends):
            self._frames = frames
            return np.zeros((0, self._extractor.dim), np.float32)
        spliced = frames.take(
            np.arange(first, first + ends[-1])[:, None] + np.arange(-left, right + 1), 0, mode="clip"
        )
        self._counted += int(ends[-1])
        self._frames = frames[first + ends[-1] - min(left, self._counted) :]
        plain, normalised = (
            self._extractor.projection(spliced[:, :, n].reshape(len(spliced), -1)) for n in (0, 1)
        )
        counted = normalised if self._options.online_cmvn_iextractor else plain
        totals = self._stats + self._statistics(counted, self._posteriors(normalised), ends).cumsum(axis=0)
        self._stats = totals[-1]
        return np.array([self._solve(each) - self._prior_mean for each in totals], np.float32)

    def _posteriors(self, frames: Array) -> Array:
        """[frames, Gaussians], of which only the few likeliest are not zero."""
        options, rows = self._options, np.arange(len(frames))
        likelihoods = self._extractor.ubm(np.hstack([frames, np.square(frames)]))
        best, shares = [], []
        for _ in range(min(options.num_gselect, likelihoods.shape[1])):  # far quicker than partitioning
            best.append(likelihoods.argmax(axis=1))
            shares.append(likelihoods[rows, best[-1]])
            likelihoods[rows, best[-1]] = -np.inf
        kept = np.exp(np.array(shares) - shares[0])
        kept[1:] *= kept[1:] > options.min_post
        kept[1:] *= kept[1:] >= options.min_post * kept.sum(axis=0)
        posteriors = np.zeros_like(likelihoods)
        posteriors[rows, best] = kept * (options.posterior_scale / kept.sum(axis=0))
        return posteriors

    def _statistics(self, frames: Array, posteriors: Array, ends: NDArray[np.int64]) -> Doubles:
        """Of each period."""
        period, extractor = self._options.ivector_period, self._extractor
        weights, values = (
            np.pad(each, ((period - ends[0], 0), (0, 0))).reshape(len(ends), period, -1).astype(np.float64)
            for each in (posteriors, frames)
        )
        counts, sums = weights.sum(axis=1), (weights.swapaxes(1, 2) @ values).reshape(len(ends), -1)
        linear = sums @ extractor.linear.reshape(-1, extractor.dim)
        return np.hstack([counts.sum(axis=1, keepdims=True), linear, counts @ extractor.quadratic])

    def _solve(self, stats: Doubles) -> Doubles:
        """A few conjugate-gradient steps from the last estimate. The exact solution is not Kaldi's."""
        most, dim = self._options.max_count, self._extractor.dim
        prior_weight = max(stats[0] / most, 1) if most else 1
        matrix = stats[self._unpacking] + prior_weight * np.eye(dim)
        target = stats[1 : 1 + dim] + prior_weight * self._prior_mean
        self._estimate = _conjugate_gradients(matrix, target, self._estimate, self._options.num_cg_iters)
        return self._estimate


def _conjugate_gradients(matrix: Doubles, target: Doubles, estimate: Doubles, steps: int) -> Doubles:
    residual: Doubles = target - matrix.dot(estimate)
    direction = residual
    square = residual.dot(residual)
    for _ in range(steps):
        if square < 1e-30:
            break
        image = matrix.dot(direction)
        step = square / direction.dot(image)
        estimate, residual = estimate + step * direction, residual - step * image
        last, square = square, residual.dot(residual)
        direction = residual + square / last * direction
    return estimate
