"""Doing no harm: choosing the lexicon, the state variants, the mode and the weights on development data.

The baseline is the user's lexicon. The candidates are the dictionary's forms, those with the learnt state
variants, and then ever more variants of words until a step loses. For a GMM, state variants drawn from the
model alone are the control, which shows what the recordings add. Each is decoded at weights tuned for it.
Since dev chose the winner, its gain on dev is a little flattering.
"""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace

from govor.lexicon.lexicon import Lexicon
from govor.lexicon.state_variants import Mixing
from govor.pronunciation.states import StateCounts
from govor.pronunciation.trials import Trial, Trials
from govor.scoring.significance import Comparison

logger = logging.getLogger(__name__)

GIVEN = "your lexicon"
_SAMPLED = "state variants from the model alone"
_WORTH_MORE_VARIANTS = 0.975  # the share of resamples to win: they also slow every later decoding
_MOST_MIXING_STEPS = 3


@dataclass(frozen=True)
class Selection:
    trials: Trials
    baseline: Trial
    """The best that the user's lexicon and model do."""
    chosen: Trial
    words_only: Trial | None = None
    """The smallest learnt lexicon, with no variants of states: what other tools can get from it."""
    recipe: tuple[str, Mixing | None] | None = None
    """If a learnt lexicon was chosen: its name, and how its state variants were mixed if it has any."""

    @classmethod
    def between(cls, trials: Trials, baseline: Trial, rival: Trial) -> "Selection":
        """The user gets their own back, unless the rival is clearly better."""
        return cls(trials, baseline, trials.better(baseline, rival))

    def with_lexicon(self, lexicon: Lexicon) -> "Selection":
        """For when what was chosen has been learnt again, from more data."""
        return replace(self, chosen=replace(self.chosen, lexicon=lexicon))

    def change(self, trial: Trial) -> Comparison:
        return self.trials.compare(self.baseline, trial)

    def __str__(self) -> str:
        tuning, before = self.chosen.tuning, self.baseline.tuning.wer
        usage = "Give this folder to `govor decode --learnt`, which also takes the weights that suit it."
        if self.chosen is self.baseline:
            return f"Kept {self.baseline.name}: nothing clearly beat its WER of {before:.2f} on dev.\n{usage}"
        text = (
            f"Chose {self.chosen.name}. WER on dev goes from {before:.2f} to {tuning.wer:.2f}: "
            f"{self.change(self.chosen)} points with its 95 % interval.\n"
        )
        if self.words_only and self.chosen.lexicon.state_variants:
            text += (
                f"Without state variants, {self.words_only.name} would give {self.change(self.words_only)}.\n"
            )
        return text + usage


def select(
    trials: Trials,
    given: Lexicon,
    learnt: Iterator[tuple[str, Lexicon]],
    heard: StateCounts | None,
    sampled: StateCounts | None,
    mixing: Mixing,
) -> Selection:
    """``learnt`` are named lexicons, smallest first. ``heard`` is from recordings, ``sampled`` from none."""
    baseline = _best_use(trials, given)
    control = None
    if sampled:
        lexicon = with_states(given, sampled, mixing)
        control = trials.attempt(f"{GIVEN} with {_SAMPLED}", lexicon, baseline)

    name, smallest = next(learnt)
    winner = words_only = trials.attempt(name, with_states(smallest, None, mixing), baseline)
    if heard:
        mixed, mixing = _best_mixing(trials, f"{name} with state variants", smallest, heard, mixing, winner)
        winner, heard = (mixed, heard) if mixed.errors.sum() < winner.errors.sum() else (winner, None)
    for richer, lexicon in learnt:
        title = f"{richer} with state variants" if heard else richer
        larger = trials.attempt(title, with_states(lexicon, heard, mixing), winner)
        if trials.better(winner, larger, _WORTH_MORE_VARIANTS) is winner:
            break
        winner, name = larger, richer
    chosen = trials.better(baseline, trials.better(winner, control) if control else winner)
    if control and chosen is baseline:
        chosen = trials.better(baseline, control)
    recipe = (name, mixing if heard else None) if chosen is winner else None
    return Selection(trials, baseline, chosen, words_only, recipe)


def select_mixing(trials: Trials, given: Lexicon, sampled: StateCounts, mixing: Mixing) -> Selection:
    """With nothing learnt from recordings."""
    baseline = _best_use(trials, given)
    mixed, _ = _best_mixing(trials, f"{GIVEN} with {_SAMPLED}", given, sampled, mixing, baseline)
    return Selection.between(trials, baseline, mixed)


def with_states(lexicon: Lexicon, counts: StateCounts | None, mixing: Mixing | None) -> Lexicon:
    states = counts.variants(mixing) if counts and mixing else None
    return Lexicon(lexicon, lexicon.edge_silence, lexicon.source, states)


def _best_use(trials: Trials, given: Lexicon) -> Trial:
    """Careful speech can do better on first variants alone."""
    summed = trials.attempt(GIVEN, given, None)
    if given.variativity() == 1 and not given.state_variants:
        return summed
    bare = Lexicon(given, given.edge_silence, given.source)
    return trials.better(summed, trials.attempt(GIVEN, bare, summed, "base"))


def _best_mixing(
    trials: Trials, name: str, lexicon: Lexicon, counts: StateCounts, mixing: Mixing, after: Trial
) -> tuple[Trial, Mixing]:
    """From the model's usual constants, step to the most promising neighbour while that clearly gains."""
    best, tried = trials.attempt(name, with_states(lexicon, counts, mixing), after), {mixing}
    for _ in range(_MOST_MIXING_STEPS if best.errors.any() else 0):
        near = [each for each in mixing.neighbours() if each not in tried]
        tried.update(near)
        logger.info("trying %d other ways to mix states on a part of dev", len(near))
        gains = {each: trials.sample_gain(with_states(lexicon, counts, each), best) for each in near}
        if max(gains.values(), default=0) <= 0:
            break
        step = max(gains, key=gains.__getitem__)
        trial = trials.attempt(f"{name} ({step})", with_states(lexicon, counts, step), best)
        if trials.better(best, trial) is best:
            break
        best, mixing = trial, step
    return best, mixing
