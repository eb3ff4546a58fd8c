"""Counting which HMM states are heard in place of which."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from govor.acoustic.model import AcousticModel, CorpusScores
from govor.acoustic.state_mixing import LIKELIHOOD_SCALE, fingerprint
from govor.alignment.forced import Alignment
from govor.corpus.corpus import Corpus, Utterance
from govor.lexicon.state_variants import StateVariants
from govor.parallel import parallel_reduce
from govor.pronunciation.scan import positioned_phones

# Counts only divide this share: a model fits its training speech too well to show how far others stray.
_STRAYING = 0.5
_HALF_TRUSTED_FRAMES = 10
_VARIANTS_A_STATE = 24
_FRAMES_A_STATE = 300
_MOST_FRAMES = 1000  # of one utterance
_LEAST_COUNT = 1e-3

_Rows = tuple[NDArray[Any], NDArray[Any], NDArray[Any]]
"""A sparse matrix as a journal can hold it: values, columns, and where each row starts."""


@dataclass(frozen=True, eq=False)
class StateCounts:
    variants: StateVariants
    by_phones: Mapping[tuple[str, str], float]
    """The expected frames in which the first phone's state is said as one of the second's."""


def count_states(
    model: AcousticModel, scores: CorpusScores, corpus: Corpus, aligned: Mapping[str, Alignment], jobs: int
) -> StateCounts:
    """Share each aligned frame of speech among all states by their posteriors. Pauses take no part."""
    size = model.topology.num_units
    frames, phone_of = _speech_frames(model, aligned)
    priors = np.sqrt(frames, dtype=np.float32)
    step = 1 + int(frames.sum()) // (_FRAMES_A_STATE * size)

    def work(utterance: Utterance) -> _Rows:
        units = aligned[utterance.id].units
        chosen = np.flatnonzero(frames[units])
        chosen = chosen[:: max(step, 1 + len(chosen) // _MOST_FRAMES)]
        logs = LIKELIHOOD_SCALE * np.where(frames > 0, scores(utterance).matrix()[chosen], -np.inf)
        posteriors = priors * np.exp(logs - logs.max(axis=1, keepdims=True))
        posteriors /= posteriors.sum(axis=1, keepdims=True)
        rows, said = np.nonzero(posteriors > _LEAST_COUNT)
        own = csr_array((posteriors[rows, said], (units[chosen][rows], said)), (size, size))
        return own.data.astype(np.float64), own.indices, own.indptr

    def added(one: _Rows, other: _Rows) -> _Rows:
        both = csr_array(one, (size, size)) + csr_array(other, (size, size))
        return both.data, both.indices, both.indptr

    counts = csr_array(parallel_reduce(work, added, corpus, jobs, "counting states"), (size, size))

    rows = [row for state in range(size) for row in _variants_of(state, counts)]
    by_phones: defaultdict[tuple[str, str], float] = defaultdict(float)
    for one, other, probability in rows:
        by_phones[phone_of[one], phone_of[other]] += probability * frames[one]
    meant, said, probabilities = np.array(rows).reshape(-1, 3).T
    arrays = meant.astype(np.int32), said.astype(np.int32), probabilities.astype(np.float32)
    return StateCounts(StateVariants(fingerprint(model.topology), *arrays), by_phones)


def _speech_frames(
    model: AcousticModel, aligned: Mapping[str, Alignment]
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


def _variants_of(state: int, counts: csr_array) -> list[tuple[int, int, float]]:
    row = slice(*counts.indptr[state : state + 2])
    others, shares = counts.indices[row], counts.data[row]
    total, shares = shares.sum(), np.where(others == state, 0, shares)
    best = np.argsort(-shares, kind="stable")[:_VARIANTS_A_STATE]
    best = best[shares[best] > _LEAST_COUNT * shares.sum()]
    if not len(best):
        return []
    straying = _STRAYING * total / (total + _HALF_TRUSTED_FRAMES)
    probabilities = straying * shares[best] / shares[best].sum()
    return [(state, state, 1 - straying), *zip([state] * len(best), others[best], probabilities, strict=True)]
