"""The interface of all acoustic models, and of those that score frames.

docs/contributing.md tells how to add a family.
"""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from govor.acoustic._native import FrameScores, MatrixScores, Topology
from govor.acoustic.alphabet import Alphabet, holds_spellings
from govor.acoustic.defaults import ModelDefaults
from govor.acoustic.familiarity import Familiarity
from govor.acoustic.letter_scores import LetterOutputs
from govor.corpus.corpus import Corpus, Utterance
from govor.errors import GovorError
from govor.lexicon.lexicon import EdgeSilence, Lexicon
from govor.lexicon.state_variants import StateVariants
from govor.lm.model import LanguageModel
from govor.parallel.pickling import PickledByArguments, pickled_as_call

DEFAULT_FRAME_SHIFT = 0.01
"""Seconds from one frame of features to the next, where nothing says otherwise."""

SearchKind = Literal["hmm", "hmm or ctc", "ctc", "transducer", "attention"]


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


class BoundModel(ABC):
    """A model bound to a corpus, with each speaker's normalisation worked out. Threads may share it."""

    @abstractmethod
    def stretches(self, utterance: Utterance) -> Iterator[Any]:
        """What the model's search takes, a stretch at a time, so that a long recording is never held whole.

        Raises ``GovorError`` if this utterance cannot be scored.
        """


class CorpusScores(BoundModel):
    """A bound ``FrameModel``. Its scores are log-likelihoods in natural logs, before any scale."""

    adaptable: bool = False
    """Whether a first pass should be run and given to ``adapted``."""

    @abstractmethod
    def stretches(self, utterance: Utterance) -> Iterator[FrameScores]:
        """Every utterance has at least one."""

    def __call__(self, utterance: Utterance) -> FrameScores:
        """All the stretches as one."""
        parts = list(self.stretches(utterance))
        return parts[0] if len(parts) == 1 else MatrixScores(np.vstack([each.matrix() for each in parts]))

    def adapted(self, units: Mapping[str, NDArray[np.int32]], jobs: int) -> "CorpusScores":
        """Scores adapted to each speaker, given each utterance's aligned unit (pdf) for every frame."""
        return self


Adapt = Callable[[CorpusScores, Corpus, int], CorpusScores]
"""Takes scores, their corpus and a number of jobs, and adapts the scores to the corpus's speakers."""


class AudioScorer(Protocol):
    """One input, as mono samples at the model's rate with full scale at 1. One thread owns it."""

    def feed(self, samples: NDArray[np.float32]) -> Iterable[Any]:
        """The stretches that these samples complete. They do not depend on how the input is cut."""

    def end(self) -> Iterable[Any]:
        """The rest. Nothing is fed after this."""


class AcousticModel(PickledByArguments, ABC):
    """What ``load_model`` returns, for a model of any family. It is read-only, so threads may share it.

    >>> model = govor.load_model("exp/tri3")
    >>> model.frame_shift  # in seconds
    0.01
    """

    frame_shift: float
    """Seconds from one scored frame to the next."""
    defaults: ModelDefaults

    alphabet: Alphabet | None = None
    """None unless its units can be letters or pieces, and so spell words that no lexicon lists."""
    state_variants: StateVariants | None = None
    """Which states are heard in place of which. The modes ``max`` and ``sum`` mix their scores."""
    language: str | None = None
    """The code of the language that it listens for, if it knows."""
    sample_rate: int | None = None
    """Of the audio that it takes, in Hz. None if it takes none."""
    identity: str = ""
    """Changes with whatever bears on its scores and lies outside its own folder."""
    adapts_to_speakers: bool = False
    """Whether it matters to the scores which utterances share a speaker."""
    writes_readable_text: bool = False
    """Whether its own capitals, figures and punctuation suit subtitles better than the LM's words do."""

    @abstractmethod
    def bind(self, corpus: Corpus, jobs: int) -> BoundModel: ...

    @abstractmethod
    def search_kind(self, lexicon: Lexicon) -> SearchKind:
        """The search that decodes it with this lexicon."""

    @abstractmethod
    def frame_model(self, job: str) -> "FrameModel":
        """The model as one that scores frames, which ``job``, such as "aligning", needs.

        Raises ``GovorError`` if it cannot be one, and names the models that can.
        """

    @abstractmethod
    def stretches_of(self, scores: ArrayLike) -> Sequence[Any]:
        """Checked copies of scores that the caller computed, [frames, outputs]."""

    @abstractmethod
    def stored_shape(self, utterance: Utterance) -> tuple[float, int | None] | None:
        """The seconds and, for features, the columns of the matrix that it would read; None for audio.

        Raises ``GovorError`` if it could not use that matrix.
        """

    def audio_scorer(self, delay: float | None = None) -> AudioScorer:
        """Begin to score audio as it arrives.

        Scores may lag the samples by ``delay`` seconds. With None, they are those of a whole recording.
        """
        raise GovorError("this model cannot score samples as they arrive: give it a recording, or its scores")

    def adapting_by(self, adapt: Adapt) -> Self:
        """The model with an ``audio_scorer`` that adapts to each input's speaker, if this model does that."""
        return self

    def why_no_audio(self) -> str | None:
        """What keeps it from computing its features, if it should be able to and cannot."""
        return None

    def topology_identity(self) -> str | None:
        """The same for the same units and HMMs, so that a lexicon tree may be cached; or None."""
        return None

    def outside_settings(self) -> list[object]:
        """What may come from outside its folder, such as a hub or a Kaldi recipe's conf and lang."""
        return [self.identity]

    def own_lexicon(self) -> Lexicon | None:
        """The one that its files bring, for when the user gives none."""
        return None

    def own_lm(self) -> LanguageModel | None:
        """The one that its files bring, for when the user gives none."""
        return None

    def write_units(self, folder: Path) -> list[Path]:
        """Write the files that tell other tools what its units are, and return them."""
        return []

    def spells(self, lexicon: Lexicon) -> bool:
        """Whether it writes this lexicon's words by their letters, so that they need no phones."""
        return bool(self.alphabet) and holds_spellings(lexicon)

    def fit_lexicon(self, lexicon: Lexicon) -> Lexicon:
        """The lexicon in this model's own units. Words that it cannot say are left out."""
        return lexicon

    def with_language(self, language: str | None) -> Self:
        """The model for speech in this language, such as "ru". Only Whisper needs to be told."""
        return self

    def with_state_variants(self, variants: StateVariants | None) -> Self:
        return self if variants is self.state_variants else pickled_as_call(_with_states, self, variants)


class FrameModel(AcousticModel):
    """A model that scores each frame by itself: a GMM, one of Kaldi's networks, or a CTC network."""

    phones: PhoneSet
    topology: Topology

    letter_outputs: LetterOutputs | None = None
    """Of a model of phones whose scores are ``ScoresWithLetters``."""
    fallback: "tuple[Familiarity, FrameModel] | None" = None
    """What finds the speech that is unlike its training speech, and the model of those letters for it."""
    usual_silence: EdgeSilence = EdgeSilence()
    """How likely a pause is, for a lexicon with no figures of its own."""

    def outside_settings(self) -> list[object]:
        return [self.identity, self.phones.silence, self.phones.speech_phones]

    @abstractmethod
    def bind(self, corpus: Corpus, jobs: int) -> CorpusScores: ...

    @abstractmethod
    def stretches_of(self, scores: ArrayLike) -> list[FrameScores]: ...

    def search_kind(self, lexicon: Lexicon) -> SearchKind:
        if self.spells(lexicon):
            return "ctc"
        return "hmm or ctc" if self.fallback else "hmm"

    def frame_model(self, job: str) -> "FrameModel":
        return self

    def sampled_scores(self, seed: int) -> tuple[NDArray[np.int64], FrameScores] | None:
        """The units of speech, and the scores of a frame drawn from each. None if it cannot draw frames."""
        return None


_Model = TypeVar("_Model", bound=AcousticModel)


def _with_states(model: _Model, variants: StateVariants | None) -> _Model:
    other = copy.copy(model)
    vars(other)["state_variants"] = variants  # some models are frozen dataclasses
    return other


def move_state_variants(model: _Model, lexicon: Lexicon) -> tuple[_Model, Lexicon]:
    """Hand the state variants that were stored beside a lexicon to the model whose scores they change."""
    if lexicon.state_variants is None:
        return model, lexicon
    bare = Lexicon(lexicon, lexicon.edge_silence, lexicon.source)
    return model.with_state_variants(lexicon.state_variants), bare
