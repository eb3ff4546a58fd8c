"""A CTC model: its units, and scores that come from a network or ready made."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from govor.acoustic._native import FrameScores, MatrixScores
from govor.acoustic.ctc_network import ChunkedNetwork
from govor.acoustic.ctc_units import CtcUnits
from govor.corpus.archive import load_matrix
from govor.corpus.audio import audio_blocks
from govor.corpus.corpus import Corpus, Utterance
from govor.corpus.locations import Location
from govor.errors import GovorError, InputError
from govor.parallel.recipes import Remade

DEFAULT_FRAME_SHIFT = 0.02

_PIECE_FRAMES = 2000


class CtcModel(Remade):
    """A CTC model whose scores are given. ``labels`` name their columns; ``frame_shift`` is in seconds.

    The blank is known by its name, such as ``""`` or ``<pad>``, unless ``blank`` gives its column. With
    neither, it is one more column after the labels. A space or ``|`` is the word delimiter, and labels that
    begin with ``▁`` or ``##`` make it a model of subword pieces.
    """

    adaptable = False  # there is nothing to work out for a corpus, so it is its own CorpusScores

    def __init__(
        self, labels: Sequence[str], *, blank: int | None = None, frame_shift: float = DEFAULT_FRAME_SHIFT
    ) -> None:
        if not 0.001 <= frame_shift <= 1:
            raise GovorError(f"the frame shift must be from 0.001 to 1 second, not {frame_shift}")
        self.phones = CtcUnits(labels, blank)
        self.topology = self.phones.topology()
        self.frame_shift = frame_shift

    def bind(self, corpus: Corpus, jobs: int) -> "CtcModel":
        return self

    def adapted(self, units: Mapping[str, NDArray[np.int32]], jobs: int) -> "CtcModel":
        return self

    def frame_scores(self, scores: ArrayLike) -> FrameScores:
        """From logits, log-probabilities or probabilities, [frames, labels]."""
        return MatrixScores(self.phones.with_unions(log_probabilities(scores, len(self.phones.labels))))

    def __call__(self, utterance: Utterance) -> FrameScores:
        pieces = list(self.pieces(utterance))
        return pieces[0] if len(pieces) == 1 else MatrixScores(np.vstack([each.matrix() for each in pieces]))

    def pieces(self, utterance: Utterance) -> Iterator[FrameScores]:
        """The scores a stretch at a time, so that a long recording is never in memory whole."""
        for outputs in self._outputs(utterance):
            try:
                yield self.frame_scores(outputs)
            except GovorError as error:
                location = utterance.features or utterance.audio
                assert location is not None
                raise InputError(location.path, str(error), key=utterance.id) from None

    def _outputs(self, utterance: Utterance) -> Iterator[NDArray[Any]]:
        if utterance.features is None:
            raise GovorError(
                f"the utterance '{utterance.id}' has no matrix of scores, and the model no network to run"
            )
        matrix = _load_scores(utterance.features, utterance.id)
        for first in range(0, len(matrix), _PIECE_FRAMES):
            yield matrix[first : first + _PIECE_FRAMES]


class NeuralCtcModel(CtcModel):
    """One that scores the audio itself."""

    def __init__(self, labels: Sequence[str], blank: int | None, network: ChunkedNetwork) -> None:
        super().__init__(labels, blank=blank, frame_shift=network.frame_shift)
        self._network, self.sample_rate, self.identity = network, network.rate, network.identity

    def _outputs(self, utterance: Utterance) -> Iterator[NDArray[Any]]:
        if utterance.audio is None and utterance.features is not None:
            cause = "there is a matrix but no audio; if it holds this model's scores, pass --ready-scores"
            raise InputError(utterance.features.path, cause, key=utterance.id)
        return self._network.outputs(audio_blocks(utterance, self._network.rate))


def as_matrix(scores: ArrayLike, width: int) -> NDArray[np.float32]:
    """Checks the shape, and that there is no NaN. A batch of one is unpacked."""
    try:
        with np.errstate(over="ignore"):
            matrix = np.asarray(scores, np.float32)
    except (TypeError, ValueError) as error:
        raise GovorError(f"the scores are not an array of numbers: {error}") from None
    if matrix.ndim == 3 and len(matrix) == 1:
        matrix = matrix[0]
    if matrix.ndim != 2:
        raise GovorError(f"the scores have the shape {matrix.shape}, where (frames, {width}) is expected")
    if matrix.shape[1] != width:
        hint = "; are they transposed?" if len(matrix) == width else ""
        raise GovorError(
            f"the scores have {matrix.shape[1]} columns, but the model has {width} outputs{hint}"
        )
    if not (matrix < np.inf).all():
        raise GovorError("the scores hold NaN or positive infinity")
    return matrix


def log_probabilities(scores: ArrayLike, width: int) -> NDArray[np.float32]:
    """Natural logs of probabilities that sum to 1 in each frame."""
    matrix = as_matrix(scores, width)
    # Compression blurs both bounds a little. No trained network's logits all lie between them.
    if matrix.size and matrix.min() > -0.01 and 0 < matrix.max() < 1.01:
        if np.abs(matrix.sum(axis=1) - 1).max() > 0.1:
            raise GovorError(
                "the scores lie between 0 and 1 like probabilities, but a frame's do not sum to 1"
            )
        matrix = np.log(np.maximum(matrix, 1e-30))
    peaks = matrix.max(axis=1, keepdims=True)
    if not np.isfinite(peaks).all():
        raise GovorError("in one frame, every score is minus infinity")
    with np.errstate(over="ignore"):
        shifted = matrix - peaks
    result: NDArray[np.float32] = shifted - np.log(np.exp(shifted).sum(axis=1, keepdims=True))
    return result


def _load_scores(location: Location, key: str) -> NDArray[Any]:
    if location.path.suffix != ".npy":
        matrix = load_matrix(location, key)
    else:
        try:
            matrix = np.lib.format.open_memmap(location.path, "r")
        except Exception as error:  # its header is a Python literal, whose parser raises many kinds
            raise InputError(location.path, f"is not a whole numpy array: {error}", key=key) from None
    if not matrix.ndim or not matrix.size:
        raise InputError(location.path, "the utterance is empty: it has no frames", key=key)
    return matrix
