"""Sparing a network the middle of each long silence, and all digital silence."""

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
_SHORTEST_ZEROS_SECONDS, _ZEROS_MARGIN_SECONDS = 0.03, 0.1
_RESIDUE = 3e-7  # what resampling leaves of zeros
_BACKGROUND_DECIBELS = 50  # at least this far below the loudest sound


def skipping_silence(
    run: Callable[[Floats], Floats], samples: Floats, rate: int, stride: int, only_digital: bool = False
) -> Floats:
    """``run(samples)``, whose frames are ``stride`` samples apart. Skipped frames repeat the one before."""
    samples, skipped = find_silence(samples, rate, stride, only_digital)
    if not skipped.any():
        return run(samples)
    outputs = run(without_frames(samples, skipped, stride))
    frames = np.ones(len(outputs) + skipped.sum(), bool)
    frames[np.flatnonzero(skipped)] = False
    return np.asarray(outputs[np.cumsum(frames) - 1])


def find_silence(
    samples: Floats, rate: int, stride: int, only_digital: bool = False
) -> tuple[Floats, NDArray[np.bool_]]:
    """The samples with faint noise in place of digital silence, and which of their frames to skip."""
    zeros = _digital_silence(samples, rate)
    samples = _with_background(samples, zeros, rate)
    skipped = np.zeros(len(samples) // stride, bool)
    if not only_digital:
        quiet = _skipped_frames(samples, rate, stride)
        skipped[: len(quiet)] = quiet
    margin = round(_ZEROS_MARGIN_SECONDS * rate)
    for start, end in zeros:
        skipped[-(-(start + margin) // stride) : max(0, end - margin) // stride] = True
    return samples, skipped


def without_frames(samples: Floats, skipped: NDArray[np.bool_], stride: int) -> Floats:
    heard = np.ones(len(samples), bool)
    heard[: len(skipped) * stride] = np.repeat(~skipped, stride)
    return samples[heard]


def _with_background(samples: Floats, zeros: list[list[int]], rate: int) -> Floats:
    """With faint noise in place of digital silence, which would spoil the normalisation of the speech."""
    step = round(_LEVEL_SECONDS * rate)
    if not zeros:
        return samples
    silent = np.zeros(len(samples), bool)
    for start, end in zeros:
        silent[start:end] = True
    if (sound := samples[~silent]).size < step:
        return samples
    levels = sound[: len(sound) // step * step].reshape(-1, step).std(axis=1)
    level = min(levels.min(), levels.max() * 10 ** (-_BACKGROUND_DECIBELS / 20))
    noise = np.random.default_rng(0).normal(0, level, len(samples))
    return np.where(silent, noise.astype(np.float32), samples)


def _digital_silence(samples: Floats, rate: int) -> list[list[int]]:
    """The first sample and the end of each run of zeros."""
    edges = np.flatnonzero(np.diff(np.abs(samples) < _RESIDUE, prepend=False, append=False)).reshape(-1, 2)
    runs: list[list[int]] = edges[edges[:, 1] - edges[:, 0] >= _SHORTEST_ZEROS_SECONDS * rate].tolist()
    return runs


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
