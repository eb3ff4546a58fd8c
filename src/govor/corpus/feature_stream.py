"""Kaldi's MFCCs and filter banks, from samples as they arrive."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from govor.corpus.feature_config import FeatureConfig
from govor.errors import GovorError

_SAMPLE_SCALE = 32768  # Kaldi works on 16-bit sample values
_RESIDUE = 0.01  # on that scale: what resampling leaves of zeros


class FeatureStream:
    """The frames, [frames, dim], do not depend on how the samples are cut into pieces."""

    def __init__(self, config: FeatureConfig) -> None:
        try:
            self._extractor = _extractor(config)
        except ValueError as error:  # such as a mel bin too narrow to hold any frequency
            raise GovorError(f"features cannot be computed with these options: {error}") from None
        self._config, self._noise, self._done = config, np.random.default_rng(0), 0
        shift = int(config.sample_rate * 0.001 * config.frame_shift_ms)
        self._periodic = np.random.default_rng(1).normal(0, config.dither, max(1, shift))
        self._last_sample, self._samples_fed = 0.0, 0

    def feed(self, samples: NDArray[np.float32]) -> NDArray[np.float32]:
        """Takes mono samples at the config's rate, with full scale at 1."""
        scaled = samples.astype(np.float64) * _SAMPLE_SCALE
        scaled[np.abs(scaled) < _RESIDUE] = 0
        if self._config.dither and len(scaled):
            scaled += self._dither(scaled)
        self._extractor.accept_waveform(self._config.sample_rate, scaled.tolist())
        return self._collect()

    def _dither(self, scaled: NDArray[np.float64]) -> NDArray[np.float64]:
        """Where the samples stand still, it repeats with each frame, so that digital silence stays known."""
        noise = self._noise.normal(0, self._config.dither, len(scaled))
        still = np.flatnonzero(np.diff(scaled, prepend=self._last_sample) == 0)
        noise[still] = self._periodic[(self._samples_fed + still) % len(self._periodic)]
        self._last_sample, self._samples_fed = scaled[-1], self._samples_fed + len(scaled)
        return noise

    def end(self) -> NDArray[np.float32]:
        self._extractor.input_finished()
        return self._collect()

    def _collect(self) -> NDArray[np.float32]:
        ready = range(self._done, self._extractor.num_frames_ready)
        frames = np.array([self._extractor.get_frame(frame) for frame in ready], np.float32)
        self._extractor.pop(len(ready))
        self._done += len(ready)
        return frames.reshape(-1, self._config.dim)


def _extractor(config: FeatureConfig) -> Any:
    import kaldi_native_fbank as knf

    options = knf.MfccOptions() if config.kind == "mfcc" else knf.FbankOptions()
    frame, mel = options.frame_opts, options.mel_opts
    frame.samp_freq, frame.preemph_coeff = config.sample_rate, config.preemphasis_coefficient
    frame.frame_length_ms, frame.frame_shift_ms = config.frame_length_ms, config.frame_shift_ms
    frame.window_type, frame.blackman_coeff = config.window_type, config.blackman_coeff
    frame.remove_dc_offset, frame.snip_edges = config.remove_dc_offset, config.snip_edges
    frame.round_to_power_of_two = config.round_to_power_of_two
    frame.dither = 0  # the library's own noise cannot be seeded
    mel.num_bins, mel.low_freq, mel.high_freq = config.num_mel_bins, config.low_freq, config.high_freq
    options.use_energy, options.energy_floor = config.use_energy, config.energy_floor
    options.raw_energy, options.htk_compat = config.raw_energy, config.htk_compat
    if config.kind == "mfcc":
        options.num_ceps, options.cepstral_lifter = config.num_ceps, config.cepstral_lifter
        return knf.OnlineMfcc(options)
    options.use_log_fbank, options.use_power = config.use_log_fbank, config.use_power
    return knf.OnlineFbank(options)
