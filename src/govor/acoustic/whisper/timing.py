"""When each token was said, from the attention of the heads that follow the speech."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.neural.network import Floats

_BEFORE_THE_START = 0.4
"""Attention runs ahead of the speech: this share of a token's falls before the token begins."""


def focus(attention: Floats) -> NDArray[np.intp]:
    """The frame that each row dwells on. Its peak will not do, as idle heads rest on some silent frame."""
    gathered = np.cumsum(attention**2, axis=1)
    return np.asarray((gathered < gathered[:, -1:] / 2).sum(axis=1))


def token_spans(attention: Floats, speech: Floats) -> tuple[list[int], list[int]]:
    """Each token's first frame, and the frame after its last.

    ``attention`` is [tokens + 1, frames], with a row for the end, and ``speech`` a probability a frame.
    """
    starts, ends = [], []
    for row, (start, end) in zip(
        attention, pairwise(_monotonic_starts(attention[:, : len(speech)])), strict=False
    ):
        start = min(start, len(speech) - 1)
        frames = np.arange(start, max(end, start + 1))
        if (spoken := speech[frames] > 0.5).any():  # a pause belongs to neither of its neighbours
            frames = frames[spoken]
        gathered = np.cumsum(row[frames])
        starts.append(int(frames[np.searchsorted(gathered, _BEFORE_THE_START * gathered[-1])]))
        ends.append(int(frames[-1]) + 1)
    return starts, ends


def _monotonic_starts(attention: Floats) -> list[int]:
    """Where each row takes over, if the rows share out the frames in order to gather the most attention."""
    gathered = np.cumsum(np.pad(attention, ((0, 0), (1, 0))), axis=1, dtype=np.float64)
    best, entries = gathered[0], []  # best[f]: what the rows so far gather, if the next starts at frame f
    for row in gathered[1:]:
        entries.append(best - row)
        best = np.maximum.accumulate(entries[-1]) + row
    starts = [attention.shape[1]]
    for entry in reversed(entries):
        starts.append(int(entry[: starts[-1] + 1].argmax()))
    return [0, *starts[:0:-1]]
