"""Any network over a Kaldi tree: the corpus's matrices are its log-likelihoods."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import FrameScores, MatrixScores, Topology
from govor.acoustic.phones import PhoneTable
from govor.corpus.archive import load_matrix
from govor.corpus.corpus import Corpus, Utterance
from govor.errors import GovorError, InputError


@dataclass(frozen=True, eq=False)
class ReadyScoresModel:
    """There is nothing to work out for a corpus, so it is its own ``CorpusScores``."""

    phones: PhoneTable
    topology: Topology
    frame_shift: float
    adaptable = False

    def bind(self, corpus: Corpus, jobs: int) -> "ReadyScoresModel":
        return self

    def adapted(self, units: Mapping[str, NDArray[np.int32]], jobs: int) -> "ReadyScoresModel":
        return self

    def __call__(self, utterance: Utterance) -> FrameScores:
        if utterance.features is None:
            raise GovorError(f"the utterance '{utterance.id}' has no matrix of log-likelihoods")
        with np.errstate(over="ignore", invalid="ignore"):
            scores = load_matrix(utterance.features, utterance.id).astype(np.float32, copy=False)
        if cause := _fault(scores, self.topology.num_units):
            raise InputError(utterance.features.path, cause, key=utterance.id)
        return MatrixScores(scores)


def _fault(scores: NDArray[np.float32], num_pdfs: int) -> str | None:
    if not len(scores):
        return "the utterance is empty: it has no frames"
    if scores.shape[1] != num_pdfs:
        return f"the scores have {scores.shape[1]} columns, but the model has {num_pdfs} pdfs"
    if not (allowed := scores < np.inf).all():
        return f"frame {allowed.all(axis=1).argmin()} holds NaN or positive infinity"
    # Compression blurs both bounds a little.
    if scores.min() > -1e-3 and scores.max() < 1.001:
        return "every score lies between 0 and 1: these are probabilities, where natural logs are needed"
    return None
