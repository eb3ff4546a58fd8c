"""Kaldi archives of matrices.

They are read here with numpy, because kaldi-io fails on compressed matrices under numpy 2.4, and
kaldi-native-io ends a truncated archive without an error and always runs commands.
"""

import io
import shutil
import struct
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from govor.errors import GovorError, InputError
from govor.files import cache
from govor.files.atomic import atomic_output, write_lines
from govor.files.binary import open_binary
from govor.files.faults import collected, raise_or_collect
from govor.files.text import cleaned
from govor.kaldi.locations import Location, read_scp
from govor.kaldi.reader import Floats, KaldiReader, open_kaldi

# Kaldi lets a range overrun by this many rows, since ranges are worked out from rounded times.
_ROW_TOLERANCE = 3


def read_matrix(path: str | Path) -> Floats:
    """Read a file that holds one matrix and no key, such as ``final.mat``."""
    with open_kaldi(path) as reader:
        return reader.read_matrix()


def read_archive(path: str | Path, allow_pipes: bool = False) -> Iterator[tuple[str, Floats]]:
    """Yield each key and matrix of an archive, or of those that a ``*.scp`` file points to."""
    if ".scp" in Path(path).suffixes:
        for key, location in read_scp(path, allow_pipes).items():
            yield key, load_matrix(location, key)
        return
    with open_binary(path) as stream:
        for key, reader in _entries(stream, path):
            yield key, reader.read_matrix()


def load_matrix(location: Location, key: str) -> Floats:
    """Read the matrix that an scp entry points to. ``key`` is for error messages."""
    with location.open() as stream:
        reader = KaldiReader(stream, location.path, key)
        reader.read_header()
        matrix = reader.read_matrix()
    height, width = matrix.shape
    rows, columns = location.rows or range(height), location.columns or range(width)
    if (
        location.rows and (rows.start >= height or rows.stop > height + _ROW_TOLERANCE)
    ) or columns.stop > width:
        raise reader.error(f"the range in the scp file lies outside the matrix, which is {height} by {width}")
    return np.ascontiguousarray(matrix[rows.start : rows.stop, columns.start : columns.stop])


def index_archive(path: Path) -> dict[str, Location]:
    """Find each matrix, for reading in any order. A compressed archive is unpacked into the cache."""
    plain = path.absolute()
    with open_binary(path) as stream:
        if not stream.seekable():
            plain = cache.get_file("archives", cache.fingerprint([path]), "plain.ark", partial(_unpack, path))
    locations = {}
    with open_binary(plain) as stream, collected():
        for key, reader in _entries(stream, path):
            if key in locations:
                raise_or_collect(reader.error("the key is repeated"))
            offset = stream.tell() - (len(b"\0B") if reader.binary else 0)
            reader.read_matrix()
            locations[key] = Location(plain, offset)
    return locations


def _unpack(path: Path, target: Path) -> None:
    with open_binary(path) as stream, atomic_output(target) as copy:
        shutil.copyfileobj(stream, copy)


def write_archive(
    path: str | Path,
    matrices: Mapping[str, ArrayLike] | Iterable[tuple[str, ArrayLike]],
    scp: str | Path | None = None,
    text: bool = False,
) -> None:
    """Write matrices, in double precision if they are float64, and an ``scp`` index if one is named."""
    index = []
    with atomic_output(path) as stream:
        for key, values in matrices.items() if isinstance(matrices, Mapping) else matrices:
            matrix = np.asarray(values)
            if key.split() != [key]:
                raise GovorError(f"{path}: the key {key!r} is empty or holds a space")
            if matrix.ndim != 2:
                raise InputError(path, f"expected a matrix, got an array of shape {matrix.shape}", key=key)
            stream.write(f"{key} ".encode())
            index.append(f"{key} {Path(path).absolute()}:{stream.tell()}")
            stream.write(_as_text(matrix) if text else _as_binary(matrix))
    if scp is not None:
        write_lines(scp, index)


def _entries(stream: io.BufferedReader, path: str | Path) -> Iterator[tuple[str, KaldiReader]]:
    """Yield each key with a reader that stands at its value, which the caller must read."""
    reader = KaldiReader(stream, path)
    while not reader.at_end():
        key = cleaned(reader.read_token())
        if key.startswith("\0B") or key == "[":
            raise reader.error("found a matrix with no key, where an archive is expected")
        reader.key = key
        reader.read_header()
        yield key, reader


def _as_binary(matrix: Floats) -> bytes:
    kind, dtype = (b"DM", "<f8") if matrix.dtype == np.float64 else (b"FM", "<f4")
    rows, columns = matrix.shape if matrix.size else (0, 0)  # Kaldi's only empty matrix
    return b"\0B" + kind + b" " + struct.pack("<bibi", 4, rows, 4, columns) + matrix.astype(dtype).tobytes()


def _as_text(matrix: Floats) -> bytes:
    rows = "".join(f"\n  {' '.join(map(str, row))}" for row in matrix)
    return f" [{rows} ]\n".encode()
