"""Kaldi's three lossy matrix forms. Each stores codes that count up from a minimum over a span.

``CM2`` has two bytes a value and ``CM3`` one, row by row. ``CM`` has four two-byte quantiles for each
column (0, 25, 75 and 100 %), then column by column one byte a value, which interpolates between them.
"""

import numpy as np
from numpy.typing import NDArray

KINDS = ("CM", "CM2", "CM3")

_QUANTILE_CODES = np.array([0, 64, 192, 255])
_CODES = np.arange(256)
_SEGMENT = (_CODES > 64).astype(int) + (_CODES > 192)
_FRACTION = ((_CODES - _QUANTILE_CODES[_SEGMENT]) / np.diff(_QUANTILE_CODES)[_SEGMENT]).astype(np.float32)


def size_in_bytes(kind: str, rows: int, columns: int) -> int:
    return {"CM": (8 + rows) * columns, "CM2": 2 * rows * columns, "CM3": rows * columns}[kind]


@np.errstate(all="ignore")  # a corrupt header gives NaN, which is reported with the utterance
def decompress(
    kind: str, data: bytes, minimum: float, span: float, rows: int, columns: int
) -> NDArray[np.float32]:
    def expand(dtype: str, count: int) -> NDArray[np.float32]:
        codes = np.frombuffer(data, dtype, count)
        return np.float32(minimum) + codes.astype(np.float32) * np.float32(span / np.iinfo(dtype).max)

    if kind != "CM":
        return expand("<u2" if kind == "CM2" else "u1", rows * columns).reshape(rows, columns)
    quantiles = expand("<u2", 4 * columns).reshape(columns, 4)
    codes = np.frombuffer(data, np.uint8, offset=8 * columns).reshape(columns, rows).T
    if rows < len(_CODES) // 4:  # too few values to repay a table of every code's value in every column
        lower = _SEGMENT[codes] + 4 * np.arange(columns)
        low, high = quantiles.take(lower), quantiles.take(lower + 1)
        return np.ascontiguousarray(low + (high - low) * _FRACTION[codes])
    table = quantiles[:, _SEGMENT] + np.diff(quantiles)[:, _SEGMENT] * _FRACTION
    values: NDArray[np.float32] = table.ravel().take(
        np.add(codes, len(_CODES) * np.arange(columns), order="C")
    )
    return values
