"""Recognition of scores that are in memory, whole or as they arrive."""

from collections.abc import Mapping

from numpy.typing import ArrayLike

from govor.acoustic._native import FrameScores, MatrixScores
from govor.acoustic.ctc_model import CtcModel, as_matrix
from govor.acoustic.model import AcousticModel
from govor.errors import GovorError
from govor.search.decoder import Decoder
from govor.search.inputs import LexiconInput, LmInput, ModelInput, as_search_inputs
from govor.search.lattice import Lattice
from govor.search.options import DEFAULT_MODE, LATTICE_BEAM, Mode, Pruning, Weights
from govor.search.phrases import PhraseSearch

_PIECE_FRAMES = 2000


class Recognizer:
    """Decodes arrays of [frames, units]: a CTC model's outputs, or an HMM's log-likelihoods of its pdfs.

    The arguments are those of ``decode``. Threads may share it.
    """

    def __init__(
        self,
        model: ModelInput,
        *,
        lexicon: LexiconInput | None = None,
        lm: LmInput,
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
        search = PhraseSearch(self._decoder, 0)
        phrases = [each for piece in _pieces(self._decoder.model, scores) for each in search.feed(piece)]
        return " ".join(segment.word for phrase in phrases + search.end() for segment in phrase.segments())

    def lattices(self, scores: ArrayLike) -> list[Lattice]:
        """One for each phrase. Input of up to 30 seconds is one phrase."""
        stream = self.stream()
        return stream.feed(scores) + stream.end()

    def stream(self, pause: float | None = None) -> "Stream":
        """Begin an input. With ``pause``, that many seconds of quiet end a phrase, however short it is."""
        if pause is not None and not 0 < pause <= 60:
            raise GovorError(f"the pause must be above 0 and at most 60 seconds, not {pause}")
        return Stream(self._decoder.model, PhraseSearch(self._decoder, LATTICE_BEAM, pause))


class Stream:
    """One input, fed in pieces of any size. It holds only the open phrase. One thread owns it."""

    def __init__(self, model: AcousticModel, search: PhraseSearch) -> None:
        self._model, self._search = model, search

    def feed(self, scores: ArrayLike) -> list[Lattice]:
        """The phrases that these frames have brought to an end."""
        return [each.lattice() for piece in _pieces(self._model, scores) for each in self._search.feed(piece)]

    def partial(self) -> str:
        """The words so far in the open phrase. They may yet change."""
        return " ".join(segment.word for segment in self._search.partial())

    def end(self) -> list[Lattice]:
        """End the open phrase, if there is one, and return it."""
        return [phrase.lattice() for phrase in self._search.end()]


def _pieces(model: AcousticModel, scores: ArrayLike) -> list[FrameScores]:
    """Copies, so that the caller may reuse its buffer."""
    if not isinstance(model, CtcModel):
        matrix = as_matrix(scores, model.topology.num_units)
        if matrix.size and matrix.min() >= 0 and matrix.max() <= 1:
            raise GovorError(
                "every score lies between 0 and 1: these are probabilities, where logs are needed"
            )
        return [MatrixScores(matrix.copy())]
    matrix = as_matrix(scores, len(model.phones.labels))
    return [
        model.frame_scores(matrix[at : at + _PIECE_FRAMES]) for at in range(0, len(matrix), _PIECE_FRAMES)
    ]
