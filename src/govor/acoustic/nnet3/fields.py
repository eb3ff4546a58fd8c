"""A component as final.mdl stores it: a type, then tags that are each followed by their values."""

import struct
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from govor.kaldi.reader import KaldiReader

Array = NDArray[np.float32]

# In binary a list of integers opens just as a number does, so only its tag tells them apart.
_INTEGER_LISTS = ("TimeOffsets", "RequiredTimeOffsets", "ColumnMap", "Sizes")
_LARGEST_SIZE = 1 << 20


@dataclass
class Fields:
    """The getters raise ``ValueError`` for a value that is missing or of another kind."""

    values: dict[str, Any] = field(default_factory=dict)
    spans: dict[str, tuple[int, int]] = field(default_factory=dict)
    """The bytes of the file that hold each value."""

    def _get(self, tag: str, kind: Any, default: object = None) -> Any:
        if not isinstance(value := self.values.get(tag, default), kind):
            raise ValueError(f"<{tag}> is missing or malformed")
        return value

    def size(self, tag: str, default: int | None = None) -> int:
        value = self._get(tag, bytes | float | int, default)
        value = int.from_bytes(value, "little", signed=True) if isinstance(value, bytes) else value
        if not 0 < value <= _LARGEST_SIZE:
            raise ValueError(f"<{tag}> cannot be {value}")
        return int(value)

    def real(self, tag: str, default: float | None = None) -> float:
        value = self._get(tag, bytes | float, default)
        if isinstance(value, bytes):
            (value,) = struct.unpack("<f" if len(value) == 4 else "<d", value)
        if not abs(value) < 1e30:
            raise ValueError(f"<{tag}> cannot be {value}")
        return float(value)

    def flag(self, tag: str) -> bool:
        return bool(self._get(tag, bool, False))

    def integers(self, tag: str) -> NDArray[np.int32]:
        return np.asarray(self._get(tag, np.ndarray), np.int32)

    def matrix(self, tag: str) -> Array:
        if not (np.abs(values := self._get(tag, np.ndarray)) < 1e30).all():
            raise ValueError(f"<{tag}> holds NaN or infinity")
        return np.asarray(values, np.float32)

    def vector(self, tag: str) -> Array:
        return self.matrix(tag).ravel()


def read_fields(reader: KaldiReader, kind: str) -> Fields:
    """Up to the closing tag of ``kind``. Of a tag's values the first is kept; a tag with none is true."""
    fields = Fields()
    while (token := reader.read_token()) != f"</{kind}>":
        if not token.startswith("<") or token == "<ComponentName>":
            raise reader.error(f"expected a tag of a {kind}, found {token[:40]!r}")
        tag, start, values = token[1:-1], reader.tell(), []
        while not reader.at_end() and reader.peek() != b"<":
            values.append(_read_value(reader, kind, tag))
        fields.values[tag], fields.spans[tag] = values[0] if values else True, (start, reader.tell())
    return fields


def _read_value(reader: KaldiReader, kind: str, tag: str) -> object:
    if tag in _INTEGER_LISTS:
        return reader.read_ints()
    if tag == "Offsets" and kind == "TimeHeightConvolutionComponent":
        return reader.read_int_pairs()
    if reader.peek() in b"[TFDC":
        return reader.read_flag_or_array()
    if not reader.binary:
        return reader.read_float()
    if (size := reader.read_bytes(1)[0]) not in (4, 8):
        raise reader.error(f"the data is corrupt: expected a number after <{tag}>")
    return reader.read_bytes(size)  # an integer or a real: the component knows which
