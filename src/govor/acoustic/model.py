"""What the search needs from an acoustic model: phones, a topology and frame scores."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import FrameScores, Topology
from govor.corpus.corpus import Corpus, Utterance


class PhoneSet(Protocol):
    """Numbers the phones from 1. Number 0 is the context beyond either end of an utterance."""

    @property
    def silence(self) -> int | None:
        """The phone of the optional pause between words."""

    @property
    def speech_phones(self) -> Sequence[str]:
        """The phones that a lexicon may use, less silence and noise, without word-position marks."""

    def encode(self, phones: Sequence[str]) -> list[int]:
        """Number the phones of one word, marking their positions if the model does. Raises ``KeyError``."""

    def name(self, phone: int) -> str:
        """The model's own name for a phone, such as ``aa_B``."""


class CorpusScores(Protocol):
    """A model bound to a corpus, with each speaker's normalisation worked out. Threads may share it."""

    def __call__(self, utterance: Utterance) -> FrameScores:
        """Raises ``GovorError`` if this utterance cannot be scored."""

    @property
    def adaptable(self) -> bool:
        """Whether a first pass should be run and given to ``adapted``."""

    def adapted(self, units: Mapping[str, NDArray[np.int32]], jobs: int) -> "CorpusScores":
        """Scores adapted to each speaker, given each utterance's aligned unit (pdf) for every frame."""


class AcousticModel(Protocol):
    @property
    def phones(self) -> PhoneSet: ...

    @property
    def topology(self) -> Topology: ...

    @property
    def frame_shift(self) -> float:
        """Seconds from one scored frame to the next."""

    def bind(self, corpus: Corpus, jobs: int) -> CorpusScores: ...
