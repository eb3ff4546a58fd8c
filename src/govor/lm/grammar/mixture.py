"""Interpolation that keeps its models apart, since a grammar cannot be merged into a list of n-grams."""

import logging
from collections.abc import Sequence

import numpy as np

from govor.errors import GovorError
from govor.lm.grammar.link_grammar import LinkGrammar
from govor.lm.grammar.structured import StructuredModel
from govor.lm.mixing import fit_model_weights, mix_lms, normalised_weights
from govor.lm.model import BEGIN, END, UNKNOWN, UNKNOWN_SPELLINGS, LanguageModel, WordScores
from govor.lm.trie import Floats, Mask
from govor.lm.weights import fit_mixture

logger = logging.getLogger(__name__)

Component = LanguageModel | LinkGrammar | StructuredModel


class Mixture:
    """Word by word, the weighted mean of the models' probabilities.

    A link grammar has no probability for a word given those before it. With one, the mean is geometric, so
    that all sentences together get less than 1 and the perplexity is an upper bound.
    The words that only other models have share a model's ``<unk>``.
    """

    def __init__(self, models: Sequence[Component], weights: Sequence[float]) -> None:
        self.models, self.weights = models, normalised_weights(weights, len(models))
        own = [[word for word in model.words if word not in UNKNOWN_SPELLINGS] for model in models]
        self.words = list(dict.fromkeys([BEGIN, END, UNKNOWN, *(word for words in own for word in words)]))
        self._shares_log10 = np.log10([[max(1, len(self.words) - len(words))] for words in own])
        self._geometric = any(isinstance(model, LinkGrammar) for model in models)

    def score_words(self, sentences: Sequence[Sequence[str]]) -> WordScores:
        log10, known, split = self._scores(sentences)
        weights = np.array(self.weights)
        if self._geometric:
            possible = np.isfinite(log10)  # a closed vocabulary has no say on a word that it lacks
            mixed = weights @ np.where(possible, log10, 0) / (weights @ possible)
        else:
            mixed = np.log10(weights @ 10.0**log10)
        return WordScores(mixed, known, split=split)

    def fitted_weights(self, sentences: Sequence[Sequence[str]]) -> tuple[float, ...]:
        """Those under which these sentences are most likely."""
        if self._geometric:
            raise GovorError("a link grammar's weight cannot be fitted on text: give --weights")
        log10, known, _ = self._scores(sentences)
        weights = fit_mixture(10.0 ** log10[:, known])
        logger.info("mixture weights: %s", ",".join(f"{weight:.3f}" for weight in weights))
        return tuple(weights.tolist())

    def _scores(self, sentences: Sequence[Sequence[str]]) -> tuple[Floats, Mask, int]:
        scores = [model.score_words(sentences) for model in self.models]
        known = np.stack([each.known for each in scores])
        log10 = np.stack([each.log10 for each in scores]) - self._shares_log10 * ~known
        return log10, np.asarray(known.any(axis=0)), max(each.split for each in scores)


def mix_models(
    models: Sequence[Component | Mixture],
    weights: Sequence[float],
    dev: Sequence[Sequence[str]] | None = None,
) -> LanguageModel | Mixture:
    """Interpolate with these weights, or with those that suit ``dev``. N-gram models alone are merged."""
    components = [model for model in models if not isinstance(model, Mixture)]
    if len(components) < len(models):
        raise GovorError("a mixture that holds a grammar cannot be mixed again: give all its models at once")
    ngrams = [model for model in models if isinstance(model, LanguageModel)]
    if len(ngrams) == len(models):
        return mix_lms(ngrams, weights if dev is None else fit_model_weights(ngrams, dev))
    if dev is not None:
        weights = Mixture(components, [1] * len(models)).fitted_weights(dev)
    return Mixture(components, weights)
