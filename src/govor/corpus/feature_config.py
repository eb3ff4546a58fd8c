"""How features are computed, and Kaldi's mfcc.conf and fbank.conf, which say so."""

import math
import re
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Literal

from govor.errors import GovorError, InputError
from govor.files.atomic import write_lines
from govor.files.limits import MAX_SAMPLE_RATE, MIN_SAMPLE_RATE
from govor.files.text import read_lines

_WINDOWS = ("povey", "hamming", "hanning", "rectangular", "blackman", "sine")
_ONLY_FOR = {"num_ceps": "mfcc", "cepstral_lifter": "mfcc", "use_log_fbank": "fbank", "use_power": "fbank"}
_KALDI_NAMES = {
    "sample_rate": "sample-frequency",
    "frame_length_ms": "frame-length",
    "frame_shift_ms": "frame-shift",
}
# These have no bearing on the values: audio is always resampled, and VTLN is never applied.
_IGNORED = {
    *("allow-downsample", "allow-upsample", "max-feature-vectors", "min-duration"),
    *("vtln-low", "vtln-high", "debug-mel", "verbose"),
}
# These are supported only at the value that does nothing.
_NEUTRAL = {"subtract-mean": "false|f|0", "vtln-warp": r"1(\.0*)?", "output-format": "kaldi"}
_BOOLEANS = {"true": True, "t": True, "1": True, "": True, "false": False, "f": False, "0": False}


@dataclass(frozen=True)
class FeatureConfig:
    """The options of Kaldi's compute-mfcc-feats and compute-fbank-feats, with the former's defaults."""

    kind: Literal["mfcc", "fbank"] = "mfcc"
    sample_rate: int = 16000
    frame_length_ms: float = 25.0
    frame_shift_ms: float = 10.0
    dither: float = 1.0
    """The standard deviation of added noise, in 16-bit steps. It is the same noise on every run."""
    preemphasis_coefficient: float = 0.97
    remove_dc_offset: bool = True
    window_type: str = "povey"
    blackman_coeff: float = 0.42
    round_to_power_of_two: bool = True
    snip_edges: bool = True
    num_mel_bins: int = 23
    low_freq: float = 20.0
    high_freq: float = 0.0
    """In Hz; if not positive, counted down from half the sample rate."""
    use_energy: bool = True
    energy_floor: float = 0.0
    raw_energy: bool = True
    htk_compat: bool = False
    num_ceps: int = 13
    cepstral_lifter: float = 22.0
    use_log_fbank: bool = True
    use_power: bool = True
    channel: int = -1
    """The one to take of a recording that has several, counted from 0. At -1 they are mixed."""

    def __post_init__(self) -> None:
        nyquist = self.sample_rate / 2
        high = self.high_freq if self.high_freq > 0 else nyquist + self.high_freq
        window, shift = (self.sample_rate * ms / 1000 for ms in (self.frame_length_ms, self.frame_shift_ms))
        for valid, cause in (
            (self.kind in ("mfcc", "fbank"), "the kind must be mfcc or fbank"),
            (
                MIN_SAMPLE_RATE <= self.sample_rate <= MAX_SAMPLE_RATE,
                f"the rate must be {MIN_SAMPLE_RATE} to {MAX_SAMPLE_RATE} Hz",
            ),
            (16 <= window <= 1 << 16, "--frame-length must come to between 16 and 65536 samples"),
            (2 <= shift <= window, "--frame-shift must be from two samples to --frame-length"),
            (
                self.round_to_power_of_two or window % 2 < 1,
                "with --round-to-power-of-two=false a frame must be an even number of samples",
            ),
            (self.window_type in _WINDOWS, f"--window-type must be one of {', '.join(_WINDOWS)}"),
            (-1 <= self.channel < 256, "--channel must be from -1 to 255"),
            (self.dither >= 0, "--dither cannot be negative"),
            (0 <= self.preemphasis_coefficient <= 1, "--preemphasis-coefficient must be from 0 to 1"),
            (0 <= self.low_freq < high <= nyquist, f"the mel bins must lie between 0 and {nyquist:g} Hz"),
            (3 <= self.num_mel_bins <= 512, "--num-mel-bins must be from 3 to 512"),
            (
                self.kind == "fbank" or 1 <= self.num_ceps <= self.num_mel_bins,
                "--num-ceps must be from 1 to --num-mel-bins",
            ),
        ):
            if not valid:
                raise GovorError(cause)

    @property
    def dim(self) -> int:
        return self.num_ceps if self.kind == "mfcc" else self.num_mel_bins + self.use_energy

    @property
    def frame_shift(self) -> float:
        """Seconds from one frame to the next, which is a whole number of samples."""
        return math.floor(self.sample_rate * self.frame_shift_ms / 1000) / self.sample_rate


_OPTIONS = {
    _KALDI_NAMES.get(field.name, field.name.replace("_", "-")): field
    for field in fields(FeatureConfig)
    if field.name != "kind"
}


def read_feature_config(path: str | Path) -> FeatureConfig:
    """Read ``--name=value`` lines. They are for filter banks if the file's name or an option says so."""
    values: dict[str, Any] = {}
    for number, line in read_lines(path):
        if not (option := line.partition("#")[0].strip()):
            continue
        name, _, text = (part.strip() for part in option.partition("="))
        name = name.removeprefix("--").replace("_", "-").lower()
        if name in _IGNORED or (name in _NEUTRAL and re.fullmatch(_NEUTRAL[name], text.lower())):
            continue
        if not option.startswith("--") or name not in _OPTIONS:
            raise InputError(path, f"'{option}' is not a supported MFCC or filter-bank option", number)
        try:
            values[_OPTIONS[name].name] = _parse(text, type(_OPTIONS[name].default))
        except (ValueError, KeyError):
            raise InputError(path, f"'{text}' is not a valid value for --{name}", number) from None
    kinds = {_ONLY_FOR[name] for name in values if name in _ONLY_FOR}
    if len(kinds) > 1:
        raise InputError(path, "mixes options for MFCCs with options for filter banks")
    if kinds == {"fbank"} or (not kinds and "fbank" in Path(path).name.lower()):
        values = {"kind": "fbank", "use_energy": False} | values
    try:
        return FeatureConfig(**values)
    except GovorError as error:
        raise InputError(path, str(error)) from None


def write_feature_config(config: FeatureConfig, path: str | Path) -> None:
    """Write every option of the config's kind, as Kaldi reads them."""
    lines = [
        f"--{name}={str(getattr(config, field.name)).lower()}"
        for name, field in _OPTIONS.items()
        if _ONLY_FOR.get(field.name, config.kind) == config.kind and (name, config.channel) != ("channel", -1)
    ]
    write_lines(path, lines)


def _parse(text: str, kind: type) -> object:
    if kind is str:
        return text
    if kind is bool:
        return _BOOLEANS[text.lower()]
    number = float(text)
    if not abs(number) < 1e9 or kind(number) != number:
        raise ValueError(text)
    return kind(number)
