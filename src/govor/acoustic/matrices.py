"""Checking a matrix of scores that the user computed."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from govor.errors import GovorError


def as_matrix(scores: ArrayLike, width: int) -> NDArray[np.float32]:
    """As ``shaped_matrix``, and checks that there is no NaN."""
    matrix = shaped_matrix(scores, width)
    if not (matrix < np.inf).all():
        raise GovorError("the scores hold NaN or positive infinity")
    return matrix


def shaped_matrix(scores: ArrayLike, width: int, note: str = "") -> NDArray[np.float32]:
    """Checks the shape. A batch of one is unpacked. ``note`` explains the width."""
    matrix = scores if type(scores) is np.ndarray and scores.dtype == np.float32 else _converted(scores)
    while matrix.ndim > 2 and 1 in matrix.shape[:2]:  # the batch may come after the frames
        matrix = matrix[0] if len(matrix) == 1 else matrix[:, 0]
    if matrix.ndim != 2:
        hint = "; give the rows of a batch one at a time" * (matrix.ndim == 3)
        raise GovorError(
            f"the scores have the shape {matrix.shape}, where (frames, {width}) is expected{hint}"
        )
    if matrix.shape[1] != width:
        hint = "; are they transposed?" if len(matrix) == width else note and f", {note}"
        raise GovorError(
            f"the scores have {matrix.shape[1]} columns, but the model has {width} outputs{hint}"
        )
    return matrix


def _converted(scores: ArrayLike) -> NDArray[np.float32]:
    try:
        with np.errstate(over="ignore"):
            return np.asarray(_unwrapped(scores), np.float32)
    except (TypeError, ValueError) as error:
        raise GovorError(f"the scores are not an array of numbers: {error}") from None


def _unwrapped(scores: Any) -> Any:
    """What networks return: logits among other outputs, as a tensor of any type on any device."""
    if isinstance(scores, Mapping) and "logits" in scores:
        scores = scores["logits"]
    elif isinstance(scores, tuple | list) and scores and getattr(scores[0], "ndim", 0) == 3:
        several = any(getattr(each, "shape", ())[2:] == scores[0].shape[2:] for each in scores[1:])
        scores = scores if several else scores[0]  # the rest are lengths or states
    return scores.detach().float().cpu().numpy() if hasattr(scores, "detach") else scores
