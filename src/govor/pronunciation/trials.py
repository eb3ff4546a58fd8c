"""Trying a lexicon on development data."""

import logging
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Self

from govor.acoustic.model import AcousticModel, BoundModel, move_state_variants
from govor.alignment.adaptation import SpeakerAdapter
from govor.alignment.transcript_check import references_of
from govor.corpus.corpus import Corpus, Utterance
from govor.corpus.passes import each_utterance
from govor.lexicon.lexicon import Lexicon
from govor.lexicon.matching import normalised
from govor.lm.model import LanguageModel
from govor.outputs.transcripts import Transcripts
from govor.parallel import remembered
from govor.scoring.significance import Comparison, Counts
from govor.search.kinds import make_decoder
from govor.search.options import DEFAULT_MODE, Mode, Pruning, Weights
from govor.search.timings import WordSegment
from govor.search.vocabulary import join_vocabularies
from govor.tuning.dev_set import CLEAR, DevSet
from govor.tuning.weights import Tuning, tune_on_scores

logger = logging.getLogger(__name__)

_SAMPLE_WORDS = 800


@dataclass(frozen=True, eq=False)
class Trial:
    name: str
    lexicon: Lexicon
    tuning: Tuning
    errors: Counts = field(repr=False)

    def __str__(self) -> str:
        return f"{self.name}, {self.tuning.mode}"


class Trials:
    """Lexicons of the same words as ``given``, each at weights of its own. ``done`` lists them."""

    def __init__(
        self,
        model: AcousticModel,
        corpus: Corpus,
        lm: LanguageModel,
        given: Lexicon,
        pruning: Pruning,
        jobs: int,
    ) -> None:
        self.corpus, self._lm, self._pruning, self._jobs = corpus, lm, pruning, jobs
        self._model, self._scores = model, self._scores_of(model, given)
        self.references = references_of(corpus, join_vocabularies(given, lm, {}).spellings)
        self._dev = DevSet(corpus, self.references)
        self._sample = self._dev.sample(_SAMPLE_WORDS)
        self.done: list[Trial] = []

    def of_model(self, model: AcousticModel, given: Lexicon, scores: BoundModel | None = None) -> Self:
        """Trials of another model, which join the same list. ``scores`` are its own, if they are at hand."""
        other = copy(self)
        other._model, other._scores = model, scores or self._scores_of(model, given)
        return other

    def with_lm(self, lm: LanguageModel) -> Self:
        other = copy(self)
        other._lm = lm
        return other

    def attempt(self, name: str, lexicon: Lexicon, after: Trial | None, mode: Mode = "sum") -> Trial:
        """Its tuning starts from the weights of ``after``."""
        logger.info("trying on dev: %s, %s", name, mode)
        tuning = self._tuned(lexicon, mode, after, self._dev)
        self.done.append(Trial(name, lexicon, tuning, self._dev.errors(tuning.transcripts.text)))
        return self.done[-1]

    def sample_gain(self, lexicon: Lexicon, over: Trial) -> int:
        """The errors that it saves on a part of the set: a quick way to see what deserves a trial."""
        tuning = self._tuned(lexicon, over.tuning.mode, over, self._sample)
        before, after = (self._sample.errors(each.transcripts.text) for each in (over.tuning, tuning))
        return int(before.sum() - after.sum())

    def compare(self, before: Trial, after: Trial) -> Comparison:
        return self._dev.compare(before.errors, after.errors)

    def better(self, kept: Trial, rival: Trial, share: float = CLEAR) -> Trial:
        """``kept``, unless ``rival`` is clearly better."""
        return rival if self._dev.clearly_fewer(rival.errors, kept.errors, share) else kept

    def _scores_of(self, model: AcousticModel, lexicon: Lexicon) -> BoundModel:
        model, lexicon = move_state_variants(model, lexicon)
        return SpeakerAdapter(model, lexicon, self._lm, Weights(), self._pruning).bind(
            self.corpus, self._jobs
        )

    def _tuned(self, lexicon: Lexicon, mode: Mode, after: Trial | None, dev: DevSet) -> Tuning:
        def tune() -> Tuning:
            if not lexicon:
                return self._as_written(dev)
            start = replace(after.tuning.weights, with_state_variants=False) if after else Weights()
            decoder = make_decoder(
                *move_state_variants(self._model, lexicon), self._lm, mode, start, self._pruning
            )
            return tune_on_scores(decoder, self._scores, dev.corpus, self._jobs, find_scale=after is None)

        return remembered("trial", tune)

    def _as_written(self, dev: DevSet) -> Tuning:
        """With no LM there are no weights to tune, and the model's capitals and punctuation must go."""
        decoder = make_decoder(self._model, Lexicon({}), self._lm, DEFAULT_MODE, Weights(), self._pruning)

        def plain_words(utterance: Utterance) -> tuple[WordSegment, ...]:
            found = decoder.words(self._scores.stretches(utterance))
            return tuple(
                segment._replace(word=word) for segment in found for word in normalised([segment.word])
            )

        result = Transcripts(
            *each_utterance(plain_words, dev.corpus, self._jobs, "decoding"), self._model.frame_shift
        )
        return Tuning(Weights(), DEFAULT_MODE, dev.wer(dev.errors(result.text)), result)
