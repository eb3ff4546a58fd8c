"""Checking a matrix of scores that the user computed."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from govor.errors import GovorError


def as_matrix(scores: ArrayLike, width: int) -> NDArray[np.float32]:
    """Checks the shape, and that there is no NaN. A batch of one is unpacked."""
    try:
        with np.errstate(over="ignore"):
            matrix = np.asarray(scores, np.float32)
    except (TypeError, ValueError) as error:
        raise GovorError(f"the scores are not an array of numbers: {error}") from None
    if matrix.ndim == 3 and len(matrix) == 1:
        matrix = matrix[0]
    if matrix.ndim != 2:
        raise GovorError(f"the scores have the shape {matrix.shape}, where (frames, {width}) is expected")
    if matrix.shape[1] != width:
        hint = "; are they transposed?" if len(matrix) == width else ""
        raise GovorError(
            f"the scores have {matrix.shape[1]} columns, but the model has {width} outputs{hint}"
        )
    if not (matrix < np.inf).all():
        raise GovorError("the scores hold NaN or positive infinity")
    return matrix
