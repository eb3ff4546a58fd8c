"""Recovering a back-off n-gram model from its FST, as Kaldi's arpa2fst or OpenGrm's ngramread made it."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from govor.errors import InputError
from govor.kaldi.fst_reader import NO_STATE, Fst
from govor.lm.model import BEGIN, END, LOG10_ZERO, LanguageModel
from govor.lm.options import MAX_ORDER
from govor.lm.trie import Ints, trie_of

_BEGIN_ID, _END_ID = 0, 1
_NOT_WORDS = {"<eps>", "#0"}


class _NotNgrams(Exception):
    pass


def recover_lm(fst: Fst, symbols: Mapping[int, str], path: Path) -> LanguageModel:
    """``symbols`` names the output labels. An arc with no word on it is a back-off."""
    labels, label_of_arc = np.unique(fst.arcs["output"], return_inverse=True)
    ids = {BEGIN: _BEGIN_ID, END: _END_ID}
    names = ("<eps>" if label == 0 else symbols[label] for label in labels.tolist())
    numbers = [-1 if name in _NOT_WORDS else ids.setdefault(name, len(ids)) for name in names]
    word_of_label = np.array(numbers, np.int32)
    try:
        oldest = None
        if fst.oldest_words is not None:
            places = np.searchsorted(labels, fst.oldest_words).clip(max=len(labels) - 1)
            oldest = np.where(fst.oldest_words > 0, word_of_label[places], _BEGIN_ID).astype(np.int32)
            if (oldest < 0).any():
                raise _NotNgrams("a history holds something that is no word")
        return _model(fst, list(ids), word_of_label[label_of_arc], oldest)
    except _NotNgrams as cause:
        raise InputError(
            path, f"this is no back-off n-gram model, for {cause}; give an LM with --lm"
        ) from None


def _model(fst: Fst, words: list[str], arc_words: Ints, oldest: Ints | None) -> LanguageModel:
    sources, backs_off = fst.sources(), arc_words < 0
    shorter = np.full(len(fst.finals), NO_STATE, np.int32)
    shorter[sources[backs_off]] = fst.arcs["target"][backs_off]
    if np.count_nonzero(shorter != NO_STATE) != backs_off.sum() or np.count_nonzero(shorter == NO_STATE) != 1:
        raise _NotNgrams("every state but one should have one back-off arc")
    if (arc_words[~backs_off] <= _END_ID).any():
        raise _NotNgrams(f"it has arcs for {BEGIN} or {END}")
    backoff_costs = np.zeros(len(shorter), np.float32)
    backoff_costs[sources[backs_off]] = fst.arcs["cost"][backs_off]

    # The n-grams: each arc with a word, and the end of the sentence at each final state.
    finals = np.flatnonzero(np.isfinite(fst.finals)).astype(np.int32)
    sources, arc_words, targets = sources[~backs_off], arc_words[~backs_off], fst.arcs["target"][~backs_off]
    if oldest is None:
        histories = _histories_by_arcs(fst.start, shorter, sources, arc_words, targets)
    else:
        histories = _histories_by_backoffs(shorter, oldest)
    states = np.concatenate([sources, finals])
    last_words = np.concatenate([arc_words, np.full(len(finals), _END_ID, np.int32)])
    costs = np.concatenate([fst.arcs["cost"][~backs_off], fst.finals[finals]])
    lengths = np.count_nonzero(histories >= 0, axis=1)

    orders = range(1, lengths.max() + 2)
    listed = [np.flatnonzero(lengths[states] == order - 1) for order in orders]
    named = [np.flatnonzero(lengths == order) for order in orders[:-1]]
    tables = [
        np.column_stack([histories[states[rows], :length], last_words[rows]])
        for length, rows in enumerate(listed)
    ]
    tables += [histories[rows, :length] for length, rows in enumerate(named, 1)]
    levels, places = trie_of(tables, len(words))
    del tables
    model = LanguageModel.blank(words, levels)
    node_of_state, node_of_ngram = np.zeros(len(shorter), np.int32), np.zeros(len(states), np.int32)
    for order, rows, place in zip(orders, named, places[len(listed) :], strict=False):
        node_of_state[rows] = model.nodes(order).start + place
    model.ngrams.backoff_log10[node_of_state] = backoff_costs / -math.log(10)
    for order, level, rows, place in zip(orders, levels, listed, places, strict=False):
        if np.bincount(place).max(initial=0) > 1:
            raise _NotNgrams("a state has two arcs for one word")
        log10 = model.ngrams.log10[model.nodes(order)]
        if order == 1:
            log10[:] = LOG10_ZERO
        elif len(place) < len(log10):  # a history that is no n-gram itself
            weights = model.ngrams.backoff_log10[model.nodes(order - 1)]
            log10[:] = weights[level.history] + model.lower_log10(order, level)
        log10[place] = np.maximum(costs[rows] / -math.log(10), LOG10_ZERO)
        node_of_ngram[rows] = model.nodes(order).start + place

    if oldest is None:
        reached = _longest_suffix_states(model, node_of_state)
        backed_off = np.where(node_of_state == 0, NO_STATE, reached[model.ngrams.suffix[node_of_state]])
        if (reached[node_of_ngram[: len(targets)]] != targets).any() or (backed_off != shorter).any():
            raise _NotNgrams("its states do not stand for the last few words")
    return model


def _histories_by_arcs(start: int, shorter: Ints, sources: Ints, words: Ints, targets: Ints) -> Ints:
    """Each state's words, padded with -1: those of the shortest path to it from the unigram state."""
    histories = np.full((len(shorter), MAX_ORDER - 1), -1, np.int32)
    known = shorter == NO_STATE
    latest = known.copy()
    for length in range(MAX_ORDER - 1):
        arcs = np.flatnonzero(latest[sources] & ~known[targets])
        arcs = arcs[np.unique(targets[arcs], return_index=True)[1]]
        histories[targets[arcs]] = histories[sources[arcs]]
        histories[targets[arcs], length] = words[arcs]
        latest = np.zeros_like(known)
        latest[targets[arcs]] = True
        if not known[start]:
            histories[start, 0], latest[start] = _BEGIN_ID, True
        known |= latest
    return _whole(histories, known)


def _histories_by_backoffs(shorter: Ints, oldest: Ints) -> Ints:
    histories = np.full((len(shorter), MAX_ORDER - 1), -1, np.int32)
    states = np.arange(len(shorter), dtype=np.int32)
    for column in range(MAX_ORDER - 1):
        going = shorter[states] != NO_STATE
        histories[going, column] = oldest[states[going]]
        states[going] = shorter[states[going]]
    return _whole(histories, shorter[states] == NO_STATE)


def _whole(histories: Ints, known: NDArray[np.bool_]) -> Ints:
    if not known.all():
        raise _NotNgrams(f"some states have no history of up to {MAX_ORDER - 1} words")
    return histories


def _longest_suffix_states(model: LanguageModel, node_of_state: Ints) -> Ints:
    """For each node, the state in which an n-gram model is after those words."""
    states = np.full(len(model.ngrams.word), NO_STATE, np.int32)
    states[node_of_state] = np.arange(len(node_of_state))
    for order in range(1, model.order + 1):
        own = states[model.nodes(order)]
        own[:] = np.where(own == NO_STATE, states[model.ngrams.suffix[model.nodes(order)]], own)
    return states
