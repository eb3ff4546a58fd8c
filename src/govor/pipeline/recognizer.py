"""Recognition of scores that are in memory, whole or as they arrive."""

from collections.abc import Mapping

from numpy.typing import ArrayLike

from govor.acoustic.model import AcousticModel
from govor.errors import GovorError
from govor.lattice.from_search import word_lattice
from govor.lattice.lattice import Lattice
from govor.pipeline.inputs import LexiconInput, LmInput, ModelInput, as_search_inputs
from govor.search.decoder import Decoder
from govor.search.options import DEFAULT_MODE, LATTICE_BEAM, Mode, Pruning, Weights
from govor.search.streaming import SegmentSearch


class Recognizer:
    """Decodes arrays of [frames, units]: a CTC model's outputs, or an HMM's log-likelihoods of its pdfs.

    The arguments are those of ``decode``. Threads may share it.
    """

    def __init__(
        self,
        model: ModelInput,
        *,
        lexicon: LexiconInput | None = None,
        lm: LmInput | None = None,
        mode: Mode = DEFAULT_MODE,
        weights: Weights = Weights(),
        pruning: Pruning = Pruning(),
    ) -> None:
        self._decoder = Decoder(*as_search_inputs(model, lexicon, lm), mode, weights, pruning)
        self._decoder.vocabulary.report()

    def with_hotwords(self, hotwords: Mapping[str, float]) -> "Recognizer":
        """Another recognizer, which takes so much off the cost of each of these words, or adds it."""
        other = object.__new__(Recognizer)
        other._decoder = self._decoder.changed(self._decoder.weights, self._decoder.pruning, hotwords)
        return other

    def transcribe(self, scores: ArrayLike) -> str:
        """Just the words, which is quicker than making lattices."""
        search = SegmentSearch(self._decoder, 0)
        segments = [
            each for stretch in self._decoder.model.stretches_of(scores) for each in search.feed(stretch)
        ]
        return " ".join(word.word for segment in segments + search.end() for word in segment.timings())

    def lattices(self, scores: ArrayLike) -> list[Lattice]:
        """One for each segment. Input of up to 30 seconds is one segment."""
        stream = self.stream()
        return stream.feed(scores) + stream.end()

    def stream(self, pause: float | None = None) -> "Stream":
        """Begin an input. With ``pause``, that many seconds of quiet end a segment, however short it is."""
        if pause is not None and not 0 < pause <= 60:
            raise GovorError(f"the pause must be above 0 and at most 60 seconds, not {pause}")
        return Stream(self._decoder.model, SegmentSearch(self._decoder, LATTICE_BEAM, pause))


class Stream:
    """One input, fed in pieces of any size. It holds only the open segment. One thread owns it."""

    def __init__(self, model: AcousticModel, search: SegmentSearch) -> None:
        self._model, self._search = model, search

    def feed(self, scores: ArrayLike) -> list[Lattice]:
        """The segments that these frames have brought to an end."""
        return [
            word_lattice(each)
            for stretch in self._model.stretches_of(scores)
            for each in self._search.feed(stretch)
        ]

    def partial(self) -> str:
        """The words so far in the open segment. They may yet change."""
        return " ".join(word.word for word in self._search.partial())

    def end(self) -> list[Lattice]:
        """End the open segment, if there is one, and return it."""
        return [word_lattice(segment) for segment in self._search.end()]
