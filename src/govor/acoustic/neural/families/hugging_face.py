"""Exports from transformers, and any other graph that takes samples: wav2vec2, HuBERT, WavLM, W2V-BERT."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from govor.acoustic.neural.families import nemo
from govor.acoustic.neural.features import RATE, kaldi_fbank, standardised
from govor.acoustic.neural.network import Floats
from govor.acoustic.neural.onnx_graph import FrontEnd, OnnxNetwork
from govor.acoustic.neural.package import OnnxPackage, extractor_settings
from govor.acoustic.neural.resumable import Wav2Vec2Network

_W2V_BERT, _PARAKEET = "SeamlessM4TFeatureExtractor", "ParakeetFeatureExtractor"


def network(package: OnnxPackage) -> OnnxNetwork | None:
    settings, shapes = extractor_settings(package.folder), package.graph.inputs
    first, *others = shapes
    from_features = settings.get("feature_extractor_type") in (_W2V_BERT, _PARAKEET)
    if len(shapes[first]) != 2 + from_features or not all(len(shapes[name]) in (1, 2) for name in others):
        return None
    if len(others) > 2 or first.endswith("_ids"):  # a model with states, or of text
        return None
    inputs = front_end(settings, first, {name: len(shapes[name]) == 1 for name in others})
    return Wav2Vec2Network(
        package.graph, inputs, int(settings.get("sampling_rate", RATE)), "transformers", settings
    )


def front_end(settings: dict[str, Any], name: str, is_length: dict[str, bool]) -> FrontEnd:
    """The feature extractor with these ``settings``. Inputs other than ``name`` are a length or a mask."""

    def inputs(samples: Floats) -> dict[str, ArrayLike]:
        values = _extracted(samples, settings)
        length, mask = np.array([len(values)]), np.ones((1, len(values)))
        return {name: values[None], **{other: length if is_length[other] else mask for other in is_length}}

    return inputs


def _extracted(samples: Floats, settings: dict[str, Any]) -> Floats:
    kind, bands = settings.get("feature_extractor_type"), settings.get("feature_size", 80)
    if kind == _PARAKEET:
        return nemo.features(samples, bands)
    if kind == _W2V_BERT:
        frames = standardised(kaldi_fbank(samples * 32768, bands, high_freq=0, snip_edges=True), 1e-7, ddof=1)
        stride = settings.get("stride", 2)
        return frames[: len(frames) // stride * stride].reshape(-1, stride * bands)
    return (
        standardised(samples, 1e-7) if settings.get("do_normalize", "feature_size" in settings) else samples
    )
