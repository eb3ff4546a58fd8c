"""What every model over a Kaldi tree has, however it scores its pdfs."""

import hashlib
from functools import cached_property
from pathlib import Path

import msgpack
import numpy as np
from numpy.typing import ArrayLike, NDArray

from govor.acoustic._native import FrameScores, MatrixScores, Topology
from govor.acoustic.hmm.phones import PhoneTable
from govor.acoustic.hmm.transitions import SELF_LOOP_SCALE, TransitionModel
from govor.acoustic.hmm.tree import ContextTree, tree_bytes
from govor.acoustic.matrices import as_matrix
from govor.acoustic.model import FrameModel
from govor.errors import GovorError
from govor.files.atomic import atomic_output, write_lines
from govor.kaldi.writer import HEADER


class HmmModel(FrameModel):
    phones: PhoneTable
    tree: ContextTree
    transitions: TransitionModel

    @cached_property
    def silent_pdfs(self) -> NDArray[np.bool_]:
        return self.transitions.pdfs_only_of(self.phones.non_speech)

    @cached_property
    def topology(self) -> Topology:  # type: ignore[override]
        # Chain recipes compile their graphs with --self-loop-scale 1.0.
        return self.transitions.topology(self.tree, 1.0 if self.transitions.is_chain else SELF_LOOP_SCALE)

    def topology_identity(self) -> str:
        phones = type(self).__name__, self.phones.names, self.phones.silence, self.transitions.shapes
        tying = msgpack.packb([self.tree.questions, self.transitions.states])
        parts = ascii(phones).encode(), tying, self.transitions.log_probabilities.tobytes()
        return hashlib.sha256(b"".join(parts)).hexdigest()

    def write_units(self, folder: Path) -> list[Path]:
        names = enumerate(["<eps>", *self.phones.names])
        write_lines(folder / "phones.txt", (f"{name} {number}" for number, name in names if name))
        with atomic_output(folder / "tree") as stream:
            stream.write(HEADER + tree_bytes(self.tree))
        return [folder / "phones.txt", folder / "tree"]

    def stretches_of(self, scores: ArrayLike) -> list[FrameScores]:
        matrix = as_matrix(scores, self.topology.num_units)
        if matrix.size and matrix.min() >= 0 and matrix.max() <= 1:
            raise GovorError(
                "every score lies between 0 and 1: these are probabilities, where logs are needed"
            )
        return [MatrixScores(matrix.copy())]


def as_hmm(model: FrameModel, purpose: str) -> HmmModel:
    """For work that needs Kaldi's transition model. ``purpose`` opens the error message."""
    if not isinstance(model, HmmModel):
        raise GovorError(f"{purpose} only for an HMM")
    return model
