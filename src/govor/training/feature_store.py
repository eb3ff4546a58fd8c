"""A corpus's raw features in a temporary file, since training reads them dozens of times."""

import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np

from govor.acoustic.gmms import Features
from govor.corpus.corpus import Utterance
from govor.errors import GovorError


class FeatureStore:
    """Threads may share it. What stays in memory is the operating system's choice."""

    def __init__(self, file: IO[bytes], folder: Path) -> None:
        self._file, self._folder, self._lock = file, folder, threading.Lock()
        self._offsets: dict[str, int] = {}
        self.shapes: dict[str, tuple[int, int]] = {}
        """Frames and columns, by utterance id."""

    def add(self, utterance: Utterance, features: Features) -> None:
        try:
            with self._lock:
                self._offsets[utterance.id] = self._file.seek(0, 2)
                self._file.write(features.tobytes())
                self._file.flush()
        except OSError as error:
            raise GovorError(f"{self._folder}: cannot hold the features: {error.strerror}") from error
        self.shapes[utterance.id] = features.shape

    def __call__(self, utterance: Utterance) -> Features:
        frames, columns = self.shapes[utterance.id]
        with self._lock:
            self._file.seek(self._offsets[utterance.id])
            data = self._file.read(4 * frames * columns)
        return np.frombuffer(data, np.float32).reshape(frames, columns)

    def frames(self, utterance: Utterance) -> int:
        return self.shapes[utterance.id][0]


@contextmanager
def feature_store(folder: Path) -> Iterator[FeatureStore]:
    """In ``folder``, because the system's temporary folder is often small, or is itself memory."""
    with tempfile.TemporaryFile(dir=folder) as file:
        yield FeatureStore(file, folder)
