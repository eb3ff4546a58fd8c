"""The parametric model that all words share: weights on rules and on phone edits in context."""

import math
from collections import Counter
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np
from rapidfuzz.distance import Levenshtein
from scipy.optimize import minimize
from scipy.sparse import csr_array

from govor.lexicon.lexicon import Variant
from govor.pronunciation.discovery import word_weight
from govor.pronunciation.edits import Phones, Rule, edits_between, rules_behind
from govor.pronunciation.tokens import Fits, Floats, Ints

Entries = Mapping[str, Sequence[Variant]]

_PENALTY = 1.0  # on the squared weights
_GIVEN, EDIT = "<given>", "<edit>"


def word_numbers(entries: Entries) -> Ints:
    """For each variant, in order, the number of its word."""
    return np.repeat(np.arange(len(entries)), [len(variants) for variants in entries.values()])


def normalised(weights: Floats, words: Ints) -> Floats:
    """Scaled to sum to 1 within each word."""
    shares: Floats = weights / np.bincount(words, weights)[words]
    return shares


class VariantPrior:
    """A log-linear ``P(variant | word)``: the user's probability, times exp of its differences' weights.

    A variant without ``rules`` is one of the user's, and differs from the canonical one. Any other variant
    differs from the nearest of the user's. The weights maximise the likelihood of the spoken tokens.
    """

    def __init__(self, fits: Fits) -> None:
        names = dict.fromkeys(name for _, row in _features(fits.lexicon) for name in row)
        self._columns = {name: number for number, name in enumerate(names)}
        offsets, features = self._design(fits.lexicon)
        words = word_numbers(fits.lexicon)
        tokens = Counter(token.word for token in fits.tokens)
        weights = word_weight([tokens[token.word] for token in fits.tokens])

        def loss(parameters: Floats) -> tuple[float, Floats]:
            probabilities = _softmax(offsets + features @ parameters, words)
            posteriors, log_likelihoods = fits.posteriors(probabilities)
            counts = np.bincount(fits.variant, posteriors * weights[fits.token], len(words))
            gradient = features.T @ (np.bincount(words, counts)[words] * probabilities - counts)
            value = _PENALTY / 2 * parameters @ parameters - weights @ log_likelihoods
            return float(value), gradient + _PENALTY * parameters

        self._weights = np.zeros(len(names))
        if names:
            self._weights = minimize(
                loss, self._weights, jac=True, method="L-BFGS-B", options={"maxiter": 100}
            ).x

    def probabilities(self, entries: Entries) -> Floats:
        """For each variant of any words, in order."""
        offsets, features = self._design(entries)
        return _softmax(offsets + features @ self._weights, word_numbers(entries))

    def weights(self) -> dict[Rule | str, float]:
        """What each edit in context, and each named origin, adds to a variant's log-odds."""
        pairs = zip(self._columns, self._weights.tolist(), strict=True)
        return {name: weight for name, weight in pairs if isinstance(name, Rule | str)}

    def _design(self, entries: Entries) -> tuple[Floats, csr_array]:
        offsets, columns, ends = [], [], [0]
        for offset, row in _features(entries):
            offsets.append(offset)
            columns += [column for name in row if (column := self._columns.get(name)) is not None]
            ends.append(len(columns))
        parts = np.ones(len(columns)), np.array(columns, np.int64), ends
        return np.array(offsets), csr_array(parts, (len(offsets), len(self._columns)))


def _features(entries: Entries) -> Iterator[tuple[float, list[Hashable]]]:
    for variants in entries.values():
        given: dict[Phones, tuple[float, list[Hashable]]] = {}
        for variant in variants:
            if variant.rules:
                parent = _nearest(given, variant.phones)
                offset, inherited = given[parent]
                count, rules = _differences(parent, variant.phones)
                yield offset, [*inherited, *variant.rules, *rules, *[EDIT] * count]
            else:
                count, rules = _differences(variants[0].phones, variant.phones)
                marked = [_GIVEN, *((_GIVEN, rule) for rule in rules)] if count else []
                given[variant.phones] = math.log(max(variant.probability, 1e-30)), [*rules, *marked]
                yield given[variant.phones]


def _nearest(forms: Collection[Phones], phones: Phones) -> Phones:
    return min(forms, key=partial(Levenshtein.distance, phones)) if len(forms) > 1 else next(iter(forms))


def _differences(phones: Phones, other: Phones) -> tuple[int, list[Rule]]:
    edits = edits_between(phones, other)
    return len(edits), [rule for edit in edits for rule in rules_behind(phones, edit)]


def _softmax(scores: Floats, words: Ints) -> Floats:
    return normalised(np.exp(np.clip(scores, -60, 60)), words)
