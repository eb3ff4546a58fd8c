from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import FrameScores, Topology

class EditScanner:
    def __init__(
        self, topology: Topology, inventory: Sequence[Sequence[int]], acoustic_scale: float, /
    ) -> None: ...
    def scan(
        self,
        scores: FrameScores,
        phones: Sequence[int],
        starts: Sequence[int],
        words: Sequence[tuple[int, Sequence[int]]],
        /,
    ) -> NDArray[np.float32]: ...
