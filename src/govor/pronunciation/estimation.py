"""From the evidence to each variant's probability, and to a lexicon of any variativity."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from govor.lexicon.lexicon import Lexicon, Variant
from govor.lm.model import LanguageModel
from govor.pronunciation.edits import Rule
from govor.pronunciation.prior import VariantPrior, normalised, word_numbers
from govor.pronunciation.statistics import PronunciationStatistics
from govor.pronunciation.tokens import Floats, Ints

_ROUNDS = 8
_GIVEN_CUTOFF = 0.01
_PRIOR_TOKENS = 20.0
# An entry that nearly none of several tokens follow is wrong, and what other words do says little about it.
_WRONG_SHARE, _WRONG_TOKENS, _WRONG_PRIOR_TOKENS = 0.25, 3, 1.0


@dataclass(frozen=True, eq=False)
class VariantEstimates:
    """Arrays over all of ``statistics.candidates``' variants, word after word."""

    statistics: PronunciationStatistics
    rule_weights: dict[Rule | str, float]
    words: Ints
    """The number of each variant's word."""
    is_new: NDArray[np.bool_]
    spoken: NDArray[np.bool_]
    """Whether the variant is among those of ``statistics.fits``."""
    prior: Floats
    counts: Floats
    """Expected tokens."""
    smoothed: Floats
    """The counts' shares, smoothed towards the prior."""
    ownership: Floats
    """For a new variant that sounds like another word, this word's share of that sound's tokens; else 1."""
    wrong: NDArray[np.bool_]
    """By word: whether the audio contradicts its whole entry."""

    def lexicon(self, cutoff: float) -> Lexicon:
        """With the new variants that are ``cutoff`` times as likely as their word's likeliest.

        That one is always kept, and becomes canonical if the entry was wrong.
        """
        odds = iter(odds_of(self.smoothed * self.ownership, self.words, self.is_new, cutoff).tolist())
        entries = {}
        for (word, variants), wrong in zip(self.statistics.candidates.items(), self.wrong, strict=True):
            kept = [
                Variant(v.phones, value, rules=v.rules)
                for v, value in zip(variants, odds, strict=False)
                if value
            ]
            in_place = 0 if wrong else sum(not each.rules for each in kept)
            entries[word] = kept[:in_place] + sorted(kept[in_place:], key=lambda each: -each.probability)
        return Lexicon(entries)

    def reweighted(self) -> Lexicon:
        """The given variants alone, at their learnt probabilities."""
        shares = iter(self.smoothed.tolist())
        return Lexicon(
            {
                word: [
                    Variant(v.phones, share)
                    for v, share in zip(variants, shares, strict=False)
                    if not v.rules
                ]
                for word, variants in self.statistics.candidates.items()
            }
        )


def odds_of(strengths: Floats, words: Ints, is_new: NDArray[np.bool_], cutoff: float) -> Floats:
    """Each variant's weight against its word's strongest; 0 if it is cut off."""
    best = np.zeros(words[-1] + 1)
    np.maximum.at(best, words, strengths)
    odds = strengths / best[words]
    return np.where(odds < np.where(is_new, cutoff, min(cutoff, _GIVEN_CUTOFF)), 0, odds)


def estimate_probabilities(statistics: PronunciationStatistics, lm: LanguageModel | None) -> VariantEstimates:
    """Soft counts by EM, smoothed towards the shared model. ``lm`` tells how common each word is."""
    candidates, fits = statistics.candidates, statistics.fits
    model = VariantPrior(fits)
    prior, words = model.probabilities(candidates), word_numbers(candidates)
    is_new = np.array([bool(variant.rules) for variants in candidates.values() for variant in variants])
    spoken = np.array([word in fits.lexicon for word in candidates])[words]

    def count(prior_tokens: Floats | float) -> tuple[Floats, Floats]:
        counts, smoothed = np.zeros(len(prior)), prior
        for _ in range(_ROUNDS):
            counts[spoken] = np.bincount(fits.variant, fits.posteriors(smoothed[spoken])[0], spoken.sum())
            smoothed = normalised(counts + prior_tokens * prior, words)
        return counts, smoothed

    counts, _ = count(_WRONG_PRIOR_TOKENS)
    tokens, faithful = np.bincount(words, counts), np.bincount(words, counts * ~is_new)
    wrong = (tokens.round() >= _WRONG_TOKENS) & (faithful < _WRONG_SHARE * tokens)
    counts, smoothed = count(np.where(wrong[words], _WRONG_PRIOR_TOKENS, _PRIOR_TOKENS))

    frequencies = _frequencies(candidates, tokens.astype(float), lm)
    ownership = np.where(
        is_new & ~wrong[words], _shares_of_sound(candidates, frequencies[words] * smoothed), 1
    )
    return VariantEstimates(
        statistics, model.weights(), words, is_new, spoken, prior, counts, smoothed, ownership, wrong
    )


def _frequencies(candidates: Lexicon, tokens: Floats, lm: LanguageModel | None) -> Floats:
    if lm is None:
        return tokens + 0.5
    unigrams = dict(zip(lm.words, (10.0 ** lm.ngrams.log10[lm.nodes(1)].astype(float)).tolist(), strict=True))
    return np.array([max(unigrams.get(word, 0.0), 1e-8) for word in candidates])


def _shares_of_sound(candidates: Lexicon, masses: Floats) -> Floats:
    sounds: dict[tuple[str, ...], int] = {}
    numbers = [
        sounds.setdefault(each.phones, len(sounds)) for variants in candidates.values() for each in variants
    ]
    return normalised(masses, np.array(numbers))
