"""Recognition of audio or scores that are in memory, whole or as they arrive."""

import copy
import os
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from govor.acoustic.model import AcousticModel
from govor.alignment.adaptation import SpeakerAdapter
from govor.corpus.corpus import read_corpus
from govor.errors import GovorError, InputError
from govor.glossary.entries import GlossaryInput
from govor.lattice.from_search import word_lattice
from govor.lattice.lattice import Lattice
from govor.outputs.timed import TimedWord, in_seconds
from govor.parallel.cores import one_blas_thread
from govor.pipeline.inputs import LexiconInput, LmInput, ModelInput, as_search_inputs
from govor.pipeline.samples import SampleScorer
from govor.search.decoder import Search
from govor.search.kinds import make_decoder
from govor.search.options import DEFAULT_MODE, LATTICE_BEAM, Mode, Pruning, Weights
from govor.search.timings import WordSegment, words_of
from govor.search.words.open_vocabulary import SpellingOptions

_USUAL_DELAY = 3.0


class Recognizer:
    """Decodes audio, or arrays of [frames, units]: a CTC model's outputs, or an HMM's log-likelihoods.

    The arguments are those of ``decode``. Threads may share it. A model that runs its own network also takes
    samples, in ``transcribe_audio`` and ``Stream.feed_audio``.

    >>> import numpy as np
    >>> recognizer = govor.Recognizer(govor.CtcModel(["<blank>", " ", *"aptiuks"]), lm="lm.arpa")
    >>> logits = 20 * np.eye(9)[[3, 0, 2, 4, 1, 2, 3, 4]]
    >>> recognizer.transcribe(logits)
    'pat apt'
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
        keep_punctuation: bool = False,
        guess: bool = True,
        lang: str | None = None,
    ) -> None:
        model, lexicon, lm = as_search_inputs(model, lexicon, lm, guess, lang)
        spelling = SpellingOptions(keep_punctuation)
        self._decoder = make_decoder(model, lexicon, lm, mode, weights, pruning, spelling=spelling)
        self._decoder.vocabulary.report()
        self._adapter = SpeakerAdapter(model, lexicon, lm, weights, pruning)
        self._sampled_model = model.adapting_by(self._adapter.adapted)

    def with_hotwords(self, hotwords: GlossaryInput) -> "Recognizer":
        """Another recognizer, with this glossary in place of any other. Each request can have its own."""
        other = copy.copy(self)
        other._decoder = self._decoder.with_hotwords(hotwords)
        return other

    def transcribe(self, scores: ArrayLike) -> str:
        """Just the words, which is quicker than making lattices."""
        return self._words(self._decoder.model.stretches_of(scores))

    @one_blas_thread()
    def transcribe_audio(self, audio: ArrayLike | bytes | str | Path, rate: int | None = None) -> str:
        """The words of a recording's file, or of samples at ``rate`` Hz, as ``Stream.feed_audio`` takes."""
        if isinstance(audio, str | os.PathLike):
            if len(corpus := read_corpus(audio)) != 1:
                raise InputError(audio, f"holds {len(corpus)} utterances; govor.decode takes more than one")
            return self._words(self._adapter.bind(corpus, 1).stretches(corpus[0]))
        if rate is None:
            raise GovorError("samples need their rate, in Hz")
        scorer = SampleScorer(self._sampled_model, rate, None)
        return self._words(chain(scorer.feed(audio), scorer.end()))

    def _words(self, stretches: Iterable[Any]) -> str:
        return " ".join(words_of(self._decoder.words(stretches)))

    def lattices(self, scores: ArrayLike) -> list[Lattice]:
        """One for each segment. Input of up to 30 seconds is one segment."""
        stream = self.stream()
        return stream.feed(scores) + stream.end()

    def stream(self, pause: float | None = None, delay: float = _USUAL_DELAY) -> "Stream":
        """Begin an input. With ``pause``, that many seconds of quiet end a segment, however short it is.

        A network that cannot stream is run on overlapping chunks, and its scores are final within ``delay``
        seconds. A CTC model's partial results come sooner. A shorter delay costs accuracy. A GMM waits so
        long only once, for its first mean.
        """
        if pause is not None and not 0 < pause <= 60:
            raise GovorError(f"the pause must be above 0 and at most 60 seconds, not {pause}")
        if not 0.3 <= delay <= 60:
            raise GovorError(f"the delay must be from 0.3 to 60 seconds, not {delay}")
        return Stream(self._decoder.model, self._decoder.search(LATTICE_BEAM, pause), delay)


class Stream:
    """One input, fed in pieces of any size. It holds only the open segment. One thread owns it.

    >>> import numpy as np
    >>> recognizer = govor.Recognizer(govor.CtcModel(["<blank>", " ", *"aptiuks"]), lm="lm.arpa")
    >>> stream = recognizer.stream(pause=0.5)  # in seconds
    >>> stream.feed(20 * np.eye(9)[[3, 2, 4, 1]]), stream.partial()
    ([], 'pat')
    >>> [word.word for lattice in stream.end() for word in lattice.segments()]
    ['pat']
    """

    def __init__(self, model: AcousticModel, search: Search, delay: float = _USUAL_DELAY) -> None:
        self._model, self._search, self._delay = model, search, delay
        self._scorer: SampleScorer | None = None
        self._previewed: tuple[object, list[WordSegment]] = None, []

    def feed(self, scores: ArrayLike) -> list[Lattice]:
        """The segments that these frames have brought to an end."""
        return self._ended(self._model.stretches_of(scores))

    def feed_audio(self, samples: ArrayLike | bytes, rate: int) -> list[Lattice]:
        """The segments that these samples, at ``rate`` Hz, have brought to an end.

        They are floats with full scale at 1, int16, int32, or bytes of 16-bit PCM. Channels are mixed.
        """
        self._scorer = self._scorer or SampleScorer(self._model, rate, self._delay)
        if rate != self._scorer.rate:
            raise GovorError(f"the stream began at {self._scorer.rate} Hz, and cannot go on at {rate}")
        return self._ended(self._scorer.feed(samples))

    def _ended(self, stretches: Iterable[Any]) -> list[Lattice]:
        return [word_lattice(each) for stretch in stretches for each in self._search.feed(stretch)]

    def partial(self) -> str:
        """The words so far in the open segment. They may yet change."""
        return " ".join(words_of(self._partial()))

    def partial_words(self) -> tuple[TimedWord, ...]:
        """As ``partial``, with each word's times in seconds from the start of the input."""
        return in_seconds(self._partial(), self._model.frame_shift)

    def _partial(self) -> list[WordSegment]:
        ahead = self._scorer and self._scorer.provisional()
        if not ahead:
            return self._search.partial()
        if ahead is not self._previewed[0]:
            self._previewed = ahead, self._search.preview(ahead)
        return self._previewed[1]

    def end(self) -> list[Lattice]:
        """Score what audio is left, end the open segment, and return the segments that are new."""
        scorer, self._scorer = self._scorer, None
        ended = self._ended(scorer.end()) if scorer else []
        return ended + [word_lattice(segment) for segment in self._search.end()]
