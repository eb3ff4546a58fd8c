"""Kaldi's online CMVN: each frame less the mean of a window that ends at it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.nnet3.fields import Array
from govor.corpus.digital_silence import repeated_frames
from govor.errors import InputError
from govor.kaldi.archive import read_matrix
from govor.kaldi.options import read_options

Doubles = NDArray[np.float64]

_OPTIONS = {
    "cmn_window": int,
    "speaker_frames": int,
    "global_frames": int,
    "norm_means": bool,
    "norm_vars": bool,
}


@dataclass(frozen=True, eq=False)
class OnlineCmvn:
    """A window that is not yet full is filled from the speaker's statistics, then from the global ones."""

    global_stats: Doubles
    """The count of frames, their sum and, with ``norm_vars``, the sum of their squares, in one vector."""
    dim: int
    cmn_window: int = 600
    speaker_frames: int = 600
    global_frames: int = 200
    norm_means: bool = True
    norm_vars: bool = False

    @classmethod
    def without_prior(cls, dim: int, norm_vars: bool) -> "OnlineCmvn":
        """Over the last minute, for a model that was trained on whole speakers' statistics."""
        return cls(np.ones(1 + dim * (1 + norm_vars)), dim, 6000, 0, 0, norm_vars=norm_vars)


def read_online_cmvn(stats_path: Path, options_path: Path) -> OnlineCmvn:
    stats = read_matrix(stats_path).astype(np.float64)
    if len(stats) != 2 or stats.shape[1] < 2 or not (np.abs(stats) < 1e30).all() or stats[0, -1] <= 0:
        raise InputError(
            stats_path, "expected CMVN statistics: two rows, the first ending in a count of frames"
        )
    options = read_options(options_path, _OPTIONS)
    if options.get("cmn_window") == 0:
        raise InputError(options_path, "--cmn-window must be positive")
    sums = stats[: 1 + options.get("norm_vars", False), :-1]
    return OnlineCmvn(np.append(stats[0, -1], sums), stats.shape[1] - 1, **options)


class RunningCmvn:
    """Normalises one speaker's utterances in turn, in pieces of any size. Digital silence is not counted."""

    def __init__(self, cmvn: OnlineCmvn, remembered_frames: float = np.inf) -> None:
        self._cmvn, self._remembered_frames = cmvn, remembered_frames
        self._speaker = np.zeros_like(cmvn.global_stats)
        self._totals = np.zeros((1, len(self._speaker)))
        """Running totals over this utterance, as far back as the window reaches."""
        self._previous: Array | None = None

    def __call__(self, raw: Array) -> Array:
        cmvn = self._cmvn
        if not cmvn.norm_means:
            return raw
        squares = [np.square(raw, dtype=np.float64)] if cmvn.norm_vars else []
        moments = np.hstack([np.ones((len(raw), 1)), raw, *squares])
        counted = ~repeated_frames(raw, self._previous)
        self._previous = raw[-1].copy() if len(raw) else self._previous
        totals = np.vstack([self._totals, self._totals[-1] + moments[counted].cumsum(axis=0)])
        ends = len(self._totals) - 1 + counted.cumsum()
        stats = totals[ends] - totals[np.maximum(ends - cmvn.cmn_window, 0)]
        self._totals = totals[-cmvn.cmn_window :]
        speaker_frames = min(cmvn.speaker_frames, self._speaker[0])
        for prior, most in ((self._speaker, speaker_frames), (cmvn.global_stats, cmvn.global_frames)):
            if most:
                stats += np.clip(cmvn.cmn_window - stats[:, :1], 0, most) * (prior / prior[0])
        mean = stats[:, 1 : 1 + cmvn.dim] / stats[:, :1]
        centred: Doubles = raw - mean
        if cmvn.norm_vars:
            centred /= np.sqrt(np.maximum(stats[:, 1 + cmvn.dim :] / stats[:, :1] - mean**2, 1e-20))
        return centred.astype(np.float32)

    def end_utterance(self) -> None:
        self._speaker = self._speaker + self._totals[-1]
        if self._speaker[0] > self._remembered_frames:
            self._speaker *= self._remembered_frames / self._speaker[0]
        self._totals = np.zeros_like(self._totals[:1])
        self._previous = None
