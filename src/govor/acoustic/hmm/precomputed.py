"""Any network over a Kaldi tree: the corpus's matrices are its log-likelihoods."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import FrameScores, MatrixScores
from govor.acoustic.defaults import GMM_DEFAULTS, ModelDefaults
from govor.acoustic.hmm.defaults import precomputed_defaults
from govor.acoustic.hmm.folder import (
    blaming,
    model_folder,
    read_folder_tree,
    read_phones,
)
from govor.acoustic.hmm.frames import find_feature_config, read_subsampling
from govor.acoustic.hmm.model import HmmModel
from govor.acoustic.hmm.phones import PhoneTable
from govor.acoustic.hmm.transitions import TransitionModel
from govor.acoustic.hmm.transitions_file import read_transitions
from govor.acoustic.hmm.tree import ContextTree
from govor.acoustic.model import DEFAULT_FRAME_SHIFT, CorpusScores
from govor.corpus.corpus import Corpus, Utterance
from govor.corpus.feature_records import read_frame_shift
from govor.errors import GovorError, InputError
from govor.kaldi.archive import load_matrix
from govor.kaldi.reader import open_kaldi


@dataclass(frozen=True, eq=False)
class PrecomputedScoresModel(HmmModel, CorpusScores):
    """There is nothing to work out for a corpus, so it is its own ``CorpusScores``."""

    phones: PhoneTable
    tree: ContextTree
    transitions: TransitionModel
    frame_shift: float
    defaults: ModelDefaults

    def bind(self, corpus: Corpus, jobs: int) -> "PrecomputedScoresModel":
        return self

    def stored_shape(self, utterance: Utterance) -> tuple[float, None]:
        return self.frame_shift * self(utterance).num_frames, None

    def stretches(self, utterance: Utterance) -> Iterator[FrameScores]:
        if utterance.features is None:
            raise GovorError(f"the utterance '{utterance.id}' has no matrix of log-likelihoods")
        with np.errstate(over="ignore", invalid="ignore"):
            scores = load_matrix(utterance.features, utterance.id).astype(np.float32, copy=False)
        if cause := _fault(scores, self.topology.num_units):
            raise InputError(utterance.features.path, cause, key=utterance.id)
        yield MatrixScores(scores)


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


def load_precomputed_model(path: Path) -> PrecomputedScoresModel:
    folder = model_folder(path)
    with open_kaldi(folder / "final.mdl") as reader:
        transitions = read_transitions(reader)
        is_network = transitions.is_chain or reader.at_end() or reader.read_token() != "<DIMENSION>"
    tree = read_folder_tree(folder, transitions)
    config = find_feature_config(folder)
    frame_shift = config.frame_shift if config else DEFAULT_FRAME_SHIFT
    frame_shift = read_frame_shift(folder) or frame_shift * read_subsampling(folder, transitions)
    defaults = precomputed_defaults(transitions) if is_network else replace(GMM_DEFAULTS, frames_a_phone=1)
    model = PrecomputedScoresModel(read_phones(folder, transitions), tree, transitions, frame_shift, defaults)
    with blaming(folder):
        _ = model.topology
    return model
