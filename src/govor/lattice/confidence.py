"""Turning posteriors, which are always too sure, into the probability that a word is right."""

from collections.abc import Iterable, Sequence

import numpy as np

from govor.lattice.lattice import Lattice
from govor.scoring.edits import align_words
from govor.search.options import Weights

_PRIOR_PRECISION = 2.0  # holds a tiny or faultless set near the default
_STEPS = 200


def right_words(reference: Sequence[str], hypothesis: Sequence[str]) -> list[bool]:
    return [said == heard for said, heard in align_words(reference, hypothesis) if heard is not None]


def fit_calibration(examples: Iterable[tuple[Sequence[Lattice], Sequence[str]]]) -> tuple[float, float]:
    """Logistic regression on utterances' lattices and their true words."""
    log_odds, right = [], []
    for lattices, reference in examples:
        heard = [word for lattice in lattices for word in lattice.whole_words()]
        log_odds += [odds for lattice in lattices for odds in lattice.log_odds()]
        right += right_words(reference, [word.word for word in heard])
    inputs = np.column_stack([log_odds, np.ones(len(log_odds))])
    # Steps under this bound on the curvature cannot overshoot, as Newton's can.
    curvature = inputs.T @ inputs / 4 + _PRIOR_PRECISION * np.eye(2)
    fitted = prior = np.array(Weights().calibration)
    for _ in range(_STEPS):
        errors = np.array(right) - (1 + np.tanh(inputs @ fitted / 2)) / 2
        fitted = fitted + np.linalg.solve(curvature, errors @ inputs - _PRIOR_PRECISION * (fitted - prior))
    return round(float(fitted[0]), 3), round(float(fitted[1]), 3)
