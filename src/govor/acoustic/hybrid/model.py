"""The model: audio goes through the frozen network, the projection and the head, to the pdfs' scores."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from govor.acoustic._native import FrameScores, MatrixScores
from govor.acoustic.ctc.model import CtcModel
from govor.acoustic.defaults import GMM_DEFAULTS
from govor.acoustic.familiarity import Familiarity, HeardFrames
from govor.acoustic.hmm.model import HmmModel
from govor.acoustic.hmm.phones import PhoneTable
from govor.acoustic.hmm.transitions import TransitionModel
from govor.acoustic.hmm.tree import ContextTree
from govor.acoustic.hybrid.feature_cache import features_of, require_audio, rounded
from govor.acoustic.hybrid.head import Head
from govor.acoustic.letter_scores import LetterOutputs, ScoresWithLetters
from govor.acoustic.model import CorpusScores
from govor.acoustic.neural.network import Floats, Network, NetworkStream
from govor.corpus.corpus import Corpus, Utterance
from govor.lexicon.formats import read_lexicon
from govor.lexicon.lexicon import Lexicon

STATES_A_PHONE = 2
"""So a phone takes at least 40 ms."""

HYBRID_DEFAULTS = replace(
    GMM_DEFAULTS,
    lm_weight=5.5,
    word_penalty=0.0,
    alignment_scale=0.3,
    beam=11.0,
    max_active=1000,
    frames_a_phone=STATES_A_PHONE,
    state_variants=False,  # the head's posteriors already allow for such confusions
)
WITH_LETTERS_DEFAULTS = replace(HYBRID_DEFAULTS, lm_weight=7.0)


@dataclass(frozen=True, eq=False)
class HybridModel(HmmModel, CorpusScores):
    """Nothing in it depends on the speaker, so it is its own ``CorpusScores``."""

    phones: PhoneTable
    tree: ContextTree
    transitions: TransitionModel
    features: Network
    head: Head
    lexicon_file: Path
    letters: CtcModel | None = None
    """Reads the network's own logits, which then follow the features in each frame."""
    letter_weight: float = 0.0
    familiarity: Familiarity | None = None

    defaults = HYBRID_DEFAULTS

    def __post_init__(self) -> None:
        features = self.features
        vars(self).update(
            frame_shift=features.frame_shift, sample_rate=features.rate, identity=features.identity
        )
        if self.letters and self.letter_weight:
            units = self.letters.phones
            outputs = LetterOutputs(units, units.blank, self.letter_weight)
            vars(self).update(letter_outputs=outputs, defaults=WITH_LETTERS_DEFAULTS)
            if self.familiarity:
                vars(self).update(fallback=(self.familiarity, _in_frames_of(self.letters, self.frame_shift)))

    def bind(self, corpus: Corpus, jobs: int) -> "HybridModel":
        return self

    def own_lexicon(self) -> Lexicon | None:
        return read_lexicon(self.lexicon_file) if self.lexicon_file.exists() else None

    def stored_shape(self, utterance: Utterance) -> None:
        require_audio(utterance)

    def stretches(self, utterance: Utterance) -> Iterator[FrameScores]:
        return map(self.frame_scores, features_of(self.features, utterance))

    def __call__(self, utterance: Utterance) -> FrameScores:
        return self.frame_scores(np.vstack([*features_of(self.features, utterance)]))

    def audio_scorer(self, delay: float | None = None) -> "_Scorer":
        return _Scorer(self, self.features.stream(delay))

    def frame_scores(self, features: Floats) -> FrameScores:
        features, logits = np.hsplit(features, [len(self.head.hidden_weights)])
        scores = self.head.log_likelihoods(features)
        if not (self.letters and self.letter_weight):
            return MatrixScores(scores)
        letters, blank = self.letters.frame_scores(logits), self.letters.phones.blank
        if not self.familiarity:
            return ScoresWithLetters(scores, letters)
        heard = HeardFrames.of(features, scores + self.head.log_priors, self.silent_pdfs, letters, blank)
        return ScoresWithLetters(scores, letters, self.familiarity.clues(heard))

    def frozen_scores(self) -> CorpusScores | None:
        """The network's own, from the same run of it. None if they are not kept frame for frame."""
        if self.letters and self.letters.frame_shift == self.frame_shift:
            return _FrozenScores(self.features, self.letters)
        return None


def _in_frames_of(letters: CtcModel, frame_shift: float) -> CtcModel:
    """The model for its own scores when each of their frames is repeated, which multiplies their costs."""
    model = CtcModel(letters.phones.labels, blank=letters.phones.blank, frame_shift=frame_shift)
    repeats = round(letters.frame_shift / frame_shift)
    model.defaults = replace(model.defaults, lm_weight=repeats * model.defaults.lm_weight)
    return model


class _FrozenScores(CorpusScores):
    def __init__(self, features: Network, letters: CtcModel) -> None:
        self._features, self._letters = features, letters

    def stretches(self, utterance: Utterance) -> Iterator[FrameScores]:
        width = len(self._letters.phones.labels)
        return (
            self._letters.frame_scores(each[:, -width:]) for each in features_of(self._features, utterance)
        )


class _Scorer:
    def __init__(self, model: HybridModel, stream: NetworkStream) -> None:
        self._model, self._stream = model, stream

    def feed(self, samples: Floats) -> Iterator[FrameScores]:
        return map(self._model.frame_scores, map(rounded, self._stream.feed(samples)))

    def end(self) -> Iterator[FrameScores]:
        return map(self._model.frame_scores, map(rounded, self._stream.end()))
