"""The values that Kaldi's files are made of, in binary or text form: tokens, numbers, vectors, matrices."""

import io
import math
import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from govor.errors import InputError
from govor.files import limits
from govor.files.binary import open_binary
from govor.kaldi import compressed

Floats = NDArray[np.floating[Any]]

_PIECE_BYTES = 1 << 22
_SPACE = re.compile(rb"\s")
_SHORT_TOKEN = re.compile(rb"[!-~]{1,64}\s")
_CLOSING_BRACKET = re.compile(rb"\]")
_LINE_END = re.compile(rb"\n")
_ROW = re.compile(r"[^\s;][^\n\r;]*")
_SIZED_INT = np.dtype([("size", "i1"), ("value", "<i4")])
_PRECISIONS: dict[str, np.dtype[Any]] = {"F": np.dtype("<f4"), "D": np.dtype("<f8")}


@contextmanager
def open_kaldi(path: str | Path) -> Iterator["KaldiReader"]:
    """Read a file that holds one Kaldi object, such as a model, a tree or a matrix."""
    with open_binary(path) as stream:
        reader = KaldiReader(stream, path)
        reader.read_header()
        yield reader


class KaldiReader:
    """Reads values in turn. Every fault is an ``InputError`` that names ``path`` and the current ``key``."""

    def __init__(self, stream: io.BufferedReader, path: str | Path, key: str | None = None) -> None:
        self._stream, self.path, self.key = stream, path, key
        self.binary = False

    def error(self, cause: str) -> InputError:
        return InputError(self.path, cause, key=self.key)

    def read_header(self) -> None:
        """Settle the form of the object that starts here: a binary one opens with a zero byte and ``B``."""
        self.binary = self._stream.peek(1)[:1] == b"\0"
        if self.binary and self.read_bytes(2) != b"\0B":
            raise self.error("this is not Kaldi data")

    def at_end(self) -> bool:
        """Skip white space, and say whether that was all."""
        while (ahead := self._stream.peek(1))[:1].isspace():
            self._stream.read(len(ahead) - len(ahead.lstrip()))
        return not ahead

    def peek(self) -> bytes:
        """The next byte, left unread; empty at the end."""
        return self._stream.peek(1)[:1]

    def tell(self) -> int:
        return self._stream.tell()

    def read_line(self) -> str:
        if not (line := self._read_through(_LINE_END, limits.SETTINGS_BYTES)):
            raise self.error("the file ends too soon: it is truncated")
        return line.decode(errors="replace").strip()

    def read_bytes(self, count: int) -> bytes:
        if not 0 <= count <= limits.ARRAY_BYTES:
            raise self.error(f"the data is corrupt: it claims a size of {count} bytes")
        # In pieces, so that a corrupt size cannot claim more memory than the file can fill.
        pieces = [self._stream.read(min(count, _PIECE_BYTES))]
        if (count := count - len(pieces[0])) == 0:
            return pieces[0]
        while count > 0:
            pieces.append(self._stream.read(min(count, _PIECE_BYTES)))
            if not pieces[-1]:
                raise self.error("the file ends too soon: it is truncated")
            count -= len(pieces[-1])
        return b"".join(pieces)

    def read_token(self) -> str:
        """The next word. The one space after it is consumed too."""
        if whole := _SHORT_TOKEN.match(self._stream.peek(1)):
            return self._stream.read(whole.end())[:-1].decode()
        if self.at_end():
            raise self.error("the file ends too soon: it is truncated")
        token = self._read_through(_SPACE, limits.TOKEN_BYTES).strip()
        try:
            return token.decode()
        except UnicodeDecodeError:
            raise self.error(f"expected a word in UTF-8, found {token[:20]!r}") from None

    def expect(self, *tokens: str) -> None:
        for token in tokens:
            if (found := self.read_token()) != token:
                raise self.error(f"expected {token}, found {found[:40]!r}")

    def read_int(self) -> int:
        if not self.binary:
            return int(self._parse([self.read_token()], np.int64)[0])
        (size,) = struct.unpack("b", self.read_bytes(1))  # negative for an unsigned type
        if abs(size) not in (1, 2, 4, 8):
            raise self.error("the data is corrupt: expected an integer")
        return int.from_bytes(self.read_bytes(abs(size)), "little", signed=size > 0)

    def read_int_run(self, count: int) -> NDArray[np.int32]:
        """So many integers of 32 bits, each written alone."""
        if not self.binary:
            return self._parse([self.read_token() for _ in range(count)], np.int32)
        run = np.frombuffer(self.read_bytes(count * _SIZED_INT.itemsize), _SIZED_INT)
        if (np.abs(run["size"]) != 4).any():
            raise self.error("the data is corrupt: expected an integer")
        return run["value"]

    def read_count(self, what: str, most: int, least: int = 0) -> int:
        if not least <= (count := self.read_int()) <= most:
            raise self.error(f"the data is corrupt: it claims {count} {what}, where the limit is {most}")
        return count

    def read_float(self) -> float:
        if not self.binary:
            return float(self._parse([self.read_token()], np.float64)[0])
        size = self.read_bytes(1)[0]
        if size not in (4, 8):
            raise self.error("the data is corrupt: expected a real number")
        return float(np.frombuffer(self.read_bytes(size), f"<f{size}")[0])

    def read_ints(self) -> NDArray[np.int32]:
        """A list of integers as models and trees hold them."""
        if not self.binary:
            return self._parse(self._read_bracketed().split(), np.int32)
        return self._read_array(np.dtype("<i4"), self.read_int())

    def read_int_pairs(self) -> NDArray[np.int32]:
        """[pairs, 2]"""
        if self.binary:
            values = self._read_array(np.dtype("<i4"), 2 * self.read_int())
        else:
            values = self._parse(self._read_bracketed().replace(",", " ").split(), np.int32)
        if len(values) % 2:
            raise self.error("expected pairs of integers")
        return values.reshape(-1, 2)

    def read_symmetric(self) -> Floats:
        """A symmetric matrix, of which Kaldi stores the lower triangle."""
        if not self.binary:
            values = self._parse(self._read_bracketed().split(), np.float64)
        elif (kind := self.read_token()) in ("FP", "DP"):
            rows = self.read_count("rows", 1 << 15)
            values = self._read_array(_PRECISIONS[kind[0]], rows * (rows + 1) // 2)
        else:
            raise self.error(f"expected a symmetric matrix, found {kind[:20]!r}")
        size = math.isqrt(2 * len(values))
        if size * (size + 1) != 2 * len(values):
            raise self.error(f"{len(values)} numbers do not fill a triangle")
        matrix, lower = np.empty((size, size), values.dtype), np.tri(size, dtype=bool)
        matrix[lower] = matrix.T[lower] = values
        return matrix

    def read_flag_or_array(self) -> bool | Floats:
        """Whichever comes next. In binary, ``F`` opens both false and an array. A vector is one row."""
        if not self.binary:
            self.at_end()
            return self._read_text_matrix() if self.peek() == b"[" else self.read_token() == "T"
        if self.peek() == b"C":
            return self.read_matrix()
        first = self.read_bytes(1).decode("latin-1")
        if first in _PRECISIONS and self.peek() in (b"V", b"M"):
            rows = 1 if self.read_token() == "V" else self.read_int()
            columns = self.read_int()
            rows, columns = self._checked_shape(rows if columns else 0, columns)
            return self._read_array(_PRECISIONS[first], rows * columns).reshape(rows, columns)
        if first not in "TF":
            raise self.error(f"the data is corrupt: no value starts with {first!r}")
        return first == "T"

    def read_vector(self) -> Floats:
        """Binary data keeps its precision; text is read as float32."""
        if not self.binary:
            return self._parse(self._read_bracketed().split(), np.float32)
        kind = self.read_token()
        if kind not in ("FV", "DV"):
            raise self.error(f"expected a vector, found {kind[:20]!r}")
        return self._read_array(_PRECISIONS[kind[0]], self.read_int())

    def read_matrix(self) -> Floats:
        """A [rows, columns] matrix in any form: float64 if it is stored in double, else float32."""
        if not self.binary:
            return self._read_text_matrix()
        if self._stream.peek(1)[:1] == b"\4":
            raise self.error("expected a matrix, found a vector of integers (an alignment?)")
        kind = self.read_token()
        if kind in ("FM", "DM"):
            rows, columns = self._checked_shape(self.read_int(), self.read_int())
            return self._read_array(_PRECISIONS[kind[0]], rows * columns).reshape(rows, columns)
        if kind in compressed.KINDS:
            minimum, span, rows, columns = struct.unpack("<ffii", self.read_bytes(16))
            rows, columns = self._checked_shape(rows, columns)
            data = self.read_bytes(compressed.size_in_bytes(kind, rows, columns))
            return compressed.decompress(kind, data, minimum, span, rows, columns)
        found = "a vector" if kind in ("FV", "DV") else repr(kind[:20])
        raise self.error(f"expected a matrix, found {found}")

    def _checked_shape(self, rows: int, columns: int) -> tuple[int, int]:
        if not (0 <= rows < 1 << 31 and 0 <= columns < 1 << 31) or (rows and not columns):
            raise self.error(f"the data is corrupt: it claims a matrix of {rows} by {columns}")
        if 4 * rows * columns > limits.ARRAY_BYTES:
            limit = f"the limit of {limits.ARRAY_BYTES >> 30} GB"
            raise self.error(f"the data is corrupt, or its {rows} by {columns} matrix is over {limit}")
        return rows, columns

    def _read_array(self, dtype: np.dtype[Any], count: int) -> NDArray[Any]:
        return np.frombuffer(self.read_bytes(count * dtype.itemsize), dtype).copy()

    def _read_text_matrix(self) -> Floats:
        lines = (line[0].split() for line in _ROW.finditer(self._read_bracketed()))
        rows = [self._parse(fields, np.float32) for fields in lines]
        for number, row in enumerate(rows, 1):
            if len(row) != len(rows[0]):
                raise self.error(f"row {number} has {len(row)} numbers, but the first has {len(rows[0])}")
        return np.array(rows) if rows else np.zeros((0, 0), np.float32)

    def _read_bracketed(self) -> str:
        self.at_end()
        if self.read_bytes(1) != b"[":
            raise self.error("expected numbers in square brackets, or binary Kaldi data")
        data = self._read_through(_CLOSING_BRACKET, limits.TEXT_ARRAY_BYTES)
        if not data.endswith(b"]"):
            raise self.error("the file ends before the closing bracket: it is truncated")
        return data[:-1].decode(errors="replace")

    def _read_through(self, stop: re.Pattern[bytes], limit: int) -> bytes:
        """Read up to and including the first ``stop``, or to the end of the file."""
        data = bytearray()
        while ahead := self._stream.peek(1):
            found = stop.search(ahead)
            data += self._stream.read(found.end() if found else len(ahead))
            if len(data) > limit:
                raise self.error(f"this is not Kaldi data, or a field is over the limit of {limit} bytes")
            if found:
                break
        return bytes(data)

    def _parse(self, fields: list[str], dtype: type[np.number[Any]]) -> NDArray[Any]:
        try:
            with np.errstate(over="ignore"):
                return np.array(fields, dtype)
        except (ValueError, OverflowError) as error:
            raise self.error(f"expected a number: {str(error)[:80]}") from None
