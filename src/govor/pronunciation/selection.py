"""Doing no harm: choosing the lexicon, the mode and the weights on development data."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from govor.acoustic.model import AcousticModel, move_state_variants
from govor.alignment.adaptation import scores_for_decoding
from govor.alignment.transcript_check import references_of
from govor.corpus.corpus import Corpus
from govor.lexicon.lexicon import Lexicon
from govor.lm.model import LanguageModel
from govor.parallel import remembered
from govor.scoring.significance import compare
from govor.scoring.wer import Score, score
from govor.search.decoder import Decoder
from govor.search.options import Mode, Pruning, Weights
from govor.tuning.weights import Tuning, tune_on_scores

logger = logging.getLogger(__name__)

_SURE_ENOUGH = 0.8  # the share of bootstrap resamples that a change must win


@dataclass(frozen=True)
class Trial:
    name: str
    lexicon: Lexicon
    tuning: Tuning
    score: Score

    def __str__(self) -> str:
        return f"{self.name}, {self.tuning.mode}"


@dataclass(frozen=True)
class Selection:
    trials: list[Trial]
    baseline: Trial
    """The best that the user's lexicon does."""
    chosen: Trial

    def __str__(self) -> str:
        tuning, before = self.chosen.tuning, self.baseline.score
        usage = f"Decode with --mode {tuning.mode} {tuning.weights}, as weights.toml says."
        if self.chosen is self.baseline:
            return f"Kept your lexicon: nothing clearly beat its WER of {before.wer:.2f} on dev.\n{usage}"
        change = compare(before, self.chosen.score)
        return (
            f"Chose {self.chosen.name}. WER on dev goes from {before.wer:.2f} "
            f"to {self.chosen.score.wer:.2f}: {change} points with its 95 % interval, "
            f"and a gain in {change.probability_of_improvement:.0%} of resamples.\n{usage}"
        )


def select(
    model: AcousticModel,
    dev: Corpus,
    lm: LanguageModel,
    given: Lexicon,
    learnt: Iterator[tuple[str, Lexicon]],
    pruning: Pruning,
    jobs: int,
) -> Selection:
    """``learnt`` are named lexicons, smallest first. Each trial starts from the best weights so far."""
    first, entries = move_state_variants(model, given)
    scores = scores_for_decoding(first, dev, entries, lm, Weights(), pruning, jobs)
    trials: list[Trial] = []

    def tuned(lexicon: Lexicon, mode: Mode, start: Weights) -> tuple[Tuning, Mapping[str, tuple[str, ...]]]:
        decoder = Decoder(*move_state_variants(model, lexicon), lm, mode, start, pruning)
        return tune_on_scores(decoder, scores, dev, jobs), references_of(dev, decoder.vocabulary.spellings)

    def attempt(name: str, lexicon: Lexicon, mode: Mode, start: Weights) -> Trial:
        logger.info("trying on dev: %s, %s", name, mode)
        tuning, references = remembered("trial", lambda: tuned(lexicon, mode, start))
        trials.append(Trial(name, lexicon, tuning, score(references, tuning.transcripts.text)))
        return trials[-1]

    baseline = attempt("your lexicon", given, "max", Weights(variant_bonus=0.5))
    start = replace(baseline.tuning.weights, pronunciation_weight=1.0)
    if given.variativity() > 1:
        canonical = attempt("your lexicon", given, "base", start)
        baseline = canonical if canonical.score.errors < baseline.score.errors else baseline

    winner = attempt(*next(learnt), "sum", start)
    for name, lexicon in learnt:
        if not _beats(trial := attempt(name, lexicon, "sum", winner.tuning.weights), winner):
            break
        winner = trial
    if _beats(trial := attempt(winner.name, winner.lexicon, "max", winner.tuning.weights), winner):
        winner = trial
    if winner.lexicon.state_variants:
        name, tuning = f"{winner.name} without state variants", winner.tuning
        trial = attempt(name, Lexicon(winner.lexicon), tuning.mode, tuning.weights)
        winner = winner if _beats(winner, trial) else trial
    return Selection(trials, baseline, winner if _beats(winner, baseline) else baseline)


def _beats(trial: Trial, other: Trial) -> bool:
    return compare(other.score, trial.score).probability_of_improvement >= _SURE_ENOUGH
