"""Passes of the aligner over a corpus."""

from collections.abc import Mapping

from govor.acoustic.model import CorpusScores, FrameModel
from govor.alignment.forced import Aligner, Alignment
from govor.alignment.transcript_check import doubtful_transcripts, misfit
from govor.corpus.corpus import Corpus, Utterance
from govor.corpus.passes import each_utterance_stored
from govor.parallel.views import mapped


def align_corpus(
    aligner: Aligner, scores: CorpusScores, corpus: Corpus, jobs: int
) -> tuple[Mapping[str, Alignment], dict[str, str]]:
    """Align a corpus that ``match_transcripts`` has passed. The alignments are a ``parallel.views`` view."""
    return each_utterance_stored(
        lambda each: aligner.align(scores(each), each.words or ()), corpus, jobs, "aligning"
    )


def align_and_judge(
    aligner: Aligner, scores: CorpusScores, corpus: Corpus, jobs: int
) -> tuple[Mapping[str, Alignment], dict[str, str], dict[str, str]]:
    """As ``align_corpus``, and also which of the aligned transcripts are doubtful."""

    def work(utterance: Utterance) -> tuple[Alignment, float]:
        frames = scores(utterance)
        alignment = aligner.align(frames, utterance.words or ())
        return alignment, misfit(frames, alignment)

    results, failed = each_utterance_stored(work, corpus, jobs, "aligning")
    doubtful = doubtful_transcripts({key: value for key, (_, value) in results.items()})
    return mapped(results, lambda each: each[0]), failed, doubtful


def scores_for_alignment(model: FrameModel, corpus: Corpus, aligner: Aligner, jobs: int) -> CorpusScores:
    """The corpus's scores, adapted to each speaker by a first alignment if the model asks for that."""
    scores = model.bind(corpus, jobs)
    if not scores.adaptable:
        return scores
    aligned, _ = align_corpus(aligner, scores, corpus, jobs)
    return scores.adapted(mapped(aligned, lambda each: each.units), jobs)
