"""Decoding a CTC model with a lexicon of spellings, or with none."""

from collections.abc import Sequence

from govor.search import _native
from govor.search.ctc.greedy import Letters
from govor.search.frames import FrameDecoder, Stretch
from govor.search.options import EXACT_SUM
from govor.search.words.decoder import SpellingDecoder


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

    def greedy_path(self, stretches: Sequence[Stretch]) -> list[int]:
        path = []
        for stretch in stretches:
            path += self.tree.outputs.greedy_path(*stretch)
        return path

    def letters(self, greedy_path: Sequence[int]) -> Letters:
        return Letters(self.tree, self.open_vocabulary.in_case, self.keeps_punctuation, greedy_path)
