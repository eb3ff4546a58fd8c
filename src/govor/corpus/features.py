"""An utterance's features: stored ones if it has any, else computed from its audio and cached."""

import os.path
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from govor.corpus.audio import audio_blocks
from govor.corpus.digital_silence import with_background
from govor.corpus.feature_config import FeatureConfig, read_feature_config, write_feature_config
from govor.corpus.feature_stream import FeatureStream
from govor.corpus.utterance import Utterance
from govor.errors import GovorError, InputError
from govor.files import cache
from govor.kaldi.archive import load_matrix
from govor.kaldi.locations import Location

__all__ = ["FeatureConfig", "load_features", "read_feature_config", "write_feature_config"]

_CACHE_VERSION = 3  # it goes up whenever the same audio and config would give other values
_LARGEST_FEATURE = 1e6  # far above any log-spectral value, and safe to square in single precision


def load_features(utterance: Utterance, config: FeatureConfig | None) -> NDArray[np.float32]:
    """A [frames, dim] matrix of finite values with at least one frame, or ``GovorError``. Thread-safe."""
    if utterance.features is not None:
        return _checked(load_matrix(utterance.features, utterance.id), utterance.features, utterance.id)
    if utterance.audio is None:
        raise GovorError(f"the utterance '{utterance.id}' has neither features nor audio")
    if config is None:
        raise GovorError(
            f"the utterance '{utterance.id}' has audio but no features, and the model does not say how to "
            "compute them: put its mfcc.conf or fbank.conf in the model's folder"
        )
    audio = utterance.audio

    def compute() -> NDArray[np.float32]:
        return _checked(_compute(utterance, config), audio, utterance.id)

    key = audio_key(utterance, audio)
    return cache.get("features", (key, config, _CACHE_VERSION), compute) if key else compute()


def _checked(matrix: NDArray[Any], location: Location, key: str) -> NDArray[np.float32]:
    if not matrix.size:
        raise InputError(location.path, "the utterance is empty: it has no frames", key=key)
    with np.errstate(all="ignore"):
        features = matrix.astype(np.float32, copy=False)
    if not (finite := np.isfinite(features)).all():
        raise InputError(location.path, f"frame {finite.all(axis=1).argmin()} holds NaN or infinity", key=key)
    return features


def audio_key(utterance: Utterance, audio: Location) -> str | None:
    """A cache key for its samples, or None if no file would show that they have changed."""
    if not (files := list(filter(os.path.isfile, audio.files()))):
        return None
    audio.check_allowed()
    part = audio.command, audio.offset, utterance.start, utterance.end, utterance.channel
    return cache.fingerprint(files, part)


def _compute(utterance: Utterance, config: FeatureConfig) -> NDArray[np.float32]:
    if utterance.channel is None and config.channel >= 0:
        utterance = replace(utterance, channel=config.channel)
    stream = FeatureStream(config)
    values = bytearray()  # grows in place, where joining pieces would take twice the memory
    for block in audio_blocks(utterance, config.sample_rate):
        values.extend(stream.feed(block).tobytes())
    values.extend(stream.end().tobytes())
    return np.frombuffer(values, np.float32).reshape(-1, config.dim)


def raw_features(utterance: Utterance, config: FeatureConfig | None, dim: int | None) -> NDArray[np.float32]:
    """``load_features``, checked for being what a model can take: ``dim`` wide, if that is given.

    Digital silence is replaced by the recording's own background.
    """
    raw = load_features(utterance, config)
    location = utterance.features or utterance.audio
    assert location is not None
    if dim is not None and raw.shape[1] != dim:
        cause = f"the features have {raw.shape[1]} columns, but the model takes {dim}"
        raise InputError(location.path, cause, key=utterance.id)
    if (largest := max(raw.max(), -raw.min())) > _LARGEST_FEATURE:
        raise InputError(location.path, f"a feature is as large as {largest:.3g}", key=utterance.id)
    return with_background(raw)
