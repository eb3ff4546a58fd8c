"""How long a frame of precomputed scores lasts."""

import logging
from collections.abc import Mapping
from math import prod
from typing import Any

from govor.acoustic.ctc.model import CTC_FRAME_SHIFT
from govor.acoustic.neural.features import HOP, RATE
from govor.acoustic.neural.folder import ModelFolder
from govor.acoustic.neural.network import Network, blaming
from govor.acoustic.neural.package import extractor_settings
from govor.files.text import read_lines

logger = logging.getLogger(__name__)

_USUAL_FACTORS = {"nemo-conformer-ctc": 8, "gigaam": 4, "zipformer2_ctc": 4, "t-one": 3}


def stated_frame_shift(folder: ModelFolder, metadata: Mapping[str, str], network: Network | None) -> float:
    """In seconds: from a file ``frame_shift``, or else from the network, or else from its settings."""
    if file := folder.file("frame_shift"):
        with blaming(file, "expected a number of seconds"):
            return float(" ".join(line for _, line in read_lines(file)))
    if network:
        return network.frame_shift
    settings = folder.settings("config.json") | dict(metadata)
    if shift := _from_settings(settings, int(extractor_settings(folder).get("sampling_rate", RATE))):
        return shift
    if folder.matching("*.onnx", "config.json"):
        logger.warning(
            "%s does not say how long a frame is, so times assume %g s; write it in a file frame_shift",
            *(folder.source, CTC_FRAME_SHIFT),
        )
    return CTC_FRAME_SHIFT


def _from_settings(settings: Mapping[str, Any], rate: int) -> float | None:
    adapter = settings.get("adapter_stride", 2) ** settings.get("num_adapter_layers", 1)
    adapter = adapter if settings.get("add_adapter") else 1
    for part in settings, settings.get("audio_config") or {}, settings.get("encoder_config") or {}:
        if "conv_stride" in part:
            return float(prod(part["conv_stride"]) * adapter / rate)
        if factor := int(part.get("subsampling_factor", 0)):
            return (
                factor / rate if factor >= HOP else factor * HOP / RATE
            )  # onnx-asr's wav2vec2 counts samples
    kind = str(settings.get("model_type"))
    if kind == "wav2vec2-bert":
        return float(2 * adapter * HOP / RATE)
    return next((n * HOP / RATE for name, n in _USUAL_FACTORS.items() if kind.startswith(name)), None)
