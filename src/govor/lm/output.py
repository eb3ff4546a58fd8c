"""Text outputs that are compressed as their names say."""

import bz2
import gzip
import io
import lzma
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import BinaryIO

from govor.files.atomic import atomic_output

COMPRESSORS: dict[str, Callable[[BinaryIO], io.BufferedIOBase]] = {
    ".gz": lambda raw: gzip.GzipFile("", "wb", 3, raw, mtime=0),
    ".bz2": lambda raw: bz2.BZ2File(raw, "wb"),
    ".xz": lambda raw: lzma.LZMAFile(raw, "wb", preset=1),  # noqa: SIM115 - entered below
}


@contextmanager
def compressed_output(path: str | Path) -> Iterator[BinaryIO | io.BufferedIOBase]:
    """As ``atomic_output``."""
    compressor = COMPRESSORS.get(Path(path).suffix.lower())
    with atomic_output(path) as raw, compressor(raw) if compressor else nullcontext(raw) as stream:
        yield stream
