"""Adapting a model to speakers who have no transcripts, by aligning a first pass's words."""

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.model import AcousticModel, CorpusScores
from govor.alignment.forced import Aligner
from govor.corpus.corpus import Corpus, Utterance
from govor.corpus.passes import each_utterance_stored
from govor.lexicon.lexicon import Lexicon
from govor.lm.model import LanguageModel
from govor.search.decoder import Decoder
from govor.search.options import Pruning, Weights


def scores_for_decoding(
    model: AcousticModel,
    corpus: Corpus,
    lexicon: Lexicon,
    lm: LanguageModel,
    weights: Weights,
    pruning: Pruning,
    jobs: int,
) -> CorpusScores:
    """The corpus's scores, adapted to each speaker by a quick first pass if the model asks for that."""
    model = model.frame_model("decoding")
    scores = model.bind(corpus, jobs)
    if not scores.adaptable:
        return scores
    narrow = Pruning(beam=0.8 * pruning.beam_for(model), max_active=pruning.max_active_for(model) // 3 + 1)
    decoder = Decoder(model, lexicon, lm, "max", weights, narrow)
    aligner = Aligner(model, lexicon)
    entry = dict(zip(decoder.vocabulary.spellings, decoder.vocabulary.words, strict=True))

    def units(utterance: Utterance) -> NDArray[np.int32]:
        frames = next(scores.stretches(utterance))  # a long recording's beginning is enough
        return aligner.align(frames, [entry[each.word] for each in decoder.decode(frames).words]).units

    return scores.adapted(each_utterance_stored(units, corpus, jobs, "first pass")[0], jobs)
