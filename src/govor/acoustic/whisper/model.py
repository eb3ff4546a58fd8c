"""Whisper as an attention model: it finds the speech, tells its language, and encodes it."""

import copy
import logging
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from typing import Self, TypeVar

import numpy as np

from govor.acoustic.ctc.units import CtcUnits
from govor.acoustic.defaults import WHISPER_DEFAULTS
from govor.acoustic.neural.features import RATE
from govor.acoustic.neural.network import Floats
from govor.acoustic.neural.speech import Passage, SpeechFinder
from govor.acoustic.token_model import AttentionModel
from govor.acoustic.whisper.network import FRAME_SAMPLES, FULL_WINDOW, ROOT, TokenTree, WhisperNetwork
from govor.acoustic.whisper.tokens import Tokens
from govor.acoustic.whisper.window import WhisperWindow
from govor.errors import GovorError
from govor.parallel.pickling import pickled_as_call

logger = logging.getLogger(__name__)

_LONGEST_PASSAGE = 27.0  # in seconds
_NO_SPEECH_ODDS, _SURE_ODDS, _SURE_SECONDS = 5, 20, 4.0
_SHORTEST_WINDOW, _SILENCE_AFTER = 10 * RATE, 4 * RATE


class WhisperModel(AttentionModel):
    frame_shift = FRAME_SAMPLES / RATE
    sample_rate = RATE
    writes_readable_text = True
    defaults = WHISPER_DEFAULTS

    def __init__(self, network: WhisperNetwork, tokens: Tokens, identity: str) -> None:
        self.network, self.tokens, self.identity = network, tokens, identity
        self._weights_identity = identity
        self.alphabet = CtcUnits([*tokens.labels(), "<|endoftext|>"], tokens.end)
        self.language = None if tokens.languages else "en"

    @property
    def end_token(self) -> int:
        return self.tokens.end

    def topology_identity(self) -> str:
        return self._weights_identity

    def tokens_of(self, text: str) -> list[int]:
        return self.tokens.encode(text)

    def with_language(self, language: str | None) -> Self:
        if language is None or language == self.language:
            return self
        if language not in self.tokens.languages:
            known = " ".join(sorted(self.tokens.languages or ["en"]))
            raise GovorError(f"this model does not know the language '{language}'. It knows: {known}")
        return pickled_as_call(_with_language, self, language)

    @cached_property
    def text_bias(self) -> Floats:
        """Added to the logits, it leaves only words, their punctuation and the end."""
        bias = np.zeros(self.network.outputs, np.float32)
        bias[[*self.tokens.suppressed, *range(self.tokens.start, len(bias))]] = -np.inf
        bias[self.tokens.end] = 0
        return bias

    def audio_scorer(self, delay: float | None = None) -> "_Listener":
        return _Listener(self)


_Model = TypeVar("_Model", bound=WhisperModel)


def _with_language(model: _Model, language: str) -> _Model:
    other = copy.copy(model)
    other.language, other.identity = language, f"{model.identity}:{language}"
    return other


def _is_no_speech(opening: Floats, tokens: Tokens) -> bool:
    """Whether the first token says so. In hard speech it may too, but then some language comes close."""
    rival = (
        opening[list(tokens.languages.values())].max() if tokens.languages else 1 - opening[tokens.no_speech]
    )
    return bool(opening[tokens.no_speech] > max(0.5, _NO_SPEECH_ODDS * rival))


class _Listener:
    """Turns one input's samples into windows."""

    def __init__(self, model: WhisperModel) -> None:
        self._model, self._finder = model, SpeechFinder(_LONGEST_PASSAGE)
        self._votes = Counter[str]()

    def feed(self, samples: Floats) -> Iterator[WhisperWindow]:
        return self._windows(self._finder.feed(samples))

    def end(self) -> Iterator[WhisperWindow]:
        return self._windows(self._finder.end())

    def _windows(self, passages: Iterable[Passage]) -> Iterator[WhisperWindow]:
        network, tokens = self._model.network, self._model.tokens
        for passage in passages:
            padded = math.ceil((len(passage.samples) + _SILENCE_AFTER) / RATE) * RATE
            tree = TokenTree(
                network, network.encode(passage.samples, min(max(padded, _SHORTEST_WINDOW), FULL_WINDOW))
            )
            (opening,) = np.exp(tree.grow([ROOT], [tokens.start], np.zeros(network.outputs, np.float32)))
            if _is_no_speech(opening, tokens):
                continue
            language = self._language(opening, len(passage.samples) / RATE) if tokens.languages else "en"
            yield WhisperWindow(passage, tree, tokens, language, self._model.text_bias)

    def _language(self, opening: Floats, seconds: float) -> str:
        """Each passage votes with its length, and old votes fade: a short reply follows the talk before."""
        for language, token in self._model.tokens.languages.items():
            self._votes[language] = self._votes[language] / 2 + seconds * opening[token]
        heard, given = self._votes.most_common(1)[0][0], self._model.language
        if given and self._votes[heard] > max(_SURE_SECONDS, _SURE_ODDS * self._votes[given]):
            _warn_of_language(given, heard)
        return given or heard


@cache
def _warn_of_language(given: str, heard: str) -> None:
    logger.warning("some speech sounds like '%s', and not like '%s': Whisper may translate it", heard, given)
