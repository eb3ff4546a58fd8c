from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import FrameScores, Topology

def forward_backward(
    scores: FrameScores, topology: Topology, phones: Sequence[int], starts: Sequence[int], margin: int, /
) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float32], float]:
    """Frames, units and their posteriors, then the natural-log likelihood. See forward_backward.h."""
