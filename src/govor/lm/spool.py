"""Arrays that grow on disk, so that a long text does not have to fit in memory."""

import tempfile
import weakref
from collections.abc import Iterator

import numpy as np

from govor.errors import GovorError
from govor.lm.trie import Ints

_BYTES_IN_MEMORY = 1 << 22
_CHUNK_ITEMS = 1 << 20


class Spool:
    """Collects integers in memory while they are few, and then in a temporary file."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115 - closed by finish
        weakref.finalize(self, self._file.close)  # a text that is refused never gets that far
        self.size = 0

    def append(self, values: Ints) -> None:
        try:
            self._file.write(values.tobytes())
            self._file.flush()
        except OSError as error:
            raise GovorError(
                f"{tempfile.gettempdir()}: {error.strerror}; set TMPDIR to another folder"
            ) from None
        self.size += values.size

    def finish(self) -> Ints:
        """Everything appended, as a read-only array."""
        with self._file as file:
            if 4 * self.size > _BYTES_IN_MEMORY:
                return np.asarray(np.memmap(file, np.int32, "r"))
            file.seek(0)
            return np.frombuffer(file.read(), np.int32)


def chunks(values: Ints) -> Iterator[Ints]:
    """Pieces small enough that what numpy makes of each takes little memory."""
    return (values[start : start + _CHUNK_ITEMS] for start in range(0, len(values), _CHUNK_ITEMS))
