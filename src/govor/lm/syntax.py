"""Pairs of words that were apart in the text, but may be neighbours in speech."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from govor.lm import discounts
from govor.lm.corpus import Corpus
from govor.lm.counts import Counts, Pairs, count_pairs
from govor.lm.grammar.link_grammar import LinkGrammar
from govor.lm.grammar.model import even_pieces
from govor.lm.model import BEGIN_ID, END_ID, UNKNOWN
from govor.lm.options import LmOptions
from govor.lm.smoothing import Observed, discounted, sum_by
from govor.lm.trie import Floats, Ints, Level, trie_of
from govor.lm.weights import Events, fit_mixture
from govor.parallel import parallel_map

logger = logging.getLogger(__name__)

_SENTENCES_PER_TASK = 200
_DISTANCES = (2, 3, 4)  # of the control that needs no parser: one to three words lie between


def linked_by(grammar: LinkGrammar, corpus: Corpus, jobs: int) -> Corpus:
    """A text over its own words, with the links of the grammar's likeliest linkages."""
    starts, ends = np.flatnonzero(corpus.tokens == BEGIN_ID) + 1, np.flatnonzero(corpus.tokens == END_ID)

    def links_of(task: slice) -> Ints:
        link, links = grammar.linker(), []
        for start, end in zip(starts[task].tolist(), ends[task].tolist(), strict=True):
            linkage = link([corpus.words[word] for word in corpus.tokens[start:end].tolist()])
            links += [(start + left, start + right) for left, right in linkage if right > left + 1]
        return np.array(links, np.int32).reshape(-1, 2)

    tasks = even_pieces(len(starts), _SENTENCES_PER_TASK)
    links = np.concatenate(list(parallel_map(links_of, tasks, jobs, "linking")))
    split = np.count_nonzero(ends - starts > grammar.settings.max_words)
    logger.info("%d links with words between; %d sentences were split for length", len(links), split)
    return replace(corpus, links=links)


def distant_pairs(corpus: Corpus, options: LmOptions) -> Pairs:
    """The linked pairs, or for the control all those a few words apart, in the order of the text."""
    tokens, links = corpus.tokens, corpus.links
    if options.pairs == "distant":
        sentence = np.cumsum(tokens == BEGIN_ID, dtype=np.int32)
        starts = [np.flatnonzero(sentence[step:] == sentence[:-step]).astype(np.int32) for step in _DISTANCES]
        links = np.concatenate(
            [np.stack([s, s + step], 1) for s, step in zip(starts, _DISTANCES, strict=True)]
        )
    words = tokens[links]
    words[
        np.isin(words, [BEGIN_ID, END_ID, corpus.words.index(UNKNOWN) if UNKNOWN in corpus.words else -1])
    ] = -1
    return count_pairs(words[:, 0], words[:, 1])


def with_pairs(counts: Counts, pair_lists: Sequence[Pairs]) -> tuple[Counts, list[Ints]]:
    """Make every pair a bigram, with a count of 0 if it is new. Also returns each list's counts by bigram."""
    levels, by_order = list(counts.levels), list(counts.counts)
    all_lists = [Pairs(*levels[1], by_order[1]), *pair_lists]
    (_, levels[1]), places = trie_of([np.stack(pairs[:2], 1) for pairs in all_lists], len(levels[0].word))
    spread = [np.zeros(len(levels[1].word), np.int32) for _ in all_lists]
    for column, place, pairs in zip(spread, places, all_lists, strict=True):
        column[place] = pairs.times
    by_order[1] = spread[0]
    if len(levels) > 2:
        levels[2] = Level(places[0][levels[2].history], levels[2].word)
    return Counts(levels, by_order), spread[1:]


class PairBackoff:
    """A step between the bigram and its base, the unigram or the class model, for the words it has not seen.

    ``P(w | v) = sum_k weight_k P_k(w | v) + weight_base P_base(w | v)``, where each list of pairs gives a
    ``P_k`` that is absolutely discounted and interpolated with the base.
    """

    def __init__(self, bigrams: Level, pair_counts: Sequence[Ints], num_words: int, cutoff: int) -> None:
        self._history = bigrams.history
        own = [
            discounted(Observed.of(bigrams.history, count, num_words), discounts.FALLBACK) * (count >= cutoff)
            for count in pair_counts
        ]
        self._own = np.stack(own)
        self._left = np.stack([1 - sum_by(bigrams.history, part, num_words) for part in own])

    def fit(self, events: Events, base: Floats, bigram_own: Floats, bigram_left: Floats) -> Floats:
        """The weights, the base's last. ``base`` is by event, ``bigram_left`` by history."""
        parts = [
            events.look_up(own) + left[events.history] * base
            for own, left in zip(self._own, self._left, strict=True)
        ]
        return fit_mixture(np.stack([*parts, base]) * bigram_left[events.history], events.look_up(bigram_own))

    def apply(self, weights: Floats, base: Floats) -> tuple[Floats, Floats]:
        """Each bigram's probability, and by history the factor that the base has for any other word."""
        factor = weights[:-1] @ self._left + weights[-1]
        return weights[:-1] @ self._own + factor[self._history] * base, factor
