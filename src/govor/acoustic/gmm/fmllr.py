"""fMLLR: the affine map of one speaker's features that makes them most likely (Gales 1998)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.gmm.mixtures import Features, Gmms, Posteriors

Doubles = NDArray[np.float64]

LEAST_FRAMES = 300
"""A speaker with less speech than this is not adapted to."""
MOST_FRAMES = 30_000
"""More than this hardly changes a transform."""

_PRIOR_FRAMES = 200.0
_SWEEPS = 10
_CHUNK_FRAMES = 256  # so that the products of pairs of dimensions stay in cache


class TransformStatistics(NamedTuple):
    """A transform with square part A gains frames log|A|, and w linear - w quadratic w / 2 for each row w."""

    frames: float
    linear: Doubles
    """[dim, columns]"""
    quadratic: Doubles
    """[dim, columns, columns]"""


class Fmllr:
    """Estimates transforms, [dim, dim + 1] with the offset last, against one set of mixtures.

    Each speaker is credited with a few seconds drawn from the mixtures themselves. That pulls the transform
    towards the identity in the directions of which the speaker's own data says little.
    """

    def __init__(self, gmms: Gmms, silent_pdfs: NDArray[np.bool_]) -> None:
        self._gmms, self._silent_pdfs = gmms, silent_pdfs
        shares = gmms.weights * ~silent_pdfs[gmms.owners] + 1e-10
        precisions = (_PRIOR_FRAMES * shares / shares.sum())[:, None] / gmms.variances
        means = _extended(gmms.means.astype(np.float32))
        quadratic = weighted_scatter(precisions.astype(np.float32), means)
        quadratic[:, range(gmms.dim), range(gmms.dim)] += precisions.T @ gmms.variances
        self._prior = TransformStatistics(_PRIOR_FRAMES, (precisions * gmms.means).T @ means, quadratic)

    def improved(
        self, speakers: Sequence[tuple[Features, NDArray[np.int32]]], transforms: Sequence[Features | None]
    ) -> list[Features | None]:
        """One EM step for each speaker, given its unadapted features and pdfs, and its transform so far."""
        statistics = [self._statistics(*data, old) for data, old in zip(speakers, transforms, strict=True)]
        identity = np.eye(self._gmms.dim, self._gmms.dim + 1, dtype=np.float32)
        enough = {index: each for index, each in enumerate(statistics) if each is not None}
        starts = [identity if (old := transforms[index]) is None else old for index in enough]
        solved = dict(zip(enough, best_transforms([*enough.values()], starts), strict=True))
        return [solved.get(index) for index in range(len(speakers))]

    def _statistics(
        self, features: Features, pdfs: NDArray[np.int32], transform: Features | None
    ) -> TransformStatistics | None:
        spoken = ~self._silent_pdfs[pdfs]  # pauses say more about the room than about the speaker
        if (frames := int(spoken.sum())) < LEAST_FRAMES:
            return None
        features, posteriors = features[spoken], Posteriors.of_path(pdfs[spoken])
        precisions, scaled_means = self._gmms.expectations(transformed(features, transform), posteriors)
        extended = _extended(features)
        return TransformStatistics(
            self._prior.frames + frames,
            self._prior.linear + scaled_means.T.astype(np.float64) @ extended,
            self._prior.quadratic + weighted_scatter(precisions, extended),
        )


def transformed(features: Features, transform: Features | None) -> Features:
    return features if transform is None else features @ transform[:, :-1].T + transform[:, -1]


def weighted_scatter(weights: Features, points: Features) -> Doubles:
    """``result[i] = sum over t of weights[t, i] * outer(points[t], points[t])``"""
    rows, columns = np.triu_indices(points.shape[1])
    packed = np.zeros((len(rows), weights.shape[1]))
    for start in range(0, len(points), _CHUNK_FRAMES):
        chunk = np.ascontiguousarray(points[start : start + _CHUNK_FRAMES].T)
        products = chunk[rows]
        products *= chunk[columns]
        packed += products @ weights[start : start + _CHUNK_FRAMES]
    scatter = np.empty((weights.shape[1], points.shape[1], points.shape[1]))
    scatter[:, rows, columns] = scatter[:, columns, rows] = packed.T
    return scatter


def best_transforms(
    statistics: Sequence[TransformStatistics], starts: Sequence[Features], sweeps: int = _SWEEPS
) -> list[Features | None]:
    """Maximise the gain one row at a time, for many problems at once. One that degenerates gives None."""
    if not statistics:
        return []
    frames, linear, quadratic = (np.array(part) for part in zip(*statistics, strict=True))
    transforms = np.array(starts, np.float64)
    dim = transforms.shape[1]
    with np.errstate(all="ignore"):
        try:
            inverses = np.linalg.inv(quadratic)
        except np.linalg.LinAlgError:
            return [None] * len(statistics)
        unconstrained = (inverses @ linear[..., None])[..., 0]
        undo = np.linalg.inv(transforms[:, :, :dim])
        for row in list(range(dim)) * sweeps:
            cofactors = undo[:, :, row, None].copy()
            direction = (inverses[:, row, :, :dim] @ cofactors)[..., 0]
            a = (direction[:, None, :dim] @ cofactors).ravel()
            b = (unconstrained[:, row, None, :dim] @ cofactors).ravel()
            step = (np.sqrt(b * b + 4 * a * frames) - b) / (2 * a)
            new = unconstrained[:, row] + step[:, None] * direction
            change = (new - transforms[:, row])[:, None, :dim] @ undo
            undo -= cofactors * (change / (1 + change[:, :, row, None]))  # Sherman-Morrison
            transforms[:, row] = new
        return [each if np.isfinite(each).all() else None for each in transforms.astype(np.float32)]


def _extended(points: Features) -> Features:
    return np.hstack([points, np.ones((len(points), 1), np.float32)])
