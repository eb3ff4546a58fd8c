from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import FrameScores, Topology

_Hmm: TypeAlias = tuple[list[tuple[int, float, float]], list[tuple[int, int, float]]]  # as Topology.hmm

class KeptScores(FrameScores):
    def __init__(self, source: FrameScores, /) -> None: ...

class PhoneLoop:
    def __init__(self, hmms: Sequence[_Hmm], entry_costs: Sequence[float], /) -> None: ...
    def run(
        self, scores: FrameScores, acoustic_scale: float, /
    ) -> tuple[NDArray[np.float32], NDArray[np.int32]]:
        """Each frame's cost, and a row for each phone of the best path: its HMM, first frame and end."""

class SpotterOptions:
    def __init__(
        self,
        acoustic_scale: float,
        gap_cost: float,
        skip_cost: float,
        jump_cost: float,
        distance_cost: float,
        unknown_cost: float,
        unknown_frames: int,
        beam: float,
        ahead_beam: float,
        behind_beam: float,
    ) -> None: ...

class Text:
    def __init__(
        self,
        topology: Topology,
        pause: int,
        spellings: Sequence[Sequence[Sequence[int]]],
        words: Sequence[int],
        /,
    ) -> None: ...
    def spot(
        self,
        stretches: Sequence[tuple[FrameScores, int, int]],
        loop_costs: NDArray[np.float32],
        returns: Sequence[int],
        to_end: bool,
        options: SpotterOptions,
        /,
    ) -> list[tuple[int, int, int, float, bool]]:
        """Each word's place, start, end and gain, and whether it follows a gap: see spotter.h."""
