"""Passes of the aligner over a corpus."""

from collections.abc import Mapping, Sequence

from govor.acoustic._native import FrameScores
from govor.acoustic.model import CorpusScores, FrameModel
from govor.alignment.forced import Aligner, Alignment
from govor.alignment.phone_loop import PhoneLoop
from govor.alignment.transcript_check import transcripts_that_gain_little
from govor.corpus.corpus import Corpus
from govor.corpus.passes import each_utterance_stored
from govor.lexicon.lexicon import Lexicon
from govor.parallel.views import mapped


class JudgingAligner(Aligner):
    def __init__(self, model: FrameModel, lexicon: Lexicon) -> None:
        super().__init__(model, lexicon)
        self._lexicon, self._loop = lexicon, PhoneLoop(model, model.defaults.loop_phone_cost)

    def align_with_gain(self, scores: FrameScores, words: Sequence[str]) -> tuple[Alignment, float | None]:
        """The gain is what the words save against the phone loop, for each phone. None without words."""
        alignment, costs = self.align_with_costs(scores, words)
        loop_costs, phones = self._loop(scores).costs, sum(len(self._lexicon[w][0].phones) for w in words)
        gain = sum(float(loop_costs[word.start : word.end].sum()) for word in alignment.words) - sum(costs)
        return alignment, gain / phones if phones else None


def align_corpus(
    aligner: Aligner, scores: CorpusScores, corpus: Corpus, jobs: int
) -> tuple[Mapping[str, Alignment], dict[str, str]]:
    """Align a corpus that ``match_transcripts`` has passed. The alignments are a ``parallel.views`` view."""
    return each_utterance_stored(
        lambda each: aligner.align(scores(each), each.words or ()), corpus, jobs, "aligning"
    )


def align_and_judge(
    aligner: JudgingAligner, scores: CorpusScores, corpus: Corpus, jobs: int
) -> tuple[Mapping[str, Alignment], dict[str, str], dict[str, str]]:
    """As ``align_corpus``, and also which of the aligned transcripts are doubtful."""
    results, failed = each_utterance_stored(
        lambda each: aligner.align_with_gain(scores(each), each.words or ()), corpus, jobs, "aligning"
    )
    doubtful = transcripts_that_gain_little({key: gain for key, (_, gain) in results.items()})
    return mapped(results, lambda each: each[0]), failed, doubtful


def scores_for_alignment(model: FrameModel, corpus: Corpus, aligner: Aligner, jobs: int) -> CorpusScores:
    """The corpus's scores, adapted to each speaker by a first alignment if the model asks for that."""
    scores = model.bind(corpus, jobs)
    if not scores.adaptable:
        return scores
    aligned, _ = align_corpus(aligner, scores, corpus, jobs)
    return scores.adapted(mapped(aligned, lambda each: each.units), jobs)
