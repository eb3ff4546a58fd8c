"""How a model that spells writes a word, from a few recordings of it."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from rapidfuzz.distance import Levenshtein

from govor.glossary.frequency import frequency_cost
from govor.lexicon.matching import normalised
from govor.lm.additions import unigram_cost
from govor.lm.model import LanguageModel

_MOST_EXTRA_WORDS, _FEWEST_LETTERS = 2, 3
_COMMON_COST = 11.5  # once in 100,000 words


def heard_spellings(heard: Sequence[str], transcript: Sequence[str], name: str, length: int) -> Iterator[str]:
    """What was ``heard`` for each token of a name of ``length`` words, once the words around it are aligned.

    >>> list(heard_spellings("Ask snow boy, please".split(), ["ask", "X", "please"], "X", 1))
    ['snow boy']
    """
    words = normalised(heard)
    for place in (place for place, word in enumerate(transcript) if word == name):
        before, after = ("".join(normalised(part)) for part in (transcript[:place], transcript[place + 1 :]))
        cuts = range(len(words) + 1)
        opening = [Levenshtein.distance(before, "".join(words[:cut])) for cut in cuts]
        closing = [Levenshtein.distance(after, "".join(words[cut:])) for cut in cuts]
        spans = ((first, last) for first in cuts for last in cuts[first:])
        first, last = min(spans, key=lambda span: (opening[span[0]] + closing[span[1]], span[0] - span[1]))
        if 0 < last - first <= length + _MOST_EXTRA_WORDS:
            yield " ".join(words[first:last])


def unowned(spellings: Iterable[str], lm: LanguageModel, lang: str | None) -> Counter[str]:
    """Count the spellings, less those that are common words or phrases, which the name would then steal."""
    counts = Counter(spellings)
    return Counter(
        {
            text: count
            for text, count in counts.items()
            if len(text.replace(" ", "")) >= _FEWEST_LETTERS
            and sum(_cost(word, lm, lang) for word in text.split()) > _COMMON_COST
        }
    )


def _cost(word: str, lm: LanguageModel, lang: str | None) -> float:
    """As a unigram, in the LM or in the language at large, whichever is less."""
    at_large = frequency_cost(word, lang) if lang else math.inf
    return min(unigram_cost(lm, word), unigram_cost(lm, word.upper()), at_large)
