"""Adapting a model to speakers who have no transcripts, by aligning a first pass's words."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.model import AcousticModel, BoundModel, CorpusScores
from govor.alignment.forced import Aligner
from govor.corpus.corpus import Corpus, Utterance
from govor.corpus.passes import each_utterance_stored
from govor.lexicon.lexicon import Lexicon
from govor.lm.model import LanguageModel
from govor.search.frames import FrameDecoder
from govor.search.kinds import make_decoder
from govor.search.options import Pruning, Weights


class SpeakerAdapter:
    """Binds a model to speech, and runs a quick first pass over it if the model asks for that."""

    def __init__(
        self, model: AcousticModel, lexicon: Lexicon, lm: LanguageModel, weights: Weights, pruning: Pruning
    ) -> None:
        self._model, self._lexicon, self._lm, self._weights, self._pruning = (
            model,
            lexicon,
            lm,
            weights,
            pruning,
        )

    def bind(self, corpus: Corpus, jobs: int) -> BoundModel:
        scores = self._model.bind(corpus, jobs)
        return self.adapted(scores, corpus, jobs) if isinstance(scores, CorpusScores) else scores

    def adapted(self, scores: CorpusScores, corpus: Corpus, jobs: int) -> CorpusScores:
        if not scores.adaptable:
            return scores
        decoder, aligner, entries = self._first_pass

        def units(utterance: Utterance) -> NDArray[np.int32]:
            frames = next(scores.stretches(utterance))  # a long recording's beginning is enough
            return aligner.align(frames, [entries[word.word] for word in decoder.decode(frames).words]).units

        return scores.adapted(each_utterance_stored(units, corpus, jobs, "first pass")[0], jobs)

    @cached_property
    def _first_pass(self) -> tuple[FrameDecoder, Aligner, dict[str, str]]:
        """The last gives the lexicon's word for each that the decoder writes."""
        model, pruning = self._model.frame_model("adapting to speakers"), self._pruning
        narrow = Pruning(
            beam=0.8 * pruning.beam_for(model), max_active=pruning.max_active_for(model) // 3 + 1
        )
        decoder = make_decoder(model, self._lexicon, self._lm, "max", self._weights, narrow)
        entries = dict(zip(decoder.vocabulary.spellings, decoder.vocabulary.words, strict=True))
        return decoder, Aligner(model, self._lexicon), entries
