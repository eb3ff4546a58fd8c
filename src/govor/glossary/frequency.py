"""How common a word is in a language at large, for models that come with no LM."""

import math
from collections.abc import Mapping
from functools import cache


def frequency_cost(word: str, lang: str) -> float:
    """The negated natural log of its share of running text; infinite for one rarer than 1 in a million."""
    share = _shares(lang).get(word.lower())
    return -math.log(share) if share else math.inf


@cache
def _shares(lang: str) -> Mapping[str, float]:
    from wordfreq import available_languages, get_frequency_dict  # slow to import

    return get_frequency_dict(lang, "small") if lang in available_languages("small") else {}
