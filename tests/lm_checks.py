"""Exhaustive checks that every kind of language model must pass."""

import math

import numpy as np
import pytest


def check_search_contract(model):
    """What language_model.h promises, in every state that the search can reach. Returns those states."""
    native = model.native
    states, queue = {native.start()}, [native.start()]
    while queue:
        state = queue.pop()
        successors = native.successors(state)
        listed = dict(successors)
        assert len(listed) == len(successors)
        assert listed or state == native.start()
        weight, shorter = native.backoff(state)
        reached = {shorter} - {-1}
        for word in range(native.num_words):
            cost, after = native.step(state, word)
            reached.add(after)
            if word not in listed:
                lower_cost, lower_after = native.step(shorter, word)
                assert after == lower_after
                assert math.isclose(cost, weight + lower_cost, rel_tol=1e-5, abs_tol=1e-5)
        queue += reached - states
        states |= reached
    return states


def search_log10(model, words):
    """A sentence's score by the steps that the search takes."""
    state, total = model.native.start(), 0.0
    for word in [*words, "</s>"]:
        cost, state = model.native.step(state, model.word_ids.get(word, model.unknown))
        total += cost
    return -total / math.log(10)


def check_normalised(model):
    """Every history's probabilities sum to 1."""
    words = np.arange(len(model.words), dtype=np.int32)
    for history in range(len(model.ngrams.backoff_log10)):
        log10, _ = model.native.score(np.full_like(words, history), words)
        assert (10.0 ** log10.astype(float)).sum() == pytest.approx(1, abs=2e-5), history
