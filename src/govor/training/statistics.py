"""Passes over aligned speech. Batches are fixed by the data and added in order, so jobs change no result."""

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.gmm.mixtures import Features, Posteriors
from govor.acoustic.gmm.model import GmmCorpusScores, GmmModel
from govor.alignment.forced import Alignment, JoinedStates
from govor.corpus.corpus import Corpus, Utterance
from govor.parallel import even_runs, parallel_reduce
from govor.parallel.pickling import PerThread
from govor.parallel.views import only
from govor.training._native import forward_backward
from govor.training.feature_store import FeatureStore

Result = TypeVar("Result")
Batch = Sequence[Utterance]
Moments = NDArray[np.float64]
"""A row for each Gaussian or class: its count of frames, their sum, and the sum of their squares."""

_BATCH_FRAMES = 40_000


@dataclass(frozen=True, eq=False)
class AlignedSpeech:
    """A model, and the speech that it is being trained on: those utterances that have alignments."""

    scores: GmmCorpusScores
    corpus: Corpus
    alignments: Mapping[str, Alignment]
    jobs: int

    @property
    def model(self) -> GmmModel:
        return self.scores.model

    @cached_property
    def num_frames(self) -> int:
        return sum(map(self.frames, self.utterances()))

    def utterances(self) -> Iterator[Utterance]:
        return (utterance for utterance in self.corpus if utterance.id in self.alignments)

    def frames(self, utterance: Utterance) -> int:
        raw = self.scores.raw
        return (
            raw.frames(utterance)
            if isinstance(raw, FeatureStore)
            else self.alignments[utterance.id].num_frames
        )

    def with_model(self, **changes: Any) -> "AlignedSpeech":
        return replace(self, scores=replace(self.scores, model=replace(self.model, **changes)))

    def thinned(self, frames: int) -> "AlignedSpeech":
        """With evenly spaced utterances that come to about so many frames, or with all."""
        kept = list(self.alignments)[:: max(1, round(self.num_frames / frames))]
        return replace(self, alignments=only(self.alignments, kept))

    def features(self, batch: Batch) -> Features:
        return self.scores.joined_features(batch)

    def pdfs(self, batch: Batch) -> NDArray[np.int32]:
        return JoinedStates.of([self.alignments[utterance.id] for utterance in batch]).units

    def reduce(
        self, work: Callable[[Batch], Result], combine: Callable[[Result, Result], Result], label: str
    ) -> Result:
        # Each batch returns a row for every Gaussian, which must not outweigh the work on its frames.
        usual, utterances = max(_BATCH_FRAMES, 4 * len(self.model.gmms.weights)), list(self.utterances())
        batches = even_runs(utterances, [*map(self.frames, utterances)], usual)
        return parallel_reduce(work, combine, batches, self.jobs, label)

    def sum(self, work: Callable[[Batch], Sequence[Any]], label: str) -> Sequence[Any]:
        """Add up each of the numbers or arrays that ``work`` returns."""
        return self.reduce(work, lambda totals, parts: list(map(operator.iadd, totals, parts)), label)


class GaussianStatistics(NamedTuple):
    log_likelihood: float
    """Of all frames given their states: natural log."""
    moments: Moments
    other_moments: Moments
    """The same Gaussians' moments of the frames in another space, if that was asked for."""


def gaussian_statistics(
    speech: AlignedSpeech, margin: int = 0, other: GmmCorpusScores | None = None
) -> GaussianStatistics:
    """The E step. With no ``margin`` each frame belongs to its aligned state.

    With one it is Baum-Welch over the aligned phones, whose boundaries may move by so many frames.
    The features of ``other``, before adaptation, give the ``other_moments``.
    """
    model = speech.model
    topology = PerThread(lambda: model.transitions.topology(model.tree, self_loop_scale=1))

    def occupancy(batch: Batch, features: Features) -> Posteriors:
        if not margin:
            return Posteriors.of_path(speech.pdfs(batch))
        parts, first = [], 0
        for alignment in (speech.alignments[utterance.id] for utterance in batch):
            starts, phones = alignment.states[alignment.states[:, 2] == 0, :2].T.tolist()
            scores = model.gmms.scores(features[first : first + alignment.num_frames])
            frames, pdfs, weights, _ = forward_backward(scores, topology.value, phones, starts, margin)
            parts.append((frames + first, pdfs, weights))
            first += alignment.num_frames
        return Posteriors(*map(np.concatenate, zip(*parts, strict=True)))

    def work(batch: Batch) -> GaussianStatistics:
        def accumulated(observed: Features) -> tuple[float, Moments]:
            moments = np.zeros((len(model.gmms.weights), 1 + 2 * observed.shape[1]))
            return model.gmms.native.accumulate_moments(features, observed, *posteriors, moments), moments

        features = speech.features(batch)
        posteriors = occupancy(batch, features)
        other_moments = (
            accumulated(other.joined_features(batch, adapted=False))[1] if other else np.zeros((0, 0))
        )
        return GaussianStatistics(*accumulated(features), other_moments)

    return GaussianStatistics(*speech.sum(work, "estimating"))


def split_moments(moments: Moments) -> tuple[Moments, Moments, Moments]:
    """Counts (keeping their axis), sums and sums of squares."""
    dim = moments.shape[-1] // 2
    return moments[..., :1], moments[..., 1 : 1 + dim], moments[..., 1 + dim :]


def mean_and_variance(moments: Moments) -> tuple[Moments, Moments]:
    """Both are 0 where there are no frames."""
    counts, sums, squares = split_moments(moments)
    shares = 1 / np.maximum(counts, 1e-10)
    means = sums * shares
    return means, np.maximum(squares * shares - means**2, 0)


def variance_floor(moments: Moments) -> Moments:
    """A hundredth of the variance of all frames. Digital silence would shrink a Gaussian to a point."""
    return 0.01 * mean_and_variance(moments.sum(axis=0))[1] + 1e-6
