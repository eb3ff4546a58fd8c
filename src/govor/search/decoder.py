"""The decoder: frame scores in, words out. ``reference.py`` states what it computes."""

import math
import threading
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import FrameScores
from govor.acoustic.model import AcousticModel
from govor.errors import GovorError
from govor.lexicon.lexicon import Lexicon
from govor.lm.model import LanguageModel
from govor.search import _native
from govor.search.network import END_OF_UTTERANCE, LexiconNetwork
from govor.search.options import MODES, Mode, Pruning, Weights
from govor.search.segments import WordSegment
from govor.search.vocabulary import join_vocabularies

_WORD_END_SHARE = 0.75  # of the beam


@dataclass(frozen=True)
class Hypothesis:
    words: tuple[WordSegment, ...]
    cost: float
    """As ``Weights`` defines it. Under ``sum``, of all the words' variants together."""


@dataclass(frozen=True)
class SumPruning:
    """How much of the sum is computed. See "Summing over variants" in docs/decoding.md."""

    rivals_beam: float = 3.0
    """Word sequences this close to the best one in the first pass get a second."""
    extra_beam: float = 12.0
    """The second pass is this much wider: among so few words, look-ahead charges a whole word at once."""
    terms_beam: float = 7.0
    """Terms that cost this much more than the best path are left out."""
    memory: int = 1
    """Paths that said a word differently are aligned apart for this many words."""


EXACT_SUM = SumPruning(math.inf, math.inf, math.inf, memory=2**30)


class Decoder:
    """Read-only once made, so threads may share it; each keeps a search of its own."""

    def __init__(
        self,
        model: AcousticModel,
        lexicon: Lexicon,
        lm: LanguageModel,
        mode: Mode,
        weights: Weights,
        pruning: Pruning,
        sum_pruning: SumPruning = SumPruning(),
    ) -> None:
        if mode not in MODES:
            raise GovorError(f"the mode must be one of {', '.join(MODES)}, not {mode!r}")
        self.mode, self.weights, self._pruning, self._sum = mode, weights, pruning, sum_pruning
        self.vocabulary = join_vocabularies(lexicon, lm)
        entries = {word: lexicon[word][: 1 if mode == "base" else None] for word in self.vocabulary.words}
        self.network = LexiconNetwork(model, entries, lexicon.edge_silence, lexicon.source)
        self._summed = mode == "sum" and len(self.network.word_of_variant) > len(entries)

        self._lm = lm.native
        self._shares = np.array(self.vocabulary.costs)[self.network.word_of_variant]
        lm_words = np.array(self.vocabulary.lm_words, np.int32)[self.network.word_of_variant]
        costs = self.label_costs(weights)
        self._lm_labels = _native.Labels(lm_words, costs.astype(np.float32), len(lm.words))
        self._word_labels = self.network.word_labels(costs)
        self._variant_labels = self.network.variant_labels(costs)
        self._own = threading.local()

    def label_costs(self, weights: Weights) -> NDArray[np.float64]:
        """What each variant costs outside the LM."""
        weight = weights.pronunciation_weight if self.mode in ("max", "sum") else 0.0
        own = self.network.variant_costs
        likeliest = np.minimum.reduceat(own, self.network.first_variant)[self.network.word_of_variant]
        costs: NDArray[np.float64] = weight * (own - weights.variant_bonus * likeliest)
        costs += weights.word_penalty + self._shares
        return costs

    def decode(self, scores: FrameScores) -> Hypothesis:
        return self.best(self.lattice(scores, 0), self._word_labels, self.weights.lm_weight)

    def lattice(self, scores: FrameScores, beam: float) -> _native.Lattice:
        """Paths within ``beam`` of the best; under ``sum``, with the terms of their sums."""
        if not hasattr(self._own, "search"):
            self._own.search = _native.Search(self.network.native, self._lm_labels, self._lm)
        first_beam = max(beam, self._sum.rivals_beam) if self._summed else beam
        lattice = self._run(self._own.search, scores, self._pruning.beam, first_beam)
        if not lattice.frames:
            raise GovorError("no path survived the search")
        if not (self._summed and lattice.complete):
            return lattice

        # The beam has dropped some variants of the surviving words, and paths that merged have hidden
        # others. So search again among those words alone, where there is room to keep them all.
        grammar = _native.WordGraph(
            self._word_pairs(lattice), self._word_labels, self._sum.memory, self._lm, self._lm_labels
        )
        search = _native.Search(self.network.native, self._variant_labels, grammar)
        wider = self._pruning.beam + self._sum.extra_beam
        with_terms = self._run(search, scores, wider, max(beam, self._sum.terms_beam))
        return with_terms if with_terms.frames and with_terms.complete else lattice

    def best(self, lattice: _native.Lattice, labels: _native.Labels, lm_weight: float) -> Hypothesis:
        """The best words in a lattice, under any weights."""
        delay, beam = (self._sum.memory + 1, self._sum.terms_beam) if self._summed else (0, 0.0)
        ((cost, arcs),) = lattice.best_paths(labels, 1 / lm_weight, sum_delay=delay, beam=beam)
        frames, words = lattice.frames, []
        for source, target, variant, _, _ in arcs:
            if variant >= 0:
                word, place = self.network.locate(variant)
                words.append(
                    WordSegment(self.vocabulary.spellings[word], frames[source], frames[target], place)
                )
        return Hypothesis(tuple(words), cost)

    def _run(
        self, search: _native.Search, scores: FrameScores, beam: float, lattice_beam: float
    ) -> _native.Lattice:
        search.begin(
            1 / self.weights.lm_weight, beam, _WORD_END_SHARE * beam, self._pruning.max_active, lattice_beam
        )
        search.advance(scores)
        return search.end()

    def _word_pairs(self, lattice: _native.Lattice) -> list[tuple[int, int, int]]:
        """A word graph that allows each word after those it follows in the lattice. Word w leads to w + 1."""
        if self._sum.rivals_beam == math.inf:
            size = len(self.network.words)
            return [(node, word, word + 1) for node in range(size + 1) for word in range(-1, size)]
        latest: list[set[int]] = [set() for _ in lattice.frames]
        latest[0].add(0)
        pairs: set[tuple[int, int]] = set()
        for source, target, variant, _, _ in lattice.arcs:
            if variant < 0:
                latest[target] |= latest[source]
            else:
                word = int(self.network.word_of_variant[variant])
                pairs.update((node, word) for node in latest[source])
                latest[target].add(word + 1)
        pairs.update((node, END_OF_UTTERANCE) for node in latest[-1])
        return [(node, word, word + 1) for node, word in pairs]
