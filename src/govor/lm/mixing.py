"""Linear interpolation of models into one back-off model."""

import logging
import math
from collections.abc import Sequence

import numpy as np

from govor.errors import GovorError
from govor.lm.classes import mix_classes
from govor.lm.model import BEGIN, END, UNKNOWN, UNKNOWN_SPELLINGS, LanguageModel, from_log10, to_log10
from govor.lm.pruning import renormalise
from govor.lm.trie import Floats, Ints, spell, trie_of
from govor.lm.weights import fit_mixture

logger = logging.getLogger(__name__)


def fit_model_weights(
    models: Sequence[LanguageModel], sentences: Sequence[Sequence[str]]
) -> tuple[float, ...]:
    """The weights under which the mixture finds these sentences most likely."""
    scores = [model.score_words(sentences) for model in models]
    weights = fit_mixture(np.stack([np.where(score.known, 10.0**score.log10, 0) for score in scores]))
    logger.info("mixture weights: %s", ",".join(f"{weight:.3f}" for weight in weights))
    return tuple(weights.tolist())


def normalised_weights(weights: Sequence[float], num_models: int) -> list[float]:
    if len(weights) != num_models or not all(0 < weight < math.inf for weight in weights):
        raise GovorError(f"give {num_models} positive weights, one for each model")
    return [weight / sum(weights) for weight in weights]


def mix_lms(models: Sequence[LanguageModel], weights: Sequence[float]) -> LanguageModel:
    """A model of all their words and n-grams. A word that one model lacks has no probability in that one.

    Listed n-grams get exactly the mixture's probability. The others back off, which is close to it.
    """
    weights = normalised_weights(weights, len(models))
    if any(model.classes for model in models) and not all(
        _same_classes(model, models[0]) for model in models
    ):
        raise GovorError("models with different classes cannot be mixed: give all their texts to `lm build`")
    spellings = [[UNKNOWN if word in UNKNOWN_SPELLINGS else word for word in model.words] for model in models]
    words = list(dict.fromkeys([BEGIN, END, *(word for own in spellings for word in own)]))
    ids = {word: i for i, word in enumerate(words)}
    new_ids = [np.array([ids[word] for word in own], np.int32) for own in spellings]

    tables = []
    for model, new_id in zip(models, new_ids, strict=True):
        own_levels = model.levels()
        tables += [new_id[spell(own_levels[:order])] for order in range(1, model.order + 1)]
    levels, _ = trie_of(tables, len(words))
    del tables

    totals = [np.zeros(len(level.word)) for level in levels]
    for model, new_id, weight in zip(models, new_ids, weights, strict=True):
        own_id = np.full(len(words), -1, np.int32)
        own_id[new_id] = np.arange(len(new_id))
        states = np.zeros(1, np.int32)
        for level, total in zip(levels, totals, strict=True):
            probability, states = _advance(model, states[level.history], own_id[level.word])
            total += weight * probability

    classes = mix_classes(models, weights, totals[0]) if models[0].classes else None
    mixed = LanguageModel.blank(words, levels, classes)
    for order, total in enumerate(totals, 1):
        mixed.ngrams.log10[mixed.nodes(order)] = to_log10(total)
    renormalise(mixed)
    return mixed


def _same_classes(one: LanguageModel, other: LanguageModel) -> bool:
    if one.classes is None or other.classes is None or list(one.words) != list(other.words):
        return False
    return all(map(np.array_equal, one.classes[:2], other.classes[:2]))


def _advance(model: LanguageModel, states: Ints, words: Ints) -> tuple[Floats, Ints]:
    known = words >= 0
    log10, after = model.native.score(states, np.where(known, words, model.unknown or 0))
    return from_log10(log10) * known, after * (known | (model.unknown is not None))
