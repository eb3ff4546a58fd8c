"""Stretches of exact zeros, as editors, noise gates and scripts that join clips leave them.

Their features lie far below any room's noise, so they would spoil a speaker's mean, and match no model of
silence. They are known by their frames being all alike, which no sound's are.
"""

import numpy as np
from numpy.typing import NDArray

_EDGE_FRAMES = 2  # on each side, whose windows reach into the zeros
_BACKGROUND_SHARE = 0.1


def repeated_frames(
    raw: NDArray[np.float32], previous: NDArray[np.float32] | None = None
) -> NDArray[np.bool_]:
    """Whether each frame equals the one before it. ``previous`` is the frame before the first."""
    repeated = np.zeros(len(raw), bool)
    repeated[1:] = raw[1:, 0] == raw[:-1, 0]
    candidates = np.flatnonzero(repeated)
    repeated[candidates] = (raw[candidates] == raw[candidates - 1]).all(axis=1)
    if previous is not None and len(raw):
        repeated[0] = np.array_equal(raw[0], previous)
    return repeated


def silent_frames(raw: NDArray[np.float32]) -> NDArray[np.bool_]:
    """Whether each frame is digital silence, before or after ``with_background``. A steady tone is not."""
    repeated = repeated_frames(raw)
    return repeated & _quietest(raw, ~repeated) if repeated.any() else repeated


def with_background(raw: NDArray[np.float32]) -> NDArray[np.float32]:
    """The features with the mean of their quietest frames in place of digital silence."""
    if not (silent := silent_frames(raw)).any():
        return raw
    reach = np.ones(2 * _EDGE_FRAMES + 2)  # the first frame of a run is no repeat
    silent = np.convolve(silent, reach)[_EDGE_FRAMES + 1 :][: len(raw)] > 0
    if silent.all():
        return raw
    return np.where(silent[:, None], raw[~silent & _quietest(raw, ~silent)].mean(axis=0), raw)


def _quietest(raw: NDArray[np.float32], sounds: NDArray[np.bool_]) -> NDArray[np.bool_]:
    loudness = raw[:, 0]  # the energy, the first cepstral coefficient, or the lowest band
    return np.asarray(loudness <= np.quantile(loudness[sounds], _BACKGROUND_SHARE))
