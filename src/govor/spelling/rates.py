"""How many of a text's words are wrong, and how many are new: estimated from the text itself."""

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np

from govor.spelling.channel import USUAL_ERROR_RATE
from govor.spelling.readings import Rates, Readings
from govor.spelling.tokens import Token

_PRIOR_WORDS = 100  # a text much shorter than this keeps the usual rates
_ROUNDS = 20


def estimate_rates(tokens: Iterable[Token], readings: Readings, error_rate: float | None = None) -> Rates:
    """Expectation-maximisation over three causes of a word, out of context: known, new, or mistyped.

    So clean text is changed less than careless text, and so is text far from the LM's subject.
    """
    counts = Counter(token.word for token in tokens if readings.is_checked(token) and not token.name)
    causes = np.array([_likelihoods(word, readings) for word in counts]).reshape(-1, 3) + 1e-300
    times = np.array(list(counts.values()))
    usual = rates = Rates() if error_rate is None else Rates(error_rate)
    for _ in range(_ROUNDS):
        joint = causes * [(1 - rates.error) * (1 - rates.new), (1 - rates.error) * rates.new, rates.error]
        _, new, wrong = times @ (joint / joint.sum(axis=1, keepdims=True))
        rates = Rates(
            error_rate or float((wrong + _PRIOR_WORDS * usual.error) / (times.sum() + _PRIOR_WORDS)),
            float((new + _PRIOR_WORDS * usual.new) / (times.sum() - wrong + _PRIOR_WORDS)),
        )
    return rates


def _likelihoods(word: str, readings: Readings) -> tuple[float, float, float]:
    mistyped = sum(
        math.exp(-cost - sum(readings.prior.cost(part, Rates().new) for part in meant.split(" ")))
        for meant, cost in readings.candidates(word)
    )
    return *readings.prior.as_known_and_new(word), mistyped / USUAL_ERROR_RATE
