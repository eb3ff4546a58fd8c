from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

BLOCK_FRAMES: int

def instruction_sets() -> list[str]:
    """Those that this processor runs, fastest first."""

class FrameScores:
    """One utterance's log-likelihoods (natural log, unscaled), by frame and unit."""

    @property
    def num_frames(self) -> int: ...
    @property
    def num_units(self) -> int: ...
    def matrix(self) -> NDArray[np.float32]:
        """All of them, [frames, units]."""

class MatrixScores(FrameScores):
    def __init__(self, scores: NDArray[np.float32]) -> None:
        """Keeps ``scores``, [frames, units], without a copy. Raises ``ValueError`` on NaN or +inf."""

class CtcScores(FrameScores):
    def __init__(self, scores: NDArray[np.float32], blank: int, gaps: Sequence[int]) -> None:
        """Normalised copies, and one more unit that sums the ``gaps``. Bad scores raise ``ValueError``."""
    def best_scores(self, first: int, last: int, /) -> list[float]: ...
    def times_best(self, output: int) -> int: ...

class GmmScores(FrameScores): ...

class StateMixture:
    def __init__(
        self,
        offsets: Sequence[int],
        units: Sequence[int],
        probabilities: Sequence[float],
        scale: float,
        power: float,
        instruction_set: str,
        /,
    ) -> None: ...

class MixedScores(FrameScores):
    def __init__(
        self, scores: FrameScores, mixture: StateMixture, summed: bool, first_block: int, most_blocks: int, /
    ) -> None: ...

class Mixtures:
    def __init__(
        self,
        offsets: Sequence[int],
        weights: Sequence[float],
        means: NDArray[np.float64],
        variances: NDArray[np.float64],
        instruction_set: str,
        /,
    ) -> None: ...
    def scores(self, features: NDArray[np.float32], /) -> GmmScores: ...
    def accumulate_moments(
        self,
        features: NDArray[np.float32],
        observed: NDArray[np.float32],
        frames: NDArray[np.int32],
        pdfs: NDArray[np.int32],
        weights: NDArray[np.float32],
        moments: NDArray[np.float64],
    ) -> float: ...
    def accumulate_expectations(
        self,
        features: NDArray[np.float32],
        frames: NDArray[np.int32],
        pdfs: NDArray[np.int32],
        weights: NDArray[np.float32],
        precisions: NDArray[np.float32],
        scaled_means: NDArray[np.float32],
    ) -> None: ...

def estimate_ivectors(
    linear: NDArray[np.float64],
    quadratic: NDArray[np.float64],
    prior_offset: float,
    max_count: float,
    steps: int,
    num_gselect: int,
    min_post: float,
    posterior_scale: float,
    frames: NDArray[np.float32],
    log_likelihoods: NDArray[np.float32],
    ignored: NDArray[np.bool_],
    first: int,
    period: int,
    statistics: NDArray[np.float64],
    estimate: NDArray[np.float64],
    out: NDArray[np.float32],
) -> None:
    """Changes the last three in place; see ivectors.h."""

class DenseLayer:
    """See dense.h."""

    def __init__(
        self,
        weights: NDArray[np.float32],
        bias: NDArray[np.float32],
        floor: float,
        scale: NDArray[np.float32],
        offset: NDArray[np.float32],
        bypass_scale: float,
        instruction_set: str,
    ) -> None: ...
    def run(self, parts: Sequence[NDArray[np.float32]], out: NDArray[np.float32]) -> None: ...

class Topology:
    @property
    def num_phones(self) -> int: ...
    @property
    def num_units(self) -> int: ...
    def hmm(
        self, left: int, phone: int, right: int
    ) -> tuple[list[tuple[int, float, float]], list[tuple[int, int, float]]]:
        """States as (unit, loop cost, exit cost) and arcs as (from, to, cost). Raises ``ValueError``."""

class CtcTopology(Topology):
    def __init__(self, outputs: int, blank: int, delimiter: int, /) -> None: ...

class TreeTopology(Topology):
    def __init__(
        self,
        questions: Sequence[tuple[int, Sequence[int], Sequence[int], int]],
        shapes: Sequence[Sequence[tuple[int, int, Sequence[int]]]],
        transition_states: Sequence[Sequence[int]],
        costs: Sequence[float],
        num_pdfs: int,
        /,
    ) -> None: ...
