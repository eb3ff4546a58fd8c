"""What the decoders of letters and pieces share: a tree of spellings, and a word scorer over it."""

from functools import cached_property

from govor.lexicon.lexicon import Lexicon, Variant
from govor.search import _native
from govor.search.decoder import Decoder
from govor.search.vocabulary import UsedEntries
from govor.search.words.open_vocabulary import OpenVocabulary
from govor.search.words.spelling_tree import SPELLED, SpellingTree


class SpellingDecoder(Decoder):
    """The base of the CTC, transducer and attention decoders. They can write words that no lexicon lists."""

    tree: SpellingTree
    _advance_a_letter = 1.0
    """Of a glossary word's reward, which keeps it in a token search's narrow beam until it is written."""

    def _prepare(self) -> None:
        assert self.model.alphabet
        self.open_vocabulary = OpenVocabulary(self.model.alphabet, self.lexicon, self.lm, self.spelling)
        self.is_greedy = self.open_vocabulary.is_greedy

    def _with_own_words(self, lexicon: Lexicon) -> tuple[Lexicon, dict[str, float]]:
        return lexicon.updated({SPELLED: [Variant(())]}), {SPELLED: self.open_vocabulary.word_cost}

    def _lay_out(self, lexicon: Lexicon, entries: UsedEntries, identity: object) -> None:
        self.tree = self.open_vocabulary.tree(entries, lexicon.source, identity)

    @property
    def letter_cost(self) -> float:
        """For each letter of a word outside the lexicon."""
        return 0.0 if self.is_greedy else self.weights.spelling_cost_for(self.model)

    @property
    def _spelled_word_costs(self) -> tuple[float, float]:
        return self.open_vocabulary.word_cost, self.letter_cost

    @cached_property
    def _lm_labels(self) -> _native.Labels:
        return self.lm_labels(self.costs)

    def new_scorer(self) -> _native.WordScorer:
        tree = self.tree
        advance = self._advance_a_letter if self.hotwords else 0.0
        return _native.WordScorer(
            tree.native, tree.outputs, self._lm_labels, self.grammar, tree.spelled_variant, advance
        )
