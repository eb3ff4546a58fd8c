"""Aligning a corpus."""

from govor.alignment.forced import Aligner
from govor.alignment.passes import align_and_judge, scores_for_alignment
from govor.alignment.transcript_check import match_transcripts, words_in
from govor.outputs.alignments import Alignments
from govor.parallel.cores import one_blas_thread
from govor.parallel.views import mapped
from govor.pipeline.inputs import CorpusInput, LexiconInput, ModelInput, as_corpus, as_lexicon, as_model


@one_blas_thread()
def align(model: ModelInput, data: CorpusInput, *, lexicon: LexiconInput, jobs: int = 1) -> Alignments:
    """Align every utterance of ``data`` to its transcript, choosing each word's variant."""
    model = as_model(model)
    lexicon = as_lexicon(lexicon, model)
    corpus, unmatched = match_transcripts(as_corpus(data), lexicon)
    aligner = Aligner(model, lexicon.subset(words_in(corpus)))
    scores = scores_for_alignment(model, corpus, aligner, jobs)
    aligned, failed, doubtful = align_and_judge(aligner, scores, corpus, jobs)
    phone_set = model.phones
    words, phones = (
        mapped(aligned, lambda each: each.words),
        mapped(aligned, lambda each: each.phones(phone_set)),
    )
    return Alignments(words, phones, unmatched | failed, doubtful, model.frame_shift, lexicon)
