"""Doing no harm: choosing the lexicon, the mode and the weights on development data."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace

from govor.acoustic.model import AcousticModel
from govor.corpus.corpus import Corpus
from govor.lexicon.lexicon import Lexicon
from govor.lm.model import LanguageModel
from govor.scoring.significance import compare
from govor.scoring.wer import Score, score
from govor.search.options import Mode, Pruning, Weights
from govor.search.tuning import Tuning, tune

logger = logging.getLogger(__name__)

_SURE_ENOUGH = 0.8  # the share of bootstrap resamples in which a learnt lexicon must win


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
    learnt: Mapping[str, Lexicon],
    pruning: Pruning,
    jobs: int,
) -> Selection:
    references = {each.id: each.words for each in dev if each.words is not None}
    trials: list[Trial] = []

    def attempt(name: str, lexicon: Lexicon, mode: Mode, start: Weights) -> Trial:
        logger.info("trying on dev: %s, %s", name, mode)
        tuning = tune(
            model, dev, lexicon=lexicon, lm=lm, mode=mode, weights=start, pruning=pruning, jobs=jobs
        )
        trials.append(Trial(name, lexicon, tuning, score(references, tuning.transcripts.text)))
        return trials[-1]

    def best(among: list[Trial]) -> Trial:
        return min(among, key=lambda trial: trial.score.errors)

    weights = attempt("your lexicon", given, "max", Weights()).tuning.weights
    if given.variativity() > 1:
        attempt("your lexicon", given, "base", weights)
    baseline = best(trials)

    start = replace(weights, pronunciation_weight=1.0, variant_bonus=0.5)
    winner = best([attempt(name, lexicon, "sum", start) for name, lexicon in learnt.items()])
    winner = best([winner, attempt(winner.name, winner.lexicon, "max", winner.tuning.weights)])
    sure = compare(baseline.score, winner.score).probability_of_improvement >= _SURE_ENOUGH
    return Selection(trials, baseline, winner if sure else baseline)
