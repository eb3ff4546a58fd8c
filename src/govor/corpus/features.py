"""An utterance's features: stored ones if it has any, else computed from its audio and cached."""

import logging
import os.path
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from govor.corpus.audio import audio_blocks
from govor.corpus.feature_config import FeatureConfig, read_feature_config, write_feature_config
from govor.corpus.feature_stream import FeatureStream
from govor.corpus.utterance import Utterance
from govor.errors import GovorError, InputError
from govor.files.cache import cache_folder, fingerprint
from govor.kaldi.archive import load_matrix, read_archive, write_archive
from govor.kaldi.locations import Location

__all__ = ["FeatureConfig", "load_features", "read_feature_config", "write_feature_config"]

logger = logging.getLogger(__name__)

_CACHE = "features-2"  # the version goes up whenever the same audio and config would give other values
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
    entry = _cache_entry(utterance, utterance.audio, config)
    if entry and (features := _read_cached(entry, config)) is not None:
        return features
    features = _checked(_compute(utterance, config), utterance.audio, utterance.id)
    if entry:
        try:
            write_archive(entry, {"features": features})
        except GovorError:
            _warn_of_no_cache(cache_folder(_CACHE))
    return features


def _checked(matrix: NDArray[Any], location: Location, key: str) -> NDArray[np.float32]:
    if not matrix.size:
        raise InputError(location.path, "the utterance is empty: it has no frames", key=key)
    with np.errstate(all="ignore"):
        features = matrix.astype(np.float32, copy=False)
    if not (finite := np.isfinite(features)).all():
        raise InputError(location.path, f"frame {finite.all(axis=1).argmin()} holds NaN or infinity", key=key)
    return features


def _cache_entry(utterance: Utterance, audio: Location, config: FeatureConfig) -> Path | None:
    """None if there is no file whose change would show that the audio has changed."""
    files = list(filter(os.path.isfile, audio.files()))
    if not files:
        return None
    audio.check_allowed()
    name = fingerprint(
        files, audio.command, audio.offset, utterance.start, utterance.end, utterance.channel, config
    )
    return cache_folder(_CACHE) / name[:2] / f"{name}.ark"


def _read_cached(entry: Path, config: FeatureConfig) -> NDArray[np.float32] | None:
    try:
        ((_, features),) = read_archive(entry)
        sound = features.shape[1] == config.dim
        return _checked(features, Location(entry), "features") if sound else None
    except (GovorError, ValueError):
        return None


@cache
def _warn_of_no_cache(folder: Path) -> None:
    logger.warning("%s cannot be written, so features are not cached; set GOVOR_CACHE", folder)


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
    """``load_features``, checked for being what a model can take: ``dim`` wide, if that is given."""
    raw = load_features(utterance, config)
    location = utterance.features or utterance.audio
    assert location is not None
    if dim is not None and raw.shape[1] != dim:
        cause = f"the features have {raw.shape[1]} columns, but the model takes {dim}"
        raise InputError(location.path, cause, key=utterance.id)
    if (largest := max(raw.max(), -raw.min())) > _LARGEST_FEATURE:
        raise InputError(location.path, f"a feature is as large as {largest:.3g}", key=utterance.id)
    return raw
