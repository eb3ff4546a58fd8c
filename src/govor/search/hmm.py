"""Decoding with a lexicon of phones: a pass over the LM, and under ``sum`` a second over what survived."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

from govor.acoustic._native import FrameScores
from govor.acoustic.state_mixing import StateMixer, usable_variants
from govor.errors import GovorError
from govor.lexicon.lexicon import Lexicon
from govor.search import _native
from govor.search.ctc.greedy import Letters
from govor.search.frames import FrameDecoder, Stretch
from govor.search.letter_rescoring import SPELLED_WORD_COST, LetterRescorer, with_spelled_word
from govor.search.lexicon_tree import END_OF_UTTERANCE, LexiconTree
from govor.search.options import LATTICE_BEAM, LOOKAHEAD_SECONDS, NEVER, SURE_BLANK, WORD_END_SHARE
from govor.search.vocabulary import UsedEntries
from govor.search.words.spelling_tree import SPELLED


class HmmDecoder(FrameDecoder):
    tree: LexiconTree
    traces_states = False
    """Whether lattices keep their HMM states, as Kaldi's do."""

    def _prepare(self) -> None:
        if self.spelling.keep_punctuation:
            raise GovorError("only a model of letters or pieces writes capitals and punctuation to keep")
        states = usable_variants(self.model.state_variants, self.mode, self.weights.with_state_variants)
        self._mixer = states and StateMixer.of(states, self.model.topology, summed=self.mode == "sum")

    def _with_own_words(self, lexicon: Lexicon) -> tuple[Lexicon, dict[str, float]]:
        if not self.model.letter_outputs:
            return lexicon, {}
        return with_spelled_word(lexicon, self.model), {SPELLED: SPELLED_WORD_COST}

    def _lay_out(self, lexicon: Lexicon, entries: UsedEntries, identity: object) -> None:
        self.tree = LexiconTree(self.model, entries, lexicon.edge_silence, lexicon.source, identity)
        self._plain_rescorer = self.model.letter_outputs and LetterRescorer(
            self.model.letter_outputs, lexicon, self.tree, self.vocabulary, self.lm
        )

    @cached_property
    def _rescorer(self) -> LetterRescorer | None:
        if not (self._plain_rescorer and self.hotwords):
            return self._plain_rescorer
        return self._plain_rescorer.with_words(self.tree, self.vocabulary, self.grammar, self.grammar_words)

    @cached_property
    def _lm_labels(self) -> _native.Labels:
        costs = self.costs.copy()
        if self._rescorer:
            costs[self._rescorer.spelled_variant] = NEVER
        return self.lm_labels(costs)

    @cached_property
    def _variant_labels(self) -> _native.Labels:
        return self.tree.variant_labels(self.costs)

    def searched_scores(self, scores: FrameScores) -> Iterable[FrameScores]:
        return self._mixer(scores) if self._mixer else [scores]

    @property
    def _beam(self) -> float:
        return self.pruning.beam or self.model.defaults.phone_beam or self.model.defaults.beam

    def begin(self, lattice_beam: float) -> _native.Search:
        defaults = self.model.defaults
        lookahead_frames = (
            round(LOOKAHEAD_SECONDS / self.model.frame_shift) if defaults.acoustic_lookahead else 0
        )
        search: _native.Search = self.idle.take() or _native.Search(
            self.tree.native, self._lm_labels, self.grammar, lookahead_frames
        )
        if self._rescorer:
            lattice_beam = max(lattice_beam, LATTICE_BEAM)
        if self.sum_delay:
            lattice_beam = max(lattice_beam, self.sum_pruning.rivals_beam)
        min_active = int(defaults.min_active_share * self.pruning.max_active_for(self.model))
        self._begin(search, self._beam, lattice_beam, min_active)
        return search

    def finish(
        self, first_pass: _native.Search, stretches: Sequence[Stretch], lattice_beam: float
    ) -> _native.Lattice:
        lattice = super().finish(first_pass, stretches, lattice_beam)
        if self.sum_delay and lattice.complete:
            lattice = self._with_terms(lattice, stretches, lattice_beam)
        if not self._rescorer or self.traces_states:  # a rescored lattice has lost its states
            return lattice
        return self._rescorer.rescored(lattice, stretches, self.word_labels, self.lm_weight, self.weights)

    def greedy_path(self, stretches: Sequence[Stretch]) -> Sequence[int] | None:
        return self._rescorer.greedy_path(stretches) if self._rescorer else None

    def letters(self, greedy_path: Sequence[int]) -> Letters:
        assert self._rescorer
        return self._rescorer.letters(greedy_path)

    def _with_terms(
        self, lattice: _native.Lattice, stretches: Sequence[Stretch], lattice_beam: float
    ) -> _native.Lattice:
        """Search again among the lattice's words, keeping their variants apart."""
        grammar = _native.WordGraph(
            self._word_pairs(lattice),
            self.word_labels,
            self.sum_pruning.memory,
            self.grammar,
            self._lm_labels,
        )
        search = _native.Search(self.tree.native, self._variant_labels, grammar)
        beam = self._beam + self.sum_pruning.extra_beam
        self._begin(search, beam, max(lattice_beam, self.terms_beam))
        for stretch in stretches:
            search.advance(*stretch)
        with_terms = search.end()
        return with_terms if with_terms.frames and with_terms.complete else lattice

    def _begin(self, search: _native.Search, beam: float, lattice_beam: float, min_active: int = 0) -> None:
        search.begin(
            1 / self.lm_weight,
            beam,
            WORD_END_SHARE * beam,
            self.pruning.max_active_for(self.model),
            lattice_beam,
            self.traces_states,
            sure_blank=SURE_BLANK if beam < math.inf else 0,
            min_active=min_active,
        )

    def _word_pairs(self, lattice: _native.Lattice) -> list[tuple[int, int, int]]:
        """A word graph that allows each word after those it follows in the lattice. Word w leads to w + 1."""
        if self.sum_pruning.rivals_beam == math.inf:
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


class StateTracingDecoder(HmmDecoder):
    traces_states = True
