"""Decoding a CTC model with a lexicon of spellings, or with none."""

from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any, cast

from govor.acoustic._native import CtcScores
from govor.search import _native
from govor.search.clarity import CTC_BOOSTS, CTC_BOOSTS_WITHOUT_LM, extra_boost
from govor.search.ctc.greedy import Letters
from govor.search.frames import FrameDecoder, Stretch
from govor.search.options import EXACT_SUM
from govor.search.words.decoder import SpellingDecoder

_BOLDEST_BOOST = 7.0
"""Clear speech raises a glossary's usual boost no further, or a short list would overrule sure letters."""


class CtcDecoder(SpellingDecoder, FrameDecoder):
    def _prepare(self) -> None:
        super()._prepare()
        self.keeps_punctuation = self.open_vocabulary.keep_punctuation

    def begin(self, lattice_beam: float, lm_edges: tuple[int, bool] | None = None) -> _native.CtcSearch:
        """``lm_edges`` are the LM's first state, and whether to score the sentence's end."""
        search: _native.CtcSearch = self.idle.take() or _native.CtcSearch(
            self.new_scorer(),
            1 / self.lm_weight,
            self.pruning.beam_for(self.model),
            self.pruning.max_active_for(self.model),
            self.letter_cost,
            self.open_vocabulary.joining_cost,
            not self.is_greedy,  # a sum would outweigh the network's own words, which have one alignment
            self.sum_pruning == EXACT_SUM,
        )
        search.begin(max(lattice_beam, self.terms_beam), *(lm_edges or (self.lm.native.start(), True)))
        return search

    def finish(self, first_pass: Any, stretches: Sequence[Stretch], lattice_beam: float) -> _native.Lattice:
        """Only a whole segment shows how clear it is. If a glossary can be bolder, it is searched again."""
        decoder = self.bolder(self._boost_if_clear(stretches)) if self.hotwords else self
        if decoder is not self:
            self.idle.append(first_pass)
            first_pass = decoder.begin(lattice_beam)
            for stretch in stretches:
                first_pass.advance(*stretch)
        return FrameDecoder.finish(decoder, first_pass, stretches, lattice_beam)

    def _boost_if_clear(self, stretches: Sequence[Stretch]) -> float:
        best_scores: list[float] = []
        for scores, first, last in stretches:
            best_scores += cast(CtcScores, scores).best_scores(first, last)
        runs = groupby(zip(self.greedy_path(stretches), best_scores, strict=True), itemgetter(0))
        costs = [-max(score for _, score in run) for output, run in runs if self.tree.output_letters[output]]
        extra = extra_boost(costs, CTC_BOOSTS_WITHOUT_LM if self.is_greedy else CTC_BOOSTS)
        return min(extra, _BOLDEST_BOOST - self.boost)

    def greedy_path(self, stretches: Sequence[Stretch]) -> list[int]:
        path = []
        for stretch in stretches:
            path += self.tree.outputs.greedy_path(*stretch)
        return path

    def letters(self, greedy_path: Sequence[int]) -> Letters:
        return Letters(self.tree, self.open_vocabulary.in_case, self.keeps_punctuation, greedy_path)
