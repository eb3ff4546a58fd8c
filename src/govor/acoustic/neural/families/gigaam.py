"""GigaAM v2 and v3."""

import logging
import re

import numpy as np
from numpy.typing import ArrayLike

from govor.acoustic.neural.features import htk_filters, mel_power
from govor.acoustic.neural.network import Floats, Network
from govor.acoustic.neural.package import OnnxPackage

logger = logging.getLogger(__name__)

_BANDS = 64


def network(package: OnnxPackage) -> Network | None:
    names = list(package.graph.inputs)
    if not (package.settings.get("is_giga_am") == "1" or _has_gigaams_inputs(package)):
        return None
    version = _version(package)

    def front_end(samples: Floats) -> dict[str, ArrayLike]:
        bands = features(samples, version)
        return {names[0]: bands.T[None], names[1]: [len(bands)]}

    return package.network(front_end, "gigaam", version, time_axis=2)


def _has_gigaams_inputs(package: OnnxPackage) -> bool:
    if package.is_encoder and package.takes("audio_signal", "length"):  # as NeMo's, which have more bands
        return package.size("audio_signal", 1, 0) == _BANDS or bool(
            re.match(r"v\d_", package.graph.path.name)
        )
    return package.takes("features", "feature_lengths")


def _version(package: OnnxPackage) -> int:
    """onnx-asr says it in its config, sherpa-onnx in a comment, and GigaAM's export in its own settings."""
    path, config = package.graph.path, package.folder.settings("config.json")
    own = (
        package.folder.settings(f"{path.name.split('.')[0].removesuffix('_encoder')}.yaml").get(
            "preprocessor"
        )
        or {}
    )
    if "win_length" in own:
        return 3 if own["win_length"] == 320 else 2
    for claim in config.get("version"), package.graph.metadata.get("comment"), path.name:
        if match := re.match(r"v([123])", str(claim)):
            return int(match[1])
    if not (own or package.settings):  # both packagings were made for v2, and name only later versions
        logger.warning('%s is taken for GigaAM v2; for v3, put {"version": "v3"} in config.json', path)
    return 2


def features(samples: Floats, version: int) -> Floats:
    """[frames, 64]."""
    size = 320 if version == 3 else 400
    window, filters = np.hanning(size + 1)[:-1].astype(np.float32), htk_filters(_BANDS, size)
    if version == 3:  # its checkpoints hold both in bfloat16
        window, filters = _as_bfloat16(window), _as_bfloat16(filters)
    else:
        samples = np.pad(samples, size // 2, "reflect")
    return np.log(np.clip(mel_power(samples, window, filters), 1e-9, 1e9))


def _as_bfloat16(values: Floats) -> Floats:
    """Rounded to the nearest, and on a tie to the even."""
    bits = values.view(np.uint32)
    return ((bits + 0x7FFF + (bits >> 16 & 1)) & 0xFFFF0000).astype(np.uint32).view(np.float32)
