"""From a text's counts to a back-off model, one order after another."""

from dataclasses import dataclass, field

import numpy as np

from govor.lm.classes import estimate_classes
from govor.lm.clustering import WordClasses
from govor.lm.corpus import Corpus
from govor.lm.counts import Counts, Pairs, count_ngrams
from govor.lm.model import BEGIN_ID, LanguageModel, from_log10, to_log10
from govor.lm.options import LmOptions
from govor.lm.pruning import subset
from govor.lm.smoothing import NOTHING, Observed, Smoothed, smooth, sum_by
from govor.lm.syntax import PairBackoff, distant_pairs, with_pairs
from govor.lm.trie import Floats, Ints, Mask
from govor.lm.weights import Events, count_buckets, fit_bucket_weights, held_out_events
from govor.progress import tracked

_TOKENS_PER_WORD = 10  # a text that has more is not small, even if its unigrams lack low counts


@dataclass
class FittedWeights:
    buckets: dict[int, Floats] = field(default_factory=dict)
    """Jelinek-Mercer's, by order."""
    pairs: Floats | None = None
    """Those of the pairs in the order of the text, of the pairs reversed, and of the base."""


def needs_held_out(options: LmOptions) -> bool:
    return options.smoothing == "jelinek-mercer" or (options.syntax and options.pair_use == "backoff")


class Estimation:
    """Estimates ``model``. ``weights`` are fitted on ``held_out``; with none, they are used as they are.

    A word's probability is its n-gram's own, plus a share of what its history leaves over. Below the bigram
    that share follows the syntactic pairs, then the classes, then the unigram.
    """

    def __init__(
        self,
        corpus: Corpus,
        options: LmOptions,
        classes: WordClasses | None,
        weights: FittedWeights,
        held_out: Corpus | None = None,
    ) -> None:
        self._options, self._weights = options, weights
        (self._levels, self._counts), pair_counts = _count(corpus, options)
        self.model = LanguageModel.blank(corpus.words, self._levels)
        self.remedies: dict[int, str] = {}
        """By order, what was done where the counts did not suit the smoothing method."""
        self._events = None if held_out is None else held_out_events(self.model, held_out.tokens)
        self._pairs = None
        if pair_counts:
            self._pairs = PairBackoff(self._levels[1], pair_counts, len(corpus.words), options.cutoff(2))

        probability = self._estimate_unigrams()
        if classes is not None:
            seen = self._counts[1] > 0
            table = estimate_classes(
                classes, self._levels[1].history[seen], self._levels[1].word[seen], probability
            )
            self.model = self.model.with_classes(table)
        kept = [count >= options.cutoff(order) for order, count in enumerate(self._counts, 1)]
        for order in tracked(range(2, options.order + 1), "smoothing"):
            probability = self._estimate_order(order, probability, kept[order - 1])
        for count in pair_counts:
            kept[1] |= count >= options.cutoff(2)
        if not all(mask.all() for mask in kept):
            self.model = subset(self.model, kept)

    def _estimate_unigrams(self) -> Floats:
        uniform = np.full(len(self.model.words), 1 / (len(self.model.words) - 1))
        uniform[BEGIN_ID] = 0
        history = self._levels[0].history
        probability, _ = _combined(self._smoothed(1), history, 1, uniform)
        if self._options.vocab_type == "open-share":
            probability[self.model.unknown] = 0
            probability *= (1 - self._options.unknown_share) / probability.sum()
            probability[self.model.unknown] = self._options.unknown_share
        if self._counts[0].sum() > _TOKENS_PER_WORD * len(uniform):
            self.remedies.clear()
        self.model.ngrams.log10[self.model.nodes(1)] = to_log10(probability)
        return probability

    def _estimate_order(self, order: int, below: Floats, kept: Mask) -> Floats:
        model, level, num_histories = self.model, self._levels[order - 1], len(below)
        smoothed = self._smoothed(order)
        smoothed.own[~kept] = 0
        if order == 2 and model.classes is not None:
            lower = from_log10(model.lower_log10(order, level))
        else:
            lower = below[self._suffixes(order)]

        factor: Floats | float = 1.0
        if order == 2 and self._pairs is not None:
            if self._events is not None:
                left = 1 - sum_by(level.history, smoothed.own, num_histories)
                base = self._lower_of(self._events[1], 2)
                self._weights.pairs = self._pairs.fit(self._events[1], base, smoothed.own, left)
            assert self._weights.pairs is not None
            lower, factor = self._pairs.apply(self._weights.pairs, lower)

        probability, backoff = _combined(smoothed, level.history, num_histories, lower)
        model.ngrams.log10[model.nodes(order)] = to_log10(probability)
        model.ngrams.backoff_log10[model.nodes(order - 1)] = to_log10(backoff * factor)
        return probability

    def _smoothed(self, order: int) -> Smoothed:
        num_histories = self.model.sizes[order - 2] if order > 1 else 1
        observed = Observed.of(self._levels[order - 1].history, self._counts_to_smooth(order), num_histories)
        if self._options.smoothing != "jelinek-mercer":
            smoothed = smooth(observed, order, len(self.model.words) - 1, self._options)
            if smoothed.remedy:
                self.remedies[order] = smoothed.remedy
            return smoothed
        if self._events is not None:
            events = self._events[order - 1]
            self._weights.buckets[order] = fit_bucket_weights(observed, events, self._lower_of(events, order))
        weight = self._weights.buckets[order][count_buckets(observed.totals)]
        return Smoothed(weight[observed.history] * observed.shares(observed.count))

    def _counts_to_smooth(self, order: int) -> Ints:
        count = self._counts[order - 1]
        if order < self.model.order and self._options.smoothing == "kneser-ney":
            # Occurrences after the same word count once. Those after no word, as at <s>, all count.
            repeats = np.maximum(self._counts[order] - 1, 0)
            return (count - sum_by(self._suffixes(order + 1), repeats, len(count))).astype(np.int32)
        if order < self.model.order and self._options.smoothing == "add-one":
            # Add-one backs off to the uniform distribution, so lower orders serve only a sentence's opening.
            opens = self._levels[0].word == BEGIN_ID
            for level in self._levels[1:order]:
                opens = opens[level.history]
            return np.where(opens, count, 0)
        return count

    def _suffixes(self, order: int) -> Ints:
        return self.model.ngrams.suffix[self.model.nodes(order)] - int(self.model.nodes(order - 1).start)

    def _lower_of(self, events: Events, order: int) -> Floats:
        if order == 1:
            return np.full(len(events.word), 1 / (len(self.model.words) - 1))
        shorter = self.model.native.shorter(events.history + self.model.nodes(order - 1).start)
        return from_log10(self.model.native.score(shorter, events.word)[0])


def _count(corpus: Corpus, options: LmOptions) -> tuple[Counts, list[Ints]]:
    """The counts, and by bigram those of the pairs that are to be kept apart from them."""
    counts = count_ngrams(corpus, options.order, options.memory)
    if not options.syntax:
        return counts, []
    pairs = distant_pairs(corpus, options)
    if options.pair_use == "backoff":
        return with_pairs(counts, [pairs, Pairs(pairs.right, pairs.left, pairs.times)])
    counts, (merged,) = with_pairs(counts, [pairs])
    counts.counts[1] += merged
    counts.counts[0] += sum_by(pairs.right, pairs.times, len(corpus.words)).astype(np.int32)
    return counts, []


def _combined(smoothed: Smoothed, history: Ints, num_histories: int, lower: Floats) -> tuple[Floats, Floats]:
    """Each n-gram's probability, and each history's back-off weight."""
    own = smoothed.own
    left = 1 - sum_by(history, own, num_histories)
    left[left < 1e-10] = 0  # rounding error
    if smoothed.interpolated:
        return own + left[history] * lower, left
    unseen = 1 - sum_by(history, lower * (own > 0), num_histories)
    all_seen = unseen < NOTHING  # no other word could take what is left, so the seen ones share it
    backoff = left / np.where(all_seen, 1, unseen)
    return own + backoff[history] * lower * ((own == 0) | all_seen[history]), backoff
