"""The interface of models that score the next token, given the audio and the tokens so far."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from govor.acoustic.alphabet import Alphabet
from govor.acoustic.model import AcousticModel, BoundModel, FrameModel, SearchKind
from govor.corpus.audio import audio_blocks
from govor.corpus.corpus import Corpus, Utterance
from govor.errors import GovorError, InputError
from govor.lexicon.lexicon import Lexicon


class TokenModel(AcousticModel, BoundModel):
    """Its ``audio_scorer`` runs the encoder, and yields stretches of encoded audio for its search."""

    alphabet: Alphabet
    sample_rate: int

    def bind(self, corpus: Corpus, jobs: int) -> BoundModel:
        return self

    def stretches(self, utterance: Utterance) -> Iterator[Any]:
        if utterance.audio is None and utterance.features is not None:
            cause = "there is a matrix but no audio, and this model takes only audio"
            raise InputError(utterance.features.path, cause, key=utterance.id)
        encoder = self.audio_scorer()
        for samples in audio_blocks(utterance, self.sample_rate):
            yield from encoder.feed(samples)
        yield from encoder.end()

    def stretches_of(self, scores: ArrayLike) -> Sequence[Any]:
        raise GovorError("this model's scores depend on the words so far, so it takes audio and not a matrix")

    def stored_shape(self, utterance: Utterance) -> None:
        return None

    def frame_model(self, job: str) -> FrameModel:
        raise GovorError(
            f"{job} needs a model that scores frames: a CTC network, a transducer, or a Kaldi or Vosk model"
        )


class Window(Protocol):
    """A stretch of audio that an attention model has encoded. One thread owns it.

    It keeps the network's state for each live hypothesis. Scores are log-probabilities in natural logs.
    """

    @property
    def first_frame(self) -> int:
        """Where it begins in the utterance."""

    @property
    def most_tokens(self) -> int:
        """No text of this window is longer."""

    @property
    def language(self) -> str:
        """The code of the language that it is written in, such as "ru"."""

    def start(self) -> NDArray[np.float32]:
        """Begin with one empty hypothesis, and score its first token: [1, tokens]."""

    def step(self, parents: Sequence[int], tokens: Sequence[int]) -> NDArray[np.float32]:
        """Make the hypotheses that extend the last ones, ``parents[i]`` by ``tokens[i]``.

        Returns the scores of their next tokens: [hypotheses, tokens].
        """

    def token_costs(self, texts: Sequence[Sequence[int]]) -> list[list[float]]:
        """The network's cost for each token of these texts, whether the search has met them or not."""

    def token_frames(self, tokens: Sequence[int]) -> tuple[Sequence[int], Sequence[int]]:
        """Each token's first frame within the window, and the frame after its last. The text was live."""


class AttentionModel(TokenModel):
    """A model that writes a whole ``Window``'s text token by token, with no notion of the current frame."""

    @property
    @abstractmethod
    def end_token(self) -> int:
        """The token that ends a text."""

    @abstractmethod
    def tokens_of(self, text: str) -> list[int]:
        """The tokens in which the model would write this text. A space opens each word, the first too."""

    def search_kind(self, lexicon: Lexicon) -> SearchKind:
        return "attention"
