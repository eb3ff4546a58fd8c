"""Words that the user favours or adds."""

import math
import re
from collections.abc import Mapping
from pathlib import Path

from govor.acoustic.alphabet import spelled_lexicon
from govor.errors import GovorError, InputError
from govor.files.text import read_lines
from govor.lexicon.guessing import guess_variants
from govor.lexicon.lexicon import Lexicon
from govor.lexicon.matching import WordMatcher

_USUAL_BOOST, _LEAST_BOOST = 4.0, 0.5
_SHORT_LIST = 30


def with_hotwords(
    lexicon: Lexicon, hotwords: Mapping[str, float], spells: bool
) -> tuple[Lexicon, dict[str, float]]:
    """The lexicon with any new words spelled into it, and each word's boost. Phrases count word by word."""
    boosts: dict[str, float] = {}
    matcher = WordMatcher(lexicon if hotwords else ())
    for phrase, boost in hotwords.items():
        if not abs(boost) <= 1000:
            raise GovorError(f"the boost of '{phrase}' must be from -1000 to 1000, not {boost}")
        for word in phrase.split():
            word = matcher.match(word) or word
            boosts[word] = max(boost, boosts.get(word, -math.inf))
    if not (new := [word for word in boosts if word not in lexicon]):
        return lexicon, boosts
    if not spells:
        return lexicon.updated(guess_variants(lexicon, new)), boosts
    spelled = spelled_lexicon(new, "hotwords")
    return lexicon.updated(spelled), {w: boost for w, boost in boosts.items() if w in lexicon or w in spelled}


def read_hotwords(path: str | Path) -> dict[str, float]:
    """Lines of a word or phrase, and perhaps its boost."""
    hotwords, plain = {}, set()
    for number, line in read_lines(path):
        *words, last = line.split()
        if not (words and re.fullmatch(r"[-+]?[0-9]+([.,][0-9]*)?", last)):
            plain.add(line.strip())
        elif abs(boost := float(last.replace(",", "."))) <= 1000:
            hotwords[" ".join(words)] = boost
        else:
            raise InputError(path, f"a boost must be from -1000 to 1000, not {last}", number)
    return dict.fromkeys(sorted(plain), usual_boost(len(plain))) | hotwords


def usual_boost(count: int) -> float:
    """A long list shares the probability that a short one gets, or its words would turn up everywhere."""
    return max(_USUAL_BOOST - math.log(max(count / _SHORT_LIST, 1)), _LEAST_BOOST)
