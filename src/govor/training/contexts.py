"""The moments of each HMM state in each context of phones that occurs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from govor.alignment.forced import Alignment
from govor.training.statistics import AlignedSpeech, Batch, Moments, mean_and_variance

_KEY_SHAPE = (1 << 16, 1 << 16, 1 << 16, 1 << 8)


class ContextStatistics(NamedTuple):
    keys: NDArray[np.int64]
    """Sorted. See ``context_keys``."""
    moments: Moments

    def contexts(self) -> NDArray[np.int64]:
        """A row for each key: left phone, phone, right phone, HMM state."""
        return np.column_stack(np.unravel_index(self.keys, _KEY_SHAPE))


def context_keys(alignment: Alignment) -> NDArray[np.int64]:
    """A number for each state entered, which stands for the state, its phone and that phone's neighbours."""
    _, phones, states, _ = alignment.states.T
    sequence, places = np.r_[0, phones[states == 0], 0], np.cumsum(states == 0)
    return np.asarray(
        np.ravel_multi_index((sequence[places - 1], phones, sequence[places + 1], states), _KEY_SHAPE)
    )


def context_statistics(speech: AlignedSpeech) -> ContextStatistics:
    def work(batch: Batch) -> ContextStatistics:
        alignments = [speech.alignments[utterance.id] for utterance in batch]
        keys = [np.repeat(context_keys(a), np.diff(a.states[:, 0], append=a.num_frames)) for a in alignments]
        features = speech.features(batch).astype(np.float64)
        rows = np.hstack([np.ones((len(features), 1)), features, features**2])
        return _merged([ContextStatistics(np.concatenate(keys), rows)])

    def gathered(parts: list[ContextStatistics], more: list[ContextStatistics]) -> list[ContextStatistics]:
        parts = parts + more
        return [_merged(parts)] if sum(len(each.keys) for each in parts[1:]) > len(parts[0].keys) else parts

    return _merged(speech.reduce(lambda batch: [work(batch)], gathered, "counting contexts"))


def _merged(parts: list[ContextStatistics]) -> ContextStatistics:
    keys, groups = np.unique(np.concatenate([part.keys for part in parts]), return_inverse=True)
    return ContextStatistics(keys, group_sums(groups, np.concatenate([p.moments for p in parts]), len(keys)))


def group_sums(groups: NDArray[np.integer], rows: Moments, num_groups: int) -> Moments:
    members = csr_array((np.ones(len(groups)), groups, np.arange(len(groups) + 1)), (len(groups), num_groups))
    return np.asarray(members.T @ rows)


def log_likelihood(moments: Moments, floor: Moments) -> Moments:
    """Of each row's frames under one Gaussian fitted to them: natural log, less a constant for each frame."""
    return np.asarray(-0.5 * moments[..., 0] * np.log(mean_and_variance(moments)[1] + floor).sum(axis=-1))
