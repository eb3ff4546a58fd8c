"""A compiled graph, HCL or HCLG, as a graph of tied phones: no self-loops, and no transition costs."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.hmm.transitions import TransitionModel
from govor.errors import InputError
from govor.kaldi.fst_reader import read_fst

Ints = NDArray[np.int32]
Indices = NDArray[np.int64]

NO_PHONE = -1
"""In place of a tied state, on an arc that takes no frame: an epsilon or a disambiguation symbol."""


@dataclass(frozen=True, eq=False)
class PhoneGraph:
    """The arcs are sorted by source. Costs are negated natural logs."""

    path: Path
    start: int
    finals: NDArray[np.float32]
    sources: Ints
    targets: Ints
    tied: Ints
    """Indices into the transition model's states."""
    labels: Ints
    """Output labels; 0 is none."""
    costs: NDArray[np.float32]
    phone_of_tied: Ints
    """With a last entry of 0, for ``NO_PHONE``."""


class ArcIndex:
    """Some of a graph's arcs, by their source."""

    def __init__(self, graph: PhoneGraph, chosen: NDArray[np.bool_]) -> None:
        self._arcs = np.flatnonzero(chosen).astype(np.int32)
        self._counts = np.bincount(graph.sources[self._arcs], minlength=len(graph.finals)).astype(np.int32)
        self._ends = np.cumsum(self._counts, dtype=np.int32)

    def count(self, states: Ints) -> int:
        return int(self._counts[states].sum(dtype=np.int64))

    def leaving(self, states: Ints) -> tuple[Ints, Ints]:
        """Every arc from each of these states: the state's place among them, and the arc."""
        counts = self._counts[states]
        owners = np.repeat(np.arange(len(states), dtype=np.int32), counts)
        shifts = self._ends[states] - np.cumsum(counts, dtype=np.int32)
        return owners, self._arcs[np.arange(len(owners), dtype=np.int32) + shifts[owners]]


def read_phone_graph(path: Path, transitions: TransitionModel) -> PhoneGraph:
    if any(
        len(shape) != 1 or sorted(shape[0].destinations) != [0, 1] for shape in transitions.shapes.values()
    ):
        cause = "only a chain model's graph, with one HMM state a phone, can be taken apart"
        raise InputError(path, f"{cause}; give the model's am/tree and a lexicon")
    fst = read_fst(path)
    owners, _, destinations = transitions.arcs.T
    # By transition id. Disambiguation symbols are numbered after the last, and share the place after it.
    tied = np.r_[NO_PHONE, owners, NO_PHONE].astype(np.int32)
    is_loop = np.r_[False, destinations == 0, False]
    log_staying = np.r_[-1, transitions.log_probabilities.clip(-50, -1e-6), -1]
    leaving_by_staying = (np.log1p(-np.exp(log_staying)) / log_staying).astype(np.float32)

    ids, sources = np.minimum(fst.arcs["input"], len(tied) - 1), fst.sources()
    loops = is_loop[ids]
    if not loops.any() or (sources[loops] != fst.arcs["target"][loops]).any():
        raise InputError(path, "its transition ids do not fit final.mdl: it was compiled for another model")
    # Kaldi's add-self-loops charges for leaving a loop on its state's other arcs, at the loop's own scale.
    leaving = np.zeros(len(fst.finals), np.float32)
    leaving[sources[loops]] = fst.arcs["cost"][loops] * leaving_by_staying[ids[loops]]
    kept = ~loops
    sources = sources[kept]
    return PhoneGraph(
        path,
        fst.start,
        fst.finals - leaving,
        sources,
        fst.arcs["target"][kept],
        tied[ids[kept]],
        fst.arcs["output"][kept],
        fst.arcs["cost"][kept] - leaving[sources],
        np.array([*(state.phone for state in transitions.states), 0], np.int32),
    )
