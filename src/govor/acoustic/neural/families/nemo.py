"""NeMo's Conformer, FastConformer and Parakeet."""

import numpy as np
from numpy.typing import ArrayLike

from govor.acoustic.neural.features import HOP, mel_power, slaney_filters
from govor.acoustic.neural.network import Floats, Network
from govor.acoustic.neural.package import OnnxPackage
from govor.errors import GovorError

_FFT, _WINDOW = 512, 400
_PREEMPHASIS = 0.97
_AXES = {"per_feature": 0, "all_features": None}
_NO_NORMALISATION = "", "NA", "None"


def network(package: OnnxPackage) -> Network | None:
    if not (package.takes("audio_signal", "length") or package.takes("audio_signal")):
        return None
    if len(package.graph.inputs["audio_signal"]) != 3:
        return None
    bands = package.size("audio_signal", 1, int(package.settings.get("features_size", 80)))
    normalisation = package.settings.get("normalize_type", "per_feature")
    if normalisation not in (*_AXES, *_NO_NORMALISATION):
        raise GovorError(f"its normalize_type is '{normalisation}', and not {' or '.join(_AXES)}")

    def front_end(samples: Floats) -> dict[str, ArrayLike]:
        frames = features(samples, bands, normalisation)
        return {"audio_signal": frames.T[None], "length": [len(frames)]}

    return package.network(front_end, "nemo", bands, normalisation, time_axis=2)


def features(samples: Floats, bands: int, normalisation: str = "per_feature") -> Floats:
    """[frames, bands], as NeMo computes them."""
    emphasised = np.concatenate([samples[:1], samples[1:] - _PREEMPHASIS * samples[:-1]])
    window = np.pad(np.hanning(_WINDOW), (_FFT - _WINDOW) // 2)
    power = mel_power(np.pad(emphasised, _FFT // 2), window, slaney_filters(bands, _FFT))
    logs = np.log(power[: len(samples) // HOP].astype(np.float64) + 2**-24)
    if normalisation in _AXES:
        axis = _AXES[normalisation]
        logs = (logs - logs.mean(axis)) / (logs.std(axis, ddof=1) + 1e-5)
    return logs.astype(np.float32)
