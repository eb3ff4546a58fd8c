"""P(word) out of context, for any string of letters."""

import math
import re
from collections import Counter, defaultdict
from functools import lru_cache
from itertools import compress

import numpy as np

from govor.errors import GovorError
from govor.lm.grammar.mixture import Mixture
from govor.lm.model import LanguageModel, SentenceScorer
from govor.lm.trie import Floats
from govor.spelling._native import WordGraph
from govor.spelling.letter_model import LetterModel
from govor.spelling.letters import folded

HYPHEN_COST = 4.0
"""Of making one word of any two, in nats."""
CACHED_WORDS = 200_000

_LM_SHARE = 0.3  # beside wordfreq's
_UNLISTED_DISCOUNT = 0.003  # for a word that is in use but not in the dictionary: it is often a misspelling
_FORM_COST = 21.0
_LETTER_MODEL_WORDS = 40_000
_RAREST_LETTER = 1e-4
_SPELT = re.compile(r"[^\W\d_][^\0- \s\d_<>\[\]]*")


class WordPrior:
    """Known words are the LM's, wordfreq's and, in Russian, the dictionary's. Letters model the rest.

    Words are folded. ``graphs`` hold the known ones, at about their cost.
    """

    def __init__(self, lm: SentenceScorer, lang: str) -> None:
        spelt = np.array([bool(_SPELT.fullmatch(word)) for word in lm.words])
        if not spelt.any():
            raise GovorError("the language model has no words to correct to")
        lines = folded("".join(f"{word}\n" for word in compress(lm.words, spelt)), lang)
        probabilities = unigram_probabilities(lm)[spelt]
        self.graphs: list[WordGraph] = []
        common, frequencies = word_frequencies(lang)
        if common:
            lines += folded(common, lang)
            # wordfreq splits words at their hyphens, so there the LM speaks for both.
            shares = np.array([1 if "-" in word else _LM_SHARE for word in compress(lm.words, spelt)])
            probabilities = np.concatenate([shares * probabilities, (1 - _LM_SHARE) * frequencies])
        if lang == "ru":
            from govor.spelling.russian import word_forms

            forms = word_forms(_FORM_COST)
            typical = np.frombuffer(forms.holds(lines), bool)
            probabilities[~typical] *= _UNLISTED_DISCOUNT
            self.graphs.append(forms)
        else:
            typical = np.ones(len(probabilities), bool)
        self.graphs.insert(0, WordGraph.of_words(lines, probabilities))

        words = list(compress(lines.split("\n"), typical))
        sample = list(dict.fromkeys(words[:: len(words) // _LETTER_MODEL_WORDS + 1]))
        self._letters = LetterModel(sample)
        counts = Counter("".join(sample))
        self.alphabet = {letter for letter, n in counts.items() if n >= _RAREST_LETTER * counts.total()}
        self.as_known_and_new = lru_cache(CACHED_WORDS)(self._as_known_and_new)

    def cost(self, word: str, new_share: float) -> float:
        """-ln P(word), in a text where this share of the words are new."""
        known, new = self.as_known_and_new(word)
        return -math.log(max((1 - new_share) * known + new_share * new, 1e-300))

    def _as_known_and_new(self, word: str) -> tuple[float, float]:
        """P(word | it is known), and P(word | it is new)."""
        known = sum(math.exp(-graph.cost(word)) for graph in self.graphs)
        new = math.exp(-self._letters.cost(word))
        head, hyphen, tail = word.partition("-")
        if hyphen:
            (known_head, new_head), (known_tail, new_tail) = map(self.as_known_and_new, (head, tail))
            known += math.exp(-HYPHEN_COST) * known_head * known_tail
            new += math.exp(-HYPHEN_COST) * (known_head * new_tail + new_head * known_tail)
        return known, new


def word_frequencies(lang: str) -> tuple[str, Floats]:
    """wordfreq's words, one a line, and each one's share of running text. Common misspellings are there."""
    from wordfreq import available_languages, get_frequency_list  # slow to import

    bands = get_frequency_list(lang) if lang in available_languages() else []  # band n is n centibels below 1
    lines = "".join("\n".join(band) + "\n" for band in bands if band)
    return lines, np.repeat(
        10 ** (-np.arange(len(bands)) / 100), np.array([len(band) for band in bands], int)
    )


def unigram_probabilities(lm: SentenceScorer) -> Floats:
    """By word id. A model with no unigrams lists its words by falling frequency, so Zipf's law serves."""
    if isinstance(lm, LanguageModel):
        return lm.probabilities(1)
    if isinstance(lm, Mixture):
        shares: defaultdict[str, float] = defaultdict(float)
        for model, weight in zip(lm.models, lm.weights, strict=True):
            for word, probability in zip(model.words, unigram_probabilities(model), strict=True):
                shares[word] += weight * probability
        return np.array([shares[word] for word in lm.words])
    weights = 1 / np.arange(3, len(lm.words) + 3)
    probabilities: Floats = weights / weights.sum()
    return probabilities
