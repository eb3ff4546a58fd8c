"""Fitting ``Familiarity`` to the training speech, and its limit to speakers that are held out in turn."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.familiarity import Familiarity, Floats, HeardFrames
from govor.corpus.corpus import Corpus, Utterance
from govor.corpus.utterance import shuffle_key

_FEWEST_FOLDS, _MOST_FOLDS = 5, 25  # a fold must be small, or the rest fit worse than the whole will
_FAMILIAR_SHARE = 0.8
"""Of held-out phrases. The rest lose little, since the frozen network is sure of many of them."""
_RIDGE = 1e-3
_LEAST_MARGIN = 1e-3


class _Moments(NamedTuple):
    counts: NDArray[np.float64]
    """Of the frames of speech, by pdf."""
    sums: NDArray[np.float64]
    squares: NDArray[np.float64]
    """The sum of all the frames' outer products."""


def fit_familiarity(
    corpus: Corpus, heard: Callable[[Utterance], HeardFrames], num_pdfs: int
) -> Familiarity | None:
    """None if there are too few utterances to hold any out."""
    if len(corpus) < _FEWEST_FOLDS:
        return None
    folds = [list(map(heard, utterances)) for utterances in _folds(corpus)]
    moments = [_moments(fold, num_pdfs) for fold in folds]
    strangeness = []
    for place, fold in enumerate(folds):
        others = _estimated(moments[:place] + moments[place + 1 :])
        for clues in map(others.clues, fold):
            if clues.is_speech.any():
                strangeness += [clues.between(*phrase).strangeness() for phrase in clues.phrases()]
    usual, limit = np.quantile(strangeness, [0.5, _FAMILIAR_SHARE]).tolist()
    return _estimated(moments)._replace(usual=usual, limit=max(limit, usual + _LEAST_MARGIN))


def _folds(corpus: Corpus) -> list[list[Utterance]]:
    """A model of a few speakers knows only them, so it is their utterances that are held out."""
    speakers = corpus.by_speaker()
    groups = (
        speakers if len(speakers) >= _FEWEST_FOLDS else {utterance.id: [utterance] for utterance in corpus}
    )
    names = sorted(groups, key=shuffle_key)
    count = min(len(names), _MOST_FOLDS)
    return [[utterance for name in names[fold::count] for utterance in groups[name]] for fold in range(count)]


def _moments(utterances: Sequence[HeardFrames], num_pdfs: int) -> _Moments:
    features = np.vstack([frames.features[frames.is_speech] for frames in utterances])
    pdfs = np.concatenate([frames.pdfs[frames.is_speech] for frames in utterances])
    sums = np.array([features[pdfs == pdf].sum(axis=0, dtype=np.float64) for pdf in range(num_pdfs)])
    counts = np.bincount(pdfs, minlength=num_pdfs).astype(np.float64)
    return _Moments(counts, sums, (features.T @ features).astype(np.float64))


def _estimated(parts: Sequence[_Moments]) -> Familiarity:
    counts, sums, squares = (np.sum(column, axis=0) for column in zip(*parts, strict=True))
    means = sums / (counts[:, None] + 1)  # the features are centred, so a rare state's mean stays near 0
    covariance = (squares - sums.T @ means) / (counts.sum() + 1)
    covariance += _RIDGE * (covariance.diagonal().mean() + _RIDGE) * np.eye(len(covariance))
    whitening: Floats = np.linalg.cholesky(np.linalg.inv(covariance)).astype(np.float32)
    return Familiarity(means.astype(np.float32), whitening)
