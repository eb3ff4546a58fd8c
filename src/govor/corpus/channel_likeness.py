"""Telling a stereo recording of one voice, whose channels may be averaged, from a call, whose may not."""

import numpy as np
from numpy.typing import NDArray

_FRAME_SECONDS = 0.05
_LEAST_FRAMES = 10
_AUDIBLE_POWER = 1e-3  # of the loudest channel's
_CANCELLED_POWER = 0.05
_SAME_WAVEFORM, _SAME_LOUDNESS = 0.9, 0.75  # correlations
_MOST_CHANNELS = 16


class ChannelLikeness:
    """Two microphones in a room get different waveforms, but grow loud and quiet together."""

    def __init__(self, channels: int, rate: int) -> None:
        self._channels, self._frame = min(channels, _MOST_CHANNELS), round(_FRAME_SECONDS * rate)
        self._products = np.zeros((self._channels, self._channels))
        self._loudness: list[NDArray[np.float64]] = []

    def add(self, block: NDArray[np.float32]) -> None:
        """Take the next [samples, channels]."""
        samples = block[: len(block) // self._frame * self._frame, : self._channels].T.astype(float, "C")
        frames = samples.reshape(self._channels, -1, self._frame)
        frames -= frames.sum(axis=2, keepdims=True) / self._frame
        self._products += samples @ samples.T
        self._loudness.append(np.sqrt(np.einsum("cfs,cfs->cf", frames, frames)))

    def doubt(self) -> str | None:
        """Why the channels should not have been averaged, if they should not."""
        power = self._products.diagonal()
        if not power.any() or sum(each.shape[1] for each in self._loudness) < _LEAST_FRAMES:
            return None
        loudest = power.argmax()
        if self._products.sum() < _CANCELLED_POWER * power[loudest]:
            return "its channels cancel each other"
        loudness = np.concatenate(self._loudness, axis=1)
        loudness -= loudness.mean(axis=1, keepdims=True)
        spread = (loudness**2).sum(axis=1)
        same_waveform = np.abs(self._products[loudest]) >= _SAME_WAVEFORM * np.sqrt(power * power[loudest])
        same_loudness = loudness @ loudness[loudest] > _SAME_LOUDNESS * np.sqrt(spread * spread[loudest])
        unlike = (power > _AUDIBLE_POWER * power[loudest]) & ~same_waveform & ~same_loudness
        return "its channels hold different sounds, as the two sides of a call do" if unlike.any() else None
