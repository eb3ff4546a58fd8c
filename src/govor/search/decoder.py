"""The decoder: frame scores in, words out. ``reference.py`` states what it computes."""

import copy
import hashlib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import FrameScores
from govor.acoustic.alphabet import holds_spellings
from govor.acoustic.model import AcousticModel, FrameModel
from govor.acoustic.state_mixing import StateMixer, usable_variants
from govor.errors import GovorError
from govor.files.cache import fingerprint
from govor.lexicon.lexicon import Lexicon
from govor.lm.model import LanguageModel
from govor.parallel.pickling import PickledByArguments
from govor.parallel.start_up_cache import kept
from govor.search import _native
from govor.search.ctc.greedy import Letters
from govor.search.ctc.open_vocabulary import OpenVocabulary, SpellingOptions
from govor.search.ctc.spelling_tree import SPELLED, SpellingTree
from govor.search.hotwords import with_hotwords
from govor.search.letter_rescoring import SPELLED_WORD_COST, LetterRescorer, with_spelled_word
from govor.search.lexicon_tree import END_OF_UTTERANCE, LexiconTree
from govor.search.options import (
    LATTICE_BEAM,
    MODES,
    NEW_WORD_COST,
    SURE_BLANK,
    WORD_END_SHARE,
    Mode,
    Pruning,
    SumPruning,
    Weights,
)
from govor.search.timings import WordSegment, parted
from govor.search.vocabulary import UsedEntries, join_vocabularies

Search = _native.Search | _native.CtcSearch

_USUAL_SPELLING = SpellingOptions()
_NEVER = 1e4  # as a cost


class Stretch(NamedTuple):
    """The frames of some scores from ``first`` up to ``last``."""

    scores: FrameScores
    first: int
    last: int


@dataclass(frozen=True)
class Hypothesis:
    words: tuple[WordSegment, ...]
    cost: float
    """As ``Weights`` defines it. Under ``sum``, of all the words' variants together."""


class Decoder(PickledByArguments):
    """Read-only once made, so threads may share it. ``hotwords`` are taken off those words' costs.

    A lexicon of spellings gets the CTC search, which heeds ``spelling``. One of phones gets the HMM search.
    """

    def __init__(
        self,
        model: AcousticModel,
        lexicon: Lexicon,
        lm: LanguageModel,
        mode: Mode,
        weights: Weights,
        pruning: Pruning,
        sum_pruning: SumPruning = SumPruning(),
        hotwords: Mapping[str, float] | None = None,
        spelling: SpellingOptions = _USUAL_SPELLING,
    ) -> None:
        if mode not in MODES:
            raise GovorError(f"the mode must be one of {', '.join(MODES)}, not {mode!r}")
        model = model.frame_model("decoding")
        self.model, self.lm, self.mode, self._sum, self._lexicon = model, lm, mode, sum_pruning, lexicon
        assert lexicon.state_variants is None, "move_state_variants gives them to the model"
        states = usable_variants(model.state_variants, mode, weights.with_state_variants)
        self._mixer = states and StateMixer.of(states, model.topology, summed=mode == "sum")
        self._spelling = spelling
        self._open = None
        if model.alphabet and holds_spellings(lexicon):
            self._open = OpenVocabulary(model.alphabet, lexicon, lm, spelling)
        elif spelling.keep_punctuation:
            raise GovorError("only a model of letters or pieces writes capitals and punctuation to keep")
        self._greedy = bool(self._open and self._open.is_greedy)
        lexicon, boosts = with_hotwords(lexicon, hotwords or {}, bool(self._open))
        added = dict.fromkeys(boosts, 0.0 if self._greedy else NEW_WORD_COST)
        if self._open:
            lexicon, added[SPELLED] = self._open.extended(lexicon), self._open.word_cost
        elif model.letter_outputs:
            lexicon, added[SPELLED] = with_spelled_word(lexicon, model), SPELLED_WORD_COST
        identity = _identity(model, lexicon, lm, added)
        join = partial(join_vocabularies, lexicon, lm, added)
        self.vocabulary = kept(("vocabulary", identity), join) if identity else join()
        entries = UsedEntries(lexicon, self.vocabulary.words, canonical_only=mode == "base")
        of_tree = identity and (identity, mode == "base")
        self.tree: SpellingTree | LexiconTree = (
            self._open.tree(entries, lexicon.source, of_tree)
            if self._open
            else LexiconTree(model, entries, lexicon.edge_silence, lexicon.source, of_tree)
        )
        self._rescorer = model.letter_outputs and LetterRescorer(
            model.letter_outputs, lexicon, self.tree, self.vocabulary, lm
        )
        self._summed = mode == "sum" and self.tree.has_variants
        self.sum_delay = self._sum.memory + 1 if self._summed else 0
        self.terms_beam = self._sum.terms_beam if self._summed else 0.0
        self._shares = self.vocabulary.costs[self.tree.word_of_variant]
        self._lm_words = self.vocabulary.lm_words[self.tree.word_of_variant]
        self._settle(weights, pruning, boosts)

    def changed(
        self, weights: Weights, pruning: Pruning, hotwords: Mapping[str, float] | None = None
    ) -> "Decoder":
        """A decoder with other settings. It shares this one's lexicon tree, if the same words are in it."""
        _, boosts = with_hotwords(self._lexicon, hotwords or {}, bool(self._open))
        old = {word for word in self._boosts if word not in self._lexicon}
        same_words = old <= boosts.keys() <= self.tree.word_ids.keys()
        if not same_words:
            inputs = self.model, self._lexicon, self.lm, self.mode
            return Decoder(*inputs, weights, pruning, self._sum, hotwords, self._spelling)
        other = copy.copy(self)
        other._settle(weights, pruning, boosts)
        return other

    def _settle(self, weights: Weights, pruning: Pruning, boosts: Mapping[str, float]) -> None:
        self.weights, self.pruning, self._boosts = weights, pruning, boosts
        self.lm_weight = weights.lm_weight_for(self.model)
        self.costs = costs = self.label_costs(weights)
        searched = costs.astype(np.float32)
        if self._rescorer:
            searched[self._rescorer.spelled_variant] = _NEVER
        self._lm_labels = _native.Labels(self._lm_words, searched, len(self.lm.words))
        self._word_labels = self.tree.word_labels(costs)
        self._variant_labels = self.tree.variant_labels(costs)
        self._idle: list[Search] = []  # kept for their warm caches

    def label_costs(self, weights: Weights) -> NDArray[np.float64]:
        """What each variant costs outside the LM."""
        weight = weights.pronunciation_weight if self.mode in ("max", "sum") else 0.0
        own = self.tree.variant_costs
        likeliest = np.minimum.reduceat(own, self.tree.first_variant)[self.tree.word_of_variant]
        costs: NDArray[np.float64] = weight * (own - weights.variant_bonus * likeliest)
        costs += self._shares + (0.0 if self._greedy else weights.word_penalty_for(self.model))
        for word, boost in self._boosts.items():
            first = self.tree.first_variant[number := self.tree.word_ids[word]]
            costs[first : np.searchsorted(self.tree.word_of_variant, number, "right")] -= boost
        return costs

    def decode(self, scores: FrameScores) -> Hypothesis:
        return self.hypothesis(self.lattice(scores, 0), self.letters([Stretch(scores, 0, scores.num_frames)]))

    def lattice(self, scores: FrameScores, beam: float) -> _native.Lattice:
        """Paths within ``beam`` of the best; under ``sum``, with the terms of their sums."""
        search = self.begin(beam)
        stretches = [Stretch(each, 0, each.num_frames) for each in self.with_state_variants(scores)]
        for stretch in stretches:
            search.advance(*stretch)
        return self.finish(search, stretches, beam)

    def with_state_variants(self, scores: FrameScores) -> Iterable[FrameScores]:
        """What the search takes for these frames, in stretches."""
        return self._mixer(scores) if self._mixer else [scores]

    def begin(
        self, beam: float, trace_states: bool = False, lm_edges: tuple[int, bool] | None = None
    ) -> Search:
        """The first pass of ``lattice``, for the caller to advance and give to ``finish``.

        ``lm_edges``, for the CTC search, are the LM's first state and whether to score the sentence's end.
        """
        try:
            search = self._idle.pop()
        except IndexError:
            search = self._new_search()
        width, max_active = self.pruning.beam_for(self.model), self.pruning.max_active_for(self.model)
        if isinstance(search, _native.CtcSearch):
            assert self._open
            costs = self._open.letter_cost(self.weights), self._open.joining_cost
            edges = lm_edges or (self.lm.native.start(), True)
            search.begin(1 / self.lm_weight, width, max_active, max(beam, self.terms_beam), *costs, *edges)
        else:
            beam = max(beam, LATTICE_BEAM) if self._rescorer else beam
            first_beam = max(beam, self._sum.rivals_beam) if self._summed else beam
            min_active = int(self.model.defaults.min_active_share * max_active)
            self._begin(search, width, first_beam, trace_states, min_active)
        return search

    def _new_search(self) -> Search:
        tree, grammar = self.tree, (self._lm_labels, self.lm.native)
        if isinstance(tree, SpellingTree):
            return _native.CtcSearch(tree.native, tree.outputs, *grammar, tree.spelled_variant)
        return _native.Search(tree.native, *grammar, self.model.defaults.acoustic_lookahead)

    def finish(
        self, search: Search, stretches: Sequence[Stretch], beam: float, trace_states: bool = False
    ) -> _native.Lattice:
        lattice = self._with_terms(search, stretches, beam, trace_states)
        if not self._rescorer or trace_states:  # a rescored lattice has lost its states
            return lattice
        return self._rescorer.rescored(lattice, stretches, self._word_labels, self.lm_weight, self.weights)

    def _with_terms(
        self, search: Search, stretches: Sequence[Stretch], beam: float, trace_states: bool
    ) -> _native.Lattice:
        lattice = search.end()
        self._idle.append(search)
        if not lattice.frames:
            raise GovorError("no path survived the search")
        if isinstance(self.tree, SpellingTree) or not (self._summed and lattice.complete):
            return lattice

        # The beam has dropped some variants of the surviving words, and paths that merged have hidden
        # others. So search again among those words alone, where there is room to keep them all.
        grammar = _native.WordGraph(
            self._word_pairs(lattice), self._word_labels, self._sum.memory, self.lm.native, self._lm_labels
        )
        search = _native.Search(self.tree.native, self._variant_labels, grammar)
        self._begin(
            search,
            self.pruning.beam_for(self.model) + self._sum.extra_beam,
            max(beam, self.terms_beam),
            trace_states,
        )
        for stretch in stretches:
            search.advance(*stretch)
        with_terms = search.end()
        return with_terms if with_terms.frames and with_terms.complete else lattice

    def letters(self, stretches: Sequence[Stretch]) -> Letters | None:
        """What it takes to spell the words outside the lexicon in a lattice of these frames."""
        if not isinstance(self.tree, SpellingTree):
            return self.letters_of(self._rescorer.greedy_path(stretches)) if self._rescorer else None
        greedy_path = self.tree.outputs.greedy_path
        return self.letters_of([output for stretch in stretches for output in greedy_path(*stretch)])

    def letters_of(self, likeliest: Sequence[int] | None) -> Letters | None:
        if likeliest is not None and self._rescorer:
            return self._rescorer.letters(likeliest)
        if likeliest is None or not (self._open and isinstance(self.tree, SpellingTree)):
            return None
        return Letters(self.tree, self._open.in_case, self._open.keep_punctuation, likeliest)

    def hypothesis(self, lattice: _native.Lattice, letters: Letters | None) -> Hypothesis:
        return self.best(lattice, self._word_labels, self.lm_weight, letters)

    def best(
        self,
        lattice: _native.Lattice,
        labels: _native.Labels,
        lm_weight: float,
        letters: Letters | None = None,
    ) -> Hypothesis:
        """The best words in a lattice, under any weights."""
        ((cost, arcs),) = lattice.best_paths(labels, 1 / lm_weight, 1, self.sum_delay, self.terms_beam)
        frames, words = lattice.frames, []
        for source, target, variant, _, _ in arcs:
            if variant >= 0:
                number, place = self.tree.locate(variant)
                word, start, end = self.vocabulary.spellings[number], frames[source], frames[target]
                if word == SPELLED and letters:
                    word, place = letters.spelled(start, end)[0], -1
                word = letters.written(word, start, end) if letters else word
                words += parted(WordSegment(word, start, end, place))
        return Hypothesis(tuple(words), cost)

    def _begin(
        self,
        search: _native.Search,
        beam: float,
        lattice_beam: float,
        trace_states: bool,
        min_active: int = 0,
    ) -> None:
        limits = beam, WORD_END_SHARE * beam, self.pruning.max_active_for(self.model), lattice_beam
        search.begin(
            1 / self.lm_weight,
            *limits,
            trace_states,
            sure_blank=SURE_BLANK * (beam < math.inf),
            min_active=min_active,
        )

    def _word_pairs(self, lattice: _native.Lattice) -> list[tuple[int, int, int]]:
        """A word graph that allows each word after those it follows in the lattice. Word w leads to w + 1."""
        if self._sum.rivals_beam == math.inf:
            size = len(self.tree.words)
            return [(node, word, word + 1) for node in range(size + 1) for word in range(-1, size)]
        latest: list[set[int]] = [set() for _ in lattice.frames]
        latest[0].add(0)
        pairs: set[tuple[int, int]] = set()
        for source, target, variant, _, _ in lattice.arcs:
            if variant < 0:
                latest[target] |= latest[source]
            else:
                word = int(self.tree.word_of_variant[variant])
                pairs.update((node, word) for node in latest[source])
                latest[target].add(word + 1)
        pairs.update((node, END_OF_UTTERANCE) for node in latest[-1])
        return [(node, word, word + 1) for node, word in pairs]


def _identity(
    model: FrameModel, lexicon: Lexicon, lm: LanguageModel, added: Mapping[str, float]
) -> str | None:
    """Stands for all that the vocabulary and the lexicon tree depend on. None keeps them out of the cache."""
    if not (lexicon.identity and (topology := model.topology_identity())):
        return None
    unigrams = hashlib.sha256("\n".join(lm.words).encode(errors="surrogatepass"))
    unigrams.update(lm.ngrams.log10[lm.nodes(1)].tobytes())
    return fingerprint([], lexicon.identity, topology, unigrams.hexdigest(), added)
