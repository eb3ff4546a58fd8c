"""A CTC model: its units, and scores that come from a network or ready made."""

import logging
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from govor.acoustic._native import CtcScores, FrameScores
from govor.acoustic.ctc.blank import doubt_about_blank
from govor.acoustic.ctc.brought_lm import BroughtLm
from govor.acoustic.ctc.units import CtcUnits, Labels, by_column
from govor.acoustic.defaults import CTC_DEFAULTS, CTC_PIECE_DEFAULTS
from govor.acoustic.matrices import shaped_matrix
from govor.acoustic.model import CorpusScores, FrameModel
from govor.acoustic.neural.tokenizer import tokenized_lexicon
from govor.corpus.corpus import Corpus, Utterance
from govor.errors import GovorError, InputError
from govor.files.cache import fingerprint
from govor.kaldi.archive import load_matrix
from govor.kaldi.locations import Location
from govor.lexicon.lexicon import EdgeSilence, Lexicon
from govor.lm.model import LanguageModel

logger = logging.getLogger(__name__)

CTC_FRAME_SHIFT = 0.02

_DELIMITER_PROBABILITY = 0.9
_STRETCH_FRAMES = 2000


class CtcModel(FrameModel, CorpusScores):
    """A CTC model whose scores are given. ``labels`` name their columns; ``frame_shift`` is in seconds.

    The blank is known by its name, such as ``""`` or ``<pad>``, unless ``blank`` gives its column. With
    neither, it is one more column after the labels. A space or ``|`` is the word delimiter, and labels that
    begin with ``▁`` or ``##`` make it a model of subword pieces.

    >>> import numpy as np
    >>> model = govor.CtcModel(["<blank>", " ", *"aptiuks"], frame_shift=0.04)
    >>> govor.Recognizer(model, lm="lm.arpa").transcribe(20 * np.eye(9)[[3, 0, 2, 4, 1]])
    'pat'
    """

    phones: CtcUnits
    brought_lm: BroughtLm | None = None
    _blank_doubted = False

    def __init__(
        self, labels: Labels, *, blank: int | None = None, frame_shift: float = CTC_FRAME_SHIFT
    ) -> None:
        if not 0.001 <= frame_shift <= 1:
            raise GovorError(f"the frame shift must be from 0.001 to 1 second, not {frame_shift}")
        labels = by_column(labels)
        if blank is None and labels[:2] == ["-", "|"]:  # torchaudio's pipelines
            blank = 0
        self.alphabet = self.phones = CtcUnits(labels, blank)
        self.defaults = CTC_PIECE_DEFAULTS if self.phones.are_pieces else CTC_DEFAULTS
        self.topology = self.phones.topology()
        self.frame_shift = frame_shift
        if self.phones.delimiter is not None:  # it takes the place of the pause
            odds = _DELIMITER_PROBABILITY / (1 - _DELIMITER_PROBABILITY)  # the last word needs none
            self.usual_silence = EdgeSilence(end_factor_after_speech=odds, overall=_DELIMITER_PROBABILITY)

    def bind(self, corpus: Corpus, jobs: int) -> CorpusScores:
        return self  # there is nothing to work out for a corpus

    def topology_identity(self) -> str:
        return fingerprint([], self.phones.labels, self.phones.blank, self.phones.delimiter)

    def own_lm(self) -> LanguageModel | None:
        return self.brought_lm.load() if self.brought_lm else None

    def fit_lexicon(self, lexicon: Lexicon) -> Lexicon:
        return tokenized_lexicon(self.phones.tokenizer, lexicon)

    def stored_shape(self, utterance: Utterance) -> tuple[float, None] | None:
        return self.frame_shift * sum(each.num_frames for each in self.stretches(utterance)), None

    def stretches_of(self, scores: ArrayLike) -> list[FrameScores]:
        matrix = self._as_matrix(scores)
        starts = range(0, len(matrix), _STRETCH_FRAMES)
        return [self.frame_scores(matrix[start : start + _STRETCH_FRAMES]) for start in starts]

    def frame_scores(self, scores: ArrayLike) -> CtcScores:
        """From logits, log-probabilities or probabilities, [frames, labels]."""
        try:
            logs = CtcScores(self._as_matrix(scores), self.phones.blank, self.phones.gaps)
        except ValueError as error:
            raise GovorError(str(error)) from None
        if not self._blank_doubted and (doubt := doubt_about_blank(logs, self.phones)):
            self._blank_doubted = True
            logger.warning("%s", doubt)
        return logs

    def _as_matrix(self, scores: ArrayLike) -> NDArray[np.float32]:
        return shaped_matrix(scores, len(self.phones.labels), self._note_on_width)

    @cached_property
    def _note_on_width(self) -> str:
        labels, blank = self.phones.labels, self.phones.blank
        if blank == len(labels) - 1 and not labels[blank]:
            return "the last being the blank, which no label names"
        return f"with '{labels[blank]}' as the blank; if it is a further column, add the label <blank>"

    def stretches(self, utterance: Utterance) -> Iterator[FrameScores]:
        return self._checked(self._outputs(utterance), utterance)

    def _checked(self, stretches: Iterator[NDArray[Any]], utterance: Utterance) -> Iterator[FrameScores]:
        for outputs in stretches:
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
        for first in range(0, len(matrix), _STRETCH_FRAMES):
            if first and isinstance(matrix, np.memmap):  # a new mapping lets the pages behind it go
                matrix = _load_scores(utterance.features, utterance.id)
            yield matrix[first : first + _STRETCH_FRAMES]


def _load_scores(location: Location, key: str) -> NDArray[Any]:
    if location.path.suffix != ".npy":
        matrix = load_matrix(location, key)
    else:
        try:
            matrix = np.lib.format.open_memmap(location.path, "r")
        except Exception as error:  # its header is a Python literal, whose parser raises many kinds
            raise InputError(location.path, f"is not a whole numpy array: {error}", key=key) from None
    while matrix.ndim > 2 and len(matrix) == 1:  # a batch of one
        matrix = matrix[0]
    if location.path.suffix == ".npy" and location.rows and matrix.ndim:
        matrix = matrix[location.rows.start : location.rows.stop]
    if not matrix.ndim or not matrix.size:
        raise InputError(location.path, "the utterance is empty: it has no frames", key=key)
    return matrix
