"""What the decoder needs to search a model that can spell any word."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from govor.acoustic.alphabet import Alphabet
from govor.lexicon.lexicon import Lexicon, Variant
from govor.lexicon.matching import is_tag
from govor.lm.model import LanguageModel
from govor.search.options import JOINING_COST, SPELLED_WORD_COST
from govor.search.words.folding import Folding
from govor.search.words.spelling_tree import SpellingTree
from govor.search.words.style import case_of

_SAMPLE_WORDS = 2000


class SpellingOptions(NamedTuple):
    keep_punctuation: bool = False
    """Whether to write the model's own capitals and punctuation."""
    word_cost: float = SPELLED_WORD_COST
    joining_cost: float = JOINING_COST


class OpenVocabulary:
    """With an empty lexicon there is no LM either: all words cost nothing, and the greedy text wins."""

    def __init__(
        self, alphabet: Alphabet, lexicon: Lexicon, lm: LanguageModel, options: SpellingOptions
    ) -> None:
        self._alphabet, self._folding = alphabet, Folding(alphabet, list(lexicon))
        self.is_greedy = not lexicon
        self.word_cost = 0.0 if self.is_greedy else options.word_cost
        """Of a word outside the lexicon, as a unigram and before its letters."""
        self.joining_cost = math.inf if self.is_greedy or alphabet.are_pieces else options.joining_cost
        self.keep_punctuation = options.keep_punctuation or self.is_greedy
        sample = [word for word in lm.words[:: 1 + len(lm.words) // _SAMPLE_WORDS] if not is_tag(word)]
        text = "".join(alphabet.texts)
        self.in_case = case_of(sample, text != text.lower() and not alphabet.is_upper_case)

    def tree(
        self, entries: Mapping[str, Sequence[Variant]], source: str, identity: object = None
    ) -> SpellingTree:
        return SpellingTree(self._alphabet, self._folding, entries, source, identity)
