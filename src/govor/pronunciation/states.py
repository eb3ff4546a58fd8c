"""Counting which HMM states are heard in place of which: in recordings, or in a model's own samples.

In decoding, a state s then scores a frame x by a mixture of itself and those others (after Saraçlar, Nock and
Khudanpur 1999)::

    (sum over s' of P(s' | s) p(x | s') ^ scale) ^ power

A scale under 1 evens out the likelihoods, so that more than the nearest state counts. The power undoes it, so
that the usual LM weight still suits. The counts only divide the other states' share of P(s' | s). They cannot
give its size, because a model fits its own training speech far better than it fits new speakers; so the share
and the scale are chosen on dev. Pauses have no variants.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from govor.acoustic.model import CorpusScores, FrameModel
from govor.acoustic.state_mixing import fingerprint
from govor.alignment.forced import Alignment
from govor.corpus.corpus import Corpus, Utterance
from govor.lexicon.state_variants import Mixing, StateVariants
from govor.parallel import parallel_reduce
from govor.pronunciation.scan import positioned_phones

_HALF_TRUSTED_FRAMES = 10
_VARIANTS_A_STATE = 24
_FRAMES_A_STATE = 300
_SAMPLES_A_STATE = 60
_MOST_FRAMES = 1000  # of one utterance
_LEAST_COUNT = 1e-3

_Item = TypeVar("_Item")
_Rows = tuple[NDArray[Any], NDArray[Any], NDArray[Any]]
"""A sparse matrix as a journal can hold it: values, columns, and where each row starts."""


@dataclass(frozen=True, eq=False)
class StateCounts:
    model: str
    """Its fingerprint."""
    counts: csr_array
    """[meant, said]: the expected frames."""

    def variants(self, mixing: Mixing) -> StateVariants:
        states = range(self.counts.shape[0])
        rows = [row for state in states for row in self._variants_of(state, mixing.share)]
        meant, said, probabilities = np.array(rows).reshape(-1, 3).T
        arrays = meant.astype(np.int32), said.astype(np.int32), probabilities.astype(np.float32)
        return StateVariants(self.model, *arrays, scale=mixing.scale, power=mixing.gain / mixing.scale)

    def _variants_of(self, state: int, share: float) -> list[tuple[int, int, float]]:
        """Counts only divide ``share``: a model fits its training speech too well to show its size."""
        row = slice(*self.counts.indptr[state : state + 2])
        others, frames = self.counts.indices[row], self.counts.data[row]
        total, frames = frames.sum(), np.where(others == state, 0, frames)
        best = np.argsort(-frames, kind="stable")[:_VARIANTS_A_STATE]
        best = best[frames[best] > _LEAST_COUNT * frames.sum()]
        if not len(best):
            return []
        share *= total / (total + _HALF_TRUSTED_FRAMES)
        probabilities = share * frames[best] / frames[best].sum()
        return [
            (state, state, 1 - share),
            *zip([state] * len(best), others[best], probabilities, strict=True),
        ]


@dataclass(frozen=True, eq=False)
class HeardStates(StateCounts):
    """Counted in recordings, which also tell each state's phone and how common it is."""

    frames: NDArray[np.int64]
    phone_of: Mapping[int, str]

    def by_phones(self, variants: StateVariants) -> dict[tuple[str, str], float]:
        """The expected frames in which the first phone's state is said as one of the second's."""
        totals: defaultdict[tuple[str, str], float] = defaultdict(float)
        rows = zip(variants.meant.tolist(), variants.said.tolist(), variants.probabilities, strict=True)
        for one, other, probability in rows:
            if one in self.phone_of and other in self.phone_of:
                totals[self.phone_of[one], self.phone_of[other]] += float(probability * self.frames[one])
        return totals


def count_states(
    model: FrameModel, scores: CorpusScores, corpus: Corpus, aligned: Mapping[str, Alignment], jobs: int
) -> HeardStates:
    """Share each aligned frame of speech among all states by their posteriors. Pauses take no part."""
    size, scale = model.topology.num_units, model.defaults.mixing.scale
    frames, phone_of = _speech_frames(model, aligned)
    priors = np.sqrt(frames, dtype=np.float32)
    step = 1 + int(frames.sum()) // (_FRAMES_A_STATE * size)

    def work(utterance: Utterance) -> _Rows:
        units = aligned[utterance.id].units
        chosen = np.flatnonzero(frames[units])
        chosen = chosen[:: max(step, 1 + len(chosen) // _MOST_FRAMES)]
        return _shared_out(units[chosen], scale * scores(utterance).matrix()[chosen], priors)

    return HeardStates(fingerprint(model.topology), _summed(work, corpus, size, jobs), frames, phone_of)


def sample_states(model: FrameModel, jobs: int) -> StateCounts | None:
    """The same from frames that the model makes up, with no recordings. None if it cannot make any up."""
    if not model.defaults.state_variants or (first := model.sampled_scores(seed=0)) is None:
        return None
    size, scale = model.topology.num_units, model.defaults.mixing.scale
    priors = np.bincount(first[0], minlength=size).astype(np.float32)

    def work(seed: int) -> _Rows:
        sample = model.sampled_scores(seed)  # `first` is native, so it could not go to a cluster
        assert sample
        units, scores = sample
        return _shared_out(units, scale * scores.matrix(), priors)

    return StateCounts(fingerprint(model.topology), _summed(work, range(_SAMPLES_A_STATE), size, jobs))


def _shared_out(meant: NDArray[Any], logs: NDArray[np.float32], priors: NDArray[np.float32]) -> _Rows:
    """Given each frame's state, and its scaled log-likelihood under every state."""
    logs = np.where(priors > 0, logs, -np.inf)
    posteriors = priors * np.exp(logs - logs.max(axis=1, keepdims=True))
    posteriors /= posteriors.sum(axis=1, keepdims=True)
    rows, said = np.nonzero(posteriors > _LEAST_COUNT)
    counts = csr_array((posteriors[rows, said], (meant[rows], said)), (len(priors), len(priors)))
    return counts.data.astype(np.float64), counts.indices, counts.indptr


def _summed(work: Callable[[_Item], _Rows], items: Sequence[_Item], size: int, jobs: int) -> csr_array:
    def added(one: _Rows, other: _Rows) -> _Rows:
        both = csr_array(one, (size, size)) + csr_array(other, (size, size))
        return both.data, both.indices, both.indptr

    return csr_array(parallel_reduce(work, added, items, jobs, "counting states"), (size, size))


def _speech_frames(
    model: FrameModel, aligned: Mapping[str, Alignment]
) -> tuple[NDArray[np.int64], dict[int, str]]:
    """How many frames of speech each state has, and the phone that it was seen in."""
    numbers = zip(model.phones.speech_phones, positioned_phones(model.phones), strict=True)
    names = {number: name for name, positions in numbers for number in positions}
    frames, phone_of = np.zeros(model.topology.num_units, np.int64), {}
    for alignment in aligned.values():
        lengths = np.diff(alignment.states[:, 0], append=alignment.num_frames)
        for (_, phone, _, unit), length in zip(alignment.states.tolist(), lengths.tolist(), strict=True):
            if phone in names:
                frames[unit] += length
                phone_of[unit] = names[phone]
    return frames, phone_of
