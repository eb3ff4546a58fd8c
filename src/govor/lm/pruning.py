"""Dropping n-grams, and making every history sum to 1 again."""

from collections.abc import Sequence

import numpy as np

from govor.errors import GovorError
from govor.lm.model import LanguageModel, from_log10, to_log10
from govor.lm.smoothing import NOTHING, backoff_weights, sum_by
from govor.lm.trie import Floats, Level, Mask


def subset(model: LanguageModel, kept: Sequence[Mask]) -> LanguageModel:
    """A copy with only these n-grams of each order, which must include their prefixes and every unigram."""
    levels = model.levels()
    for order in range(1, model.order):
        new_index = np.cumsum(kept[order - 1], dtype=np.int32) - 1
        levels[order] = Level(new_index[levels[order].history[kept[order]]], levels[order].word[kept[order]])
    smaller = LanguageModel.blank(model.words, levels, model.classes)
    nodes = np.concatenate([[True], *kept])
    weights = model.ngrams.backoff_log10
    smaller.ngrams.log10[:] = model.ngrams.log10[nodes]
    smaller.ngrams.backoff_log10[:] = weights[nodes[: len(weights)]]
    return smaller


def renormalise(model: LanguageModel) -> None:
    """Set each back-off weight so that the words a history does not list share what it leaves."""
    for order in range(2, model.order + 1):
        level, num_histories = model.level(order), model.sizes[order - 2]
        probability = model.probabilities(order)
        listed = sum_by(level.history, probability, num_histories)
        unlisted = 1 - sum_by(level.history, _lower(model, order, level), num_histories)
        backoff = backoff_weights(1 - listed, unlisted)
        model.ngrams.backoff_log10[model.nodes(order - 1)] = to_log10(backoff)
        if (full := ((unlisted <= NOTHING) | (listed > 1))[level.history]).any():
            model.ngrams.log10[model.nodes(order)][full] = to_log10(
                probability[full] / listed[level.history[full]]
            )


def prune_lm(model: LanguageModel, threshold: float) -> LanguageModel:
    """Drop each n-gram whose loss alone would raise the model's own perplexity by less than this share.

    This is Stolcke's relative-entropy criterion. An n-gram stays while a longer one needs it as a history.
    """
    if not threshold >= 0:
        raise GovorError("the pruning threshold must not be negative")
    if threshold == 0:
        return model
    levels = model.levels()
    history_probability = model.probabilities(1)
    history_probability[model.begin] = history_probability[model.end]
    kept = [np.ones(len(model.words), bool)]
    for order, level in enumerate(levels[1:], 2):
        probability, weight = model.probabilities(order), history_probability[level.history]
        entropy = weight * _divergence(
            level, probability, _lower(model, order, level), model.sizes[order - 2]
        )
        kept.append(np.expm1(entropy) >= threshold)
        history_probability = weight * probability
    for order in range(model.order - 1, 1, -1):
        kept[order - 1][levels[order].history[kept[order]]] = True
    smaller = subset(model, kept)
    renormalise(smaller)
    return smaller


def _lower(model: LanguageModel, order: int, level: Level) -> Floats:
    return from_log10(model.lower_log10(order, level))


def _divergence(level: Level, probability: Floats, lower: Floats, num_histories: int) -> Floats:
    """In nats, from each n-gram's history as it is to that history without the n-gram."""
    tiny = 1e-30
    left = np.maximum(1 - sum_by(level.history, probability, num_histories), tiny)[level.history]
    unlisted = np.maximum(1 - sum_by(level.history, lower, num_histories), tiny)[level.history]
    new_backoff = (left + probability) / (unlisted + lower)
    own_change = np.log(np.maximum(probability, tiny) / np.maximum(new_backoff * lower, tiny))
    divergence: Floats = probability * own_change + left * np.log(left / unlisted / new_backoff)
    return divergence
