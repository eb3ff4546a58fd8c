"""Sparing a network the middle of each long silence."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.neural.network import Floats

_LEVEL_SECONDS = 0.1  # short enough for a syllable to stand out, and long enough for noise to be steady
_SHORTEST_SECONDS = 3.0
_MARGIN_SECONDS = 0.5
_STEADY_DECIBELS = 6
_BELOW_LOUDEST_DECIBELS = 30
_FAINT_DECIBELS = -60


def skipping_silence(run: Callable[[Floats], Floats], samples: Floats, rate: int, stride: int) -> Floats:
    """``run(samples)``, whose frames are ``stride`` samples apart. Skipped frames repeat the one before."""
    skipped = _skipped_frames(samples, rate, stride)
    if not skipped.any():
        return run(samples)
    heard = np.ones(len(samples), bool)
    heard[: len(skipped) * stride] = np.repeat(~skipped, stride)
    outputs = run(samples[heard])
    frames = np.ones(len(outputs) + skipped.sum(), bool)
    frames[np.flatnonzero(skipped)] = False
    return np.asarray(outputs[np.cumsum(frames) - 1])


def _skipped_frames(samples: Floats, rate: int, stride: int) -> NDArray[np.bool_]:
    """Silence is both quiet and steady, so faint speech is not taken for it."""
    frames_a_step = max(1, round(_LEVEL_SECONDS * rate / stride))
    step = frames_a_step * stride
    span, margin = (round(seconds * rate / step) for seconds in (_SHORTEST_SECONDS, _MARGIN_SECONDS))
    skipped = np.zeros(len(samples) // step, bool)
    if len(skipped) >= span:
        power = samples[: len(skipped) * step].reshape(-1, step).var(axis=1, dtype=np.float64)
        levels = 10 * np.log10(power + 1e-10)
        windows = np.lib.stride_tricks.sliding_window_view(levels, span)
        quiet = windows.max(axis=1) < max(levels.max() - _BELOW_LOUDEST_DECIBELS, _FAINT_DECIBELS)
        for first in np.flatnonzero(quiet & (np.ptp(windows, axis=1) < _STEADY_DECIBELS)):
            skipped[first + margin : first + span - margin] = True
    return np.repeat(skipped, frames_a_step)
