"""Decoding a CTC model with a lexicon of spellings, or with none."""

from collections.abc import Sequence

from govor.search import _native
from govor.search.ctc.greedy import Letters
from govor.search.frames import FrameDecoder, Stretch
from govor.search.words.decoder import SpellingDecoder


class CtcDecoder(SpellingDecoder, FrameDecoder):
    def begin(self, lattice_beam: float, lm_edges: tuple[int, bool] | None = None) -> _native.CtcSearch:
        """``lm_edges`` are the LM's first state, and whether to score the sentence's end."""
        search: _native.CtcSearch = self.idle.take() or _native.CtcSearch(self.new_scorer())
        search.begin(
            1 / self.lm_weight,
            self.pruning.beam_for(self.model),
            self.pruning.max_active_for(self.model),
            max(lattice_beam, self.terms_beam),
            self.letter_cost,
            self.open_vocabulary.joining_cost,
            *(lm_edges or (self.lm.native.start(), True)),
        )
        return search

    def greedy_path(self, stretches: Sequence[Stretch]) -> list[int]:
        return [output for stretch in stretches for output in self.tree.outputs.greedy_path(*stretch)]

    def letters(self, greedy_path: Sequence[int]) -> Letters:
        vocabulary = self.open_vocabulary
        return Letters(self.tree, vocabulary.in_case, vocabulary.keep_punctuation, greedy_path)
