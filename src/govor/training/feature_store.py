"""A corpus's raw features in the run's journal, since training reads them dozens of times."""

import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from govor.acoustic.gmm.mixtures import Features
from govor.corpus.corpus import Corpus, Utterance
from govor.corpus.passes import each_utterance_stored, write_failures
from govor.parallel.journal import Journal, current_journal


class FeatureStore:
    """Threads may share it. What stays in memory is the operating system's choice."""

    def __init__(self) -> None:
        self._features: Mapping[str, Features] = {}
        self.shapes: dict[str, tuple[int, int]] = {}
        """Frames and columns, by utterance id."""

    def fill(
        self, load: Callable[[Utterance], Features], corpus: Corpus, jobs: int, label: str = "features"
    ) -> dict[str, str]:
        """Returns the reason for each utterance that could not be loaded."""
        self._features, failed = each_utterance_stored(load, corpus, jobs, label)
        self.shapes = {key: features.shape for key, features in self._features.items()}
        return failed

    def __call__(self, utterance: Utterance) -> Features:
        return self._features[utterance.id]

    def frames(self, utterance: Utterance) -> int:
        return self.shapes[utterance.id][0]


@contextmanager
def feature_store(folder: Path) -> Iterator[FeatureStore]:
    """If no journal is open, one is made in ``folder``: the system's temporary folder is often small."""
    write_failures(folder / "failed.tsv", {})  # a folder that cannot be written is found out now
    if current_journal():
        yield FeatureStore()
        return
    with tempfile.TemporaryDirectory(prefix=".", dir=folder) as scratch, Journal(Path(scratch)).opened():
        yield FeatureStore()
