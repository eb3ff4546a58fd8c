"""The class bigram that a word model backs off to."""

from collections.abc import Sequence

import numpy as np

from govor.lm.clustering import WordClasses
from govor.lm.counts import Pairs, count_pairs, pooled
from govor.lm.model import ClassArrays, LanguageModel, from_log10, to_log10
from govor.lm.smoothing import Observed, backoff_weights, kneser_ney, sum_by
from govor.lm.trie import Floats, Ints

# A pair of classes is listed only if the history makes a word at least this likely, relative to its unigram.
# The rest share one weight. The search can then merge far more paths, and perplexity hardly rises.
LEAST_LISTED_RATIO = 0.5


def estimate_classes(classes: WordClasses, left: Ints, right: Ints, unigram: Floats) -> ClassArrays:
    """Estimate ``P(class | history class)`` from the distinct word bigrams, as Kneser-Ney would."""
    pairs = count_pairs(classes.history_class[left], classes.word_class[right])
    num_histories = int(classes.history_class.max()) + 1
    own = kneser_ney(Observed.of(pairs.left, pairs.times, num_histories)).own
    priors = _priors(classes.word_class, unigram)
    probability = own + (1 - sum_by(pairs.left, own, num_histories))[pairs.left] * priors[pairs.right]
    return _listed(classes, pairs, probability, priors)


def mix_classes(models: Sequence[LanguageModel], weights: Sequence[float], unigram: Floats) -> ClassArrays:
    """Mix ``P(class | history class)`` of models that have the same words in the same classes."""
    tables = [model.classes for model in models if model.classes is not None]
    classes = WordClasses(tables[0].history_class, tables[0].word_class)
    pairs = pooled(map(_pairs, tables))
    member = np.unique(classes.word_class, return_index=True)[1].astype(np.int32)[pairs.right]
    probability = np.zeros(len(member))
    for model, weight in zip(models, weights, strict=True):
        own_unigram = model.probabilities(1)
        log10, _ = model.native.score(pairs.left + len(model.ngrams.word), member)
        ratio = from_log10(log10) / own_unigram[member]
        probability += weight * ratio * _priors(classes.word_class, own_unigram)[pairs.right]
    return _listed(classes, pairs, probability, _priors(classes.word_class, unigram))


def _pairs(table: ClassArrays) -> Pairs:
    left = np.repeat(np.arange(len(table.backoff_log10), dtype=np.int32), np.diff(table.first_pair))
    return Pairs(left, table.pair_class, np.ones_like(left))


def _priors(word_class: Ints, unigram: Floats) -> Floats:
    return sum_by(word_class, unigram, int(word_class.max()) + 1)


def _listed(classes: WordClasses, pairs: Pairs, probability: Floats, priors: Floats) -> ClassArrays:
    num_histories = int(classes.history_class.max()) + 1
    listed = (probability >= LEAST_LISTED_RATIO * priors[pairs.right]) & (priors[pairs.right] > 0)
    left, right, probability = pairs.left[listed], pairs.right[listed], probability[listed]
    spare = 1 - sum_by(left, probability, num_histories)
    unlisted = 1 - sum_by(left, priors[right], num_histories)
    return ClassArrays(
        *classes,
        first_pair=np.searchsorted(left, np.arange(num_histories + 1)).astype(np.int32),
        pair_class=right,
        pair_log10=to_log10(probability / priors[right]),
        backoff_log10=to_log10(backoff_weights(spare, unlisted)),
    )
