"""What the head sees: each inner layer cut to its principal components, about 50 times a second."""

import hashlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from govor.acoustic.hybrid.layers import InnerLayers
from govor.acoustic.neural.chunks import ChunkedNetwork
from govor.acoustic.neural.network import Floats
from govor.errors import GovorError
from govor.files.cache import fingerprint

FRAME_SHIFT = 0.02
"""Seconds. A network with longer frames has them interpolated, since a phone takes several."""


class Projection(NamedTuple):
    means: Floats
    """[layers, width]"""
    components: Floats
    """[layers, width, components]"""
    upsampling: int
    """Frames of features to one of the network."""
    logits: int = 0
    """The last so many columns are the network's own outputs, and pass through."""

    @property
    def width(self) -> int:
        """Of the features, without the logits."""
        return int(self.components.shape[0] * self.components.shape[2])

    def __call__(self, outputs: Floats) -> Floats:
        if (found := outputs.shape[1] - self.logits) != self.means.size:
            raise GovorError(f"the layers have {found} values a frame, and not {self.means.size}")
        layers, logits = np.hsplit(outputs, [found])
        parts = np.hsplit(layers - self.means.ravel(), len(self.means))
        features = np.hstack([part @ each for part, each in zip(parts, self.components, strict=True)])
        return np.hstack([_interpolated(features, self.upsampling), logits.repeat(self.upsampling, axis=0)])


def feature_network(
    layers: InnerLayers, projection: Projection, run: Callable[[Floats], Floats] | None = None
) -> ChunkedNetwork:
    """From audio to features, which are cached. ``run`` is a quicker way to what ``layers.run`` gives."""
    digest = hashlib.sha256(projection.means.tobytes() + projection.components.tobytes()).hexdigest()
    identity = fingerprint([], layers.identity, digest, projection.upsampling)
    return ChunkedNetwork(lambda samples: projection((run or layers.run)(samples)), layers.rate, identity)


def _interpolated(frames: Floats, factor: int) -> Floats:
    if factor == 1:
        return frames
    places = np.clip((np.arange(len(frames) * factor) + 0.5) / factor - 0.5, 0, len(frames) - 1)
    before = places.astype(int)
    share = (places - before).astype(np.float32)[:, None]
    return np.asarray(frames[before] * (1 - share) + frames.take(before + 1, axis=0, mode="clip") * share)
