"""Growing a context tree: the split that gains the most likelihood first (Young, Odell and Woodland 1994)."""

import heapq
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.gmm.mixtures import Gmms
from govor.acoustic.hmm.phones import PhoneTable
from govor.acoustic.hmm.transitions import Shape, TransitionModel
from govor.acoustic.hmm.tree import PDF_CLASS, ContextTree, Node, Split, Table
from govor.alignment.forced import Alignment
from govor.corpus.corpus import Utterance
from govor.corpus.passes import each_utterance_stored
from govor.training.contexts import (
    ContextStatistics,
    context_keys,
    context_statistics,
    group_sums,
    log_likelihood,
)
from govor.training.flat_start import phone_families
from govor.training.mixtures import estimated
from govor.training.questions import phone_questions
from govor.training.statistics import AlignedSpeech, mean_and_variance, variance_floor
from govor.training.transitions import estimated_transitions

_LEAST_FRAMES = 100
_GAIN_DECIMALS = 3


def retied(speech: AlignedSpeech, num_pdfs: int) -> AlignedSpeech:
    """A new tree of at most ``num_pdfs`` leaves, with one Gaussian each, and the alignments in its pdfs."""
    statistics, shapes = context_statistics(speech), speech.model.transitions.shapes
    tree, pdfs = grow_tree(statistics, speech.model.phones, shapes, num_pdfs)
    keys = statistics.keys

    def relabelled(utterance: Utterance) -> Alignment:
        alignment = speech.alignments[utterance.id]
        states = alignment.states.copy()
        states[:, 3] = pdfs[np.searchsorted(keys, context_keys(alignment))]
        return replace(alignment, states=states)

    corpus = speech.corpus.subset(speech.alignments)
    alignments, _ = each_utterance_stored(relabelled, corpus, 1, "relabelling")
    transitions = estimated_transitions(TransitionModel.untrained(shapes, tree), alignments.values())
    mean, variance = mean_and_variance(statistics.moments.sum(axis=0))
    repeats = transitions.num_pdfs, 1
    broad = Gmms.single(
        np.tile(mean, repeats), np.tile(variance + variance_floor(statistics.moments), repeats)
    )
    gmms = estimated(broad, group_sums(pdfs, statistics.moments, transitions.num_pdfs))
    return replace(speech.with_model(tree=tree, transitions=transitions, gmms=gmms), alignments=alignments)


@dataclass(eq=False)
class _Branch:
    rows: NDArray[np.int64]
    """Of the statistics."""
    split: tuple[int, frozenset[int], "_Branch", "_Branch"] | None = None


def grow_tree(
    statistics: ContextStatistics, phones: PhoneTable, shapes: Mapping[int, Shape], num_pdfs: int
) -> tuple[ContextTree, NDArray[np.int64]]:
    """The tree, and the pdf of each row of the statistics. Silence and noise ignore their context."""
    contexts, families = statistics.contexts(), phone_families(phones)
    roots = [
        [
            _Branch(np.flatnonzero(np.isin(contexts[:, 1], family) & (contexts[:, 3] == state)))
            for state in range(len(shapes[family[0]]))
        ]
        for family in families
    ]
    speech = [
        r for f, states in zip(families, roots, strict=True) if f[0] not in phones.non_speech for r in states
    ]
    _Splitter(statistics, phone_questions(phones, statistics)).grow(speech, num_pdfs - sum(map(len, roots)))

    pdfs, numbers = np.zeros(len(contexts), np.int64), count()

    def node(branch: _Branch) -> Node:
        if branch.split:
            key, values, yes, no = branch.split
            return Split(key, values, node(yes), node(no))
        pdfs[branch.rows] = pdf = next(numbers)
        return pdf

    def by_family(first: int, last: int) -> Node:
        # Halving, and not a table of phones, which would repeat each subtree for each position in a word.
        if last - first == 1:
            return Table(PDF_CLASS, tuple(map(node, roots[first])))
        middle = (first + last) // 2
        values = frozenset(phone for family in families[first:middle] for phone in family)
        return Split(1, values, by_family(first, middle), by_family(middle, last))

    return ContextTree(by_family(0, len(families))), pdfs


class _Splitter:
    def __init__(self, statistics: ContextStatistics, questions: NDArray[np.bool_]) -> None:
        self._contexts, self._moments, self._questions = statistics.contexts(), statistics.moments, questions
        self._floor = variance_floor(statistics.moments)
        # The Bayesian information criterion, for one more mean and variance in each dimension.
        self._least_gain = len(self._floor) * math.log(1 + statistics.moments[:, 0].sum())
        self._queue: list[tuple[float, int, int, int, _Branch]] = []
        self._arrivals = count()

    def grow(self, roots: list[_Branch], splits: int) -> None:
        for root in roots:
            self._offer(root)
        while self._queue and splits > 0:
            _, _, key, question, branch = heapq.heappop(self._queue)
            answers = self._questions[question, self._contexts[branch.rows, key]]
            yes, no = _Branch(branch.rows[answers]), _Branch(branch.rows[~answers])
            branch.split = key, frozenset(np.flatnonzero(self._questions[question]).tolist()), yes, no
            self._offer(yes)
            self._offer(no)
            splits -= 1

    def _offer(self, branch: _Branch) -> None:
        """Queue the branch's best split, if it has one worth making."""
        moments = self._moments[branch.rows]
        whole = moments.sum(axis=0)
        best = self._least_gain, -1, -1
        for key in range(3) if whole[0] >= 2 * _LEAST_FRAMES else ():
            phones = self._contexts[branch.rows, key]
            order = np.argsort(phones, kind="stable")
            starts = np.flatnonzero(np.diff(phones[order], prepend=-1))
            yes = self._questions[:, phones[order[starts]]] @ np.add.reduceat(moments[order], starts)
            allowed = np.flatnonzero(np.minimum(yes[:, 0], whole[0] - yes[:, 0]) >= _LEAST_FRAMES)
            if len(allowed):
                halves = log_likelihood(np.array([yes[allowed], whole - yes[allowed]]), self._floor)
                gains = (halves.sum(axis=0) - log_likelihood(whole, self._floor)).round(_GAIN_DECIMALS)
                # Opposite questions gain the same, and rounding errors must not choose between them. Contexts
                # that were never seen mostly answer no, so that should be the side with more frames.
                tied = allowed[gains == gains.max()]
                best = max(best, (float(gains.max()), key, int(tied[yes[tied, 0].argmin()])))
        gain, key, question = best
        if key >= 0:
            heapq.heappush(self._queue, (-gain, next(self._arrivals), key, question, branch))
