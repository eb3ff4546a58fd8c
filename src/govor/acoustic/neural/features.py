"""The steps that networks' front ends are made of."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.neural.network import Floats

RATE = 16_000
HOP = 160
"""Samples from one frame of features to the next."""

_SLANEY_KNEE_HERTZ, _SLANEY_KNEE_MELS, _SLANEY_LOG_STEP = 1000, 15, np.log(6.4) / 27


def standardised(values: Floats, epsilon: float, ddof: int = 0) -> Floats:
    """With a mean of 0 and a variance of 1 over time, which is the first axis."""
    return np.asarray((values - values.mean(0)) / np.sqrt(values.var(0, ddof=ddof) + epsilon), np.float32)


def mel_power(samples: Floats, window: NDArray[np.floating], filters: Floats) -> Floats:
    """[frames, bands]. The FFT is as long as the window, and the first frame starts at the first sample."""
    frames = np.lib.stride_tricks.sliding_window_view(samples, len(window))[::HOP]
    spectrum = np.fft.rfft(frames * window)
    power = np.asarray(spectrum.real**2 + spectrum.imag**2, np.float32)
    return np.asarray(np.einsum("tf,fb->tb", power, filters))  # too small to be worth BLAS's threads


@cache
def htk_filters(bands: int, fft_size: int) -> Floats:
    """Triangles of height 1 from 0 Hz to Nyquist, [frequencies, bands], as torchaudio makes them."""
    mels = np.linspace(0, np.log1p(RATE / 2 / 700), bands + 2)
    return _triangles(700 * np.expm1(mels), fft_size).astype(np.float32)


@cache
def slaney_filters(bands: int, fft_size: int) -> Floats:
    """Triangles of equal area on a scale that is linear below 1 kHz, as librosa makes them."""
    top = _SLANEY_KNEE_MELS + np.log(RATE / 2 / _SLANEY_KNEE_HERTZ) / _SLANEY_LOG_STEP
    mels = np.linspace(0, top, bands + 2)
    above = np.exp((mels - _SLANEY_KNEE_MELS) * _SLANEY_LOG_STEP)
    edges = _SLANEY_KNEE_HERTZ * np.where(mels < _SLANEY_KNEE_MELS, mels / _SLANEY_KNEE_MELS, above)
    return np.asarray(_triangles(edges, fft_size) * 2 / (edges[2:] - edges[:-2]), np.float32)


def _triangles(edges: NDArray[np.float64], fft_size: int) -> NDArray[np.float64]:
    hertz = np.fft.rfftfreq(fft_size, 1 / RATE)
    corners = np.lib.stride_tricks.sliding_window_view(edges, 3)
    return np.column_stack([np.interp(hertz, each, [0, 1, 0]) for each in corners])


def fbank_extractor(bands: int, *, high_freq: float, snip_edges: bool) -> Any:
    """kaldi-native-fbank's, with Kaldi's other defaults and no dither."""
    import kaldi_native_fbank as knf

    options = knf.FbankOptions()
    options.frame_opts.dither, options.frame_opts.snip_edges = 0, snip_edges
    options.mel_opts.num_bins, options.mel_opts.high_freq = bands, high_freq
    return knf.OnlineFbank(options)


def kaldi_fbank(samples: Floats, bands: int, *, high_freq: float, snip_edges: bool) -> Floats:
    """[frames, bands]."""
    extractor = fbank_extractor(bands, high_freq=high_freq, snip_edges=snip_edges)
    extractor.accept_waveform(RATE, samples.tolist())
    extractor.input_finished()
    return np.array([extractor.get_frame(frame) for frame in range(extractor.num_frames_ready)], np.float32)
