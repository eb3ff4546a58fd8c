"""Transition probabilities, counted on alignments."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

import numpy as np

from govor.acoustic.hmm.transitions import TransitionModel
from govor.alignment.forced import Alignment, JoinedStates

_PRIOR_FRAMES = 5.0
_FLOOR = 0.01
_ALIGNMENTS_AT_ONCE = 256


def estimated_transitions(old: TransitionModel, alignments: Iterable[Alignment]) -> TransitionModel:
    """States that share a pdf and a place in their HMMs share their counts. Unseen ones stay as they are."""
    sizes = np.array([len(old.shapes.get(phone, ())) for phone in range(max(old.shapes) + 1)])
    counts = np.zeros((old.num_pdfs, 2 * sizes.max(), 2 * sizes.max() + 1))  # a state may have a twin
    remaining = iter(alignments)
    while batch := list(islice(remaining, _ALIGNMENTS_AT_ONCE)):
        phones, states, pdfs, lengths = JoinedStates.of(batch)
        following = np.append(states[1:], 0)
        np.add.at(counts, (pdfs, states, np.where(following == 0, sizes[phones], following)), 1.0)
        np.add.at(counts, (pdfs, states, states), lengths - 1.0)
    owners, sources, destinations = old.arcs.T
    pdf_of = np.array([tied.forward_pdf for tied in old.states])
    totals = counts[pdf_of[owners], sources, destinations] + _PRIOR_FRAMES * np.exp(old.log_probabilities)
    floored = np.maximum(totals, _FLOOR * np.bincount(owners, totals)[owners])
    return replace(old, log_probabilities=np.log(floored / np.bincount(owners, floored)[owners]))
