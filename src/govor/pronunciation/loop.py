"""The published loop: align, count, drop the rare variants, and repeat until the counts settle."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from govor.acoustic.model import CorpusScores, FrameModel
from govor.alignment.forced import Aligner, Alignment
from govor.alignment.passes import JudgingAligner, align_and_judge, align_corpus, scores_for_alignment
from govor.alignment.transcript_check import match_transcripts, words_in
from govor.corpus.corpus import Corpus
from govor.corpus.passes import require_some
from govor.lexicon.lexicon import Lexicon, Variant
from govor.parallel.views import updated, without

logger = logging.getLogger(__name__)

MAX_ROUNDS = 10
_RARE_SHARE = 0.05
_MIN_TOKENS_TO_DROP = 10

Pronunciation = tuple[str, tuple[str, ...]]
"""A word and its phones."""

Reestimate = Callable[
    [FrameModel, CorpusScores, Corpus, Mapping[str, Alignment]], tuple[FrameModel, CorpusScores]
]
"""Given a model, its scores, and the trusted utterances with their alignments: a new model and its scores."""


@dataclass(frozen=True)
class Round:
    log_likelihood: float
    """Mean for a frame, natural log."""
    changed: int
    """Tokens by which the counts differ from the round before."""
    variativity: float
    """Mean variants a word, over the words of the transcripts, as they were aligned."""


@dataclass(frozen=True)
class Estimate:
    """What training ends with: a model, and the lexicon with its variants' probabilities.

    ``failed`` and ``doubtful`` give the reason for each utterance that was left out.

    >>> trained = govor.train("data/train", "exp/new", lexicon="lexicon.txt")
    >>> [" ".join(each.phones) for each in trained.lexicon["pat"] if each.probability > 0.1]
    ['p a t', 'p i t']
    """

    model: FrameModel
    lexicon: Lexicon
    counts: Counter[Pronunciation]
    rounds: list[Round]
    failed: dict[str, str]
    doubtful: dict[str, str]


def estimate(
    model: FrameModel,
    corpus: Corpus,
    lexicon: Lexicon,
    jobs: int,
    reestimate: Reestimate | None = None,
    max_rounds: int = MAX_ROUNDS,
    scores: CorpusScores | None = None,
) -> Estimate:
    """Learn variant probabilities, starting from equal ones. Words that are never said keep their own."""
    corpus, failed = match_transcripts(corpus, lexicon)
    said = lexicon.subset(words_in(corpus))
    said = said.updated({word: [replace(each, probability=1.0) for each in said[word]] for word in said})
    aligner = JudgingAligner(model, said)
    scores = scores or scores_for_alignment(model, corpus, aligner, jobs)
    aligned, unaligned, doubtful = align_and_judge(aligner, scores, corpus, jobs)
    failed |= unaligned
    require_some(aligned, failed, corpus)
    aligned = without(aligned, doubtful)
    chosen = _pronunciations(aligned, said)

    rounds: list[Round] = []
    counts: Counter[Pronunciation] = Counter()
    while True:
        before, counts = counts, Counter(token for tokens in chosen.values() for token in tokens)
        rounds.append(
            Round(_mean_log_likelihood(aligned.values()), (counts - before).total(), said.variativity())
        )
        logger.info(
            "round %d: log-likelihood %.4f a frame, %d counts changed, variativity %.3f",
            *(len(rounds), rounds[-1].log_likelihood, rounds[-1].changed, rounds[-1].variativity),
        )
        old, said = said, said.updated({word: _counted(word, said[word], counts) for word in said})
        if counts == before or len(rounds) == max_rounds:
            break

        stale = corpus = corpus.subset(aligned)
        if reestimate:
            model, scores = reestimate(model, scores, corpus, aligned)
        else:  # a frozen model aligns as before wherever the probabilities are as before
            moved = {word for word in said if said[word] != old[word]}
            stale = corpus.subset(each.id for each in corpus if moved.intersection(each.words or ()))
        realigned, unaligned = align_corpus(Aligner(model, said), scores, stale, jobs)
        failed |= unaligned
        aligned = without(updated(aligned, realigned), unaligned)
        require_some(aligned, failed, corpus)
        chosen = {
            key: each for key, each in (chosen | _pronunciations(realigned, said)).items() if key in aligned
        }

    learnt = lexicon.updated({word: said[word] for word, _ in counts})
    if reestimate:
        learnt.state_variants = None  # they were heard by the old model
    return Estimate(model, learnt, counts, rounds, failed, doubtful)


def _pronunciations(aligned: Mapping[str, Alignment], lexicon: Lexicon) -> dict[str, list[Pronunciation]]:
    return {
        key: [(each.word, lexicon[each.word][each.variant].phones) for each in alignment.words]
        for key, alignment in aligned.items()
    }


def _mean_log_likelihood(alignments: Iterable[Alignment]) -> float:
    totals, frames = zip(*((each.log_likelihood, each.num_frames) for each in alignments), strict=True)
    return float(sum(totals) / sum(frames))


def _counted(word: str, variants: Sequence[Variant], counts: Counter[Pronunciation]) -> list[Variant]:
    """Relative counts, plus one each as in Kaldi, so that a few tokens do not rule a variant out."""
    tokens = [counts[word, variant.phones] for variant in variants]
    fewest = min(_RARE_SHARE * sum(tokens), max(tokens)) if sum(tokens) >= _MIN_TOKENS_TO_DROP else 0
    return [replace(each, probability=n + 1) for each, n in zip(variants, tokens, strict=True) if n >= fewest]
