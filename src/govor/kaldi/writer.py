"""Kaldi's basic values in binary form."""

import struct
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

HEADER = b"\0B"


def tokens(*words: str) -> bytes:
    return "".join(f"{word} " for word in words).encode()


def integers(*values: int) -> bytes:
    return b"".join(struct.pack("<bi", 4, value) for value in values)


def unsigned(value: int) -> bytes:
    return struct.pack("<bI", -4, value)


def real(value: float) -> bytes:
    return struct.pack("<bf", 4, value)


def integer_list(values: Iterable[int]) -> bytes:
    array = np.fromiter(values, "<i4")
    return integers(len(array)) + array.tobytes()


def floats(values: ArrayLike) -> bytes:
    """A vector or a matrix, in single precision."""
    array = np.asarray(values, "<f4")
    return tokens("FV" if array.ndim == 1 else "FM") + integers(*array.shape) + array.tobytes()


def text_floats(values: ArrayLike) -> bytes:
    """A vector or a matrix in text form."""
    rows = (" ".join(f"{value:.9g}" for value in row) for row in np.atleast_2d(values).tolist())
    return (" [ " + "\n".join(rows) + " ]\n").encode()
