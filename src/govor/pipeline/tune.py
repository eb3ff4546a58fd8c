"""Tuning the decoder's weights on a corpus."""

from govor.alignment.adaptation import SpeakerAdapter
from govor.files.inputs import spares_inputs
from govor.glossary.entries import GlossaryInput
from govor.parallel.cores import one_blas_thread
from govor.pipeline.inputs import CorpusInput, LexiconInput, LmInput, ModelInput, as_corpus, as_search_inputs
from govor.search.kinds import make_decoder
from govor.search.options import DEFAULT_MODE, Mode, Pruning, Weights
from govor.tuning.weights import Tuning, tune_on_scores


@spares_inputs
@one_blas_thread()
def tune(
    model: ModelInput,
    data: CorpusInput,
    *,
    lexicon: LexiconInput | None = None,
    lm: LmInput | None = None,
    mode: Mode = DEFAULT_MODE,
    weights: Weights = Weights(),
    pruning: Pruning = Pruning(),
    jobs: int = 1,
    guess: bool = True,
    lang: str | None = None,
    hotwords: GlossaryInput | None = None,
) -> Tuning:
    """Tune on transcribed ``data``, starting from ``weights``, whose scale may be far off.

    The model's default weights are kept unless others are clearly better, by sentence and by speaker. With
    ``hotwords``, a glossary, that includes the boost of its entries that have none.
    """
    corpus, (model, lexicon, lm) = as_corpus(data), as_search_inputs(model, lexicon, lm, guess, lang)
    corpus.require_transcripts()
    decoder = make_decoder(model, lexicon, lm, mode, weights, pruning)
    decoder.vocabulary.report()
    decoder = decoder.with_hotwords(hotwords) if hotwords else decoder
    scores = SpeakerAdapter(model, lexicon, lm, Weights(), pruning).bind(corpus, jobs)  # `weights` may be bad
    return tune_on_scores(decoder, scores, corpus, jobs)
