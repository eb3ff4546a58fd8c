"""Which LM word scores each word of the lexicon."""

import logging
import math
from collections.abc import Collection
from dataclasses import dataclass

from govor.errors import InputError
from govor.lexicon.lexicon import Lexicon
from govor.lexicon.matching import WordMatcher
from govor.lm.model import LanguageModel

logger = logging.getLogger(__name__)

_MARKERS = {"<s>", "</s>", "<eps>"}


@dataclass(frozen=True)
class Vocabulary:
    """The lexicon's words that can be recognised, in its order."""

    words: list[str]
    spellings: list[str]
    """How to write them: as the LM does, since it was made from text like the transcripts."""
    lm_words: list[int]
    costs: list[float]
    """Of a word's share of the unknown word's probability; 0 for words that the LM has."""
    unscored: list[str]
    """Words in the lexicon but not in the LM."""
    unpronounced: list[str]
    """Words in the LM but not in the lexicon."""

    def report(self) -> None:
        if self.unscored:
            fate = "share the probability of <unk>" if any(self.costs) else "cannot be recognised"
            logger.warning("words in the lexicon but not in the LM %s: %s", fate, _sample(self.unscored))
        if self.unpronounced:
            logger.warning(
                "words in the LM but not in the lexicon cannot be recognised: %s", _sample(self.unpronounced)
            )


def join_vocabularies(lexicon: Lexicon, lm: LanguageModel) -> Vocabulary:
    ids = {word: number for number, word in enumerate(lm.words) if word not in _MARKERS}
    spelling = {word: word for word in lexicon if word not in _MARKERS}
    unpronounced = {word: None for word in ids if word not in lexicon}
    unscored = [word for word in spelling if word not in ids]
    if unscored and unpronounced:
        matcher = WordMatcher(unpronounced)
        for word in unscored:
            spelling[word] = matcher.match(word) or word
            unpronounced.pop(spelling[word], None)
        unscored = [word for word in unscored if spelling[word] not in ids]
    if len(unscored) == len(spelling):
        raise InputError(lexicon.source, "has no word in common with the LM")

    words = [word for word in spelling if lm.unknown is not None or spelling[word] in ids]
    lm_words = [ids.get(spelling[word], lm.unknown or 0) for word in words]
    share = math.log(len(unscored) + 1)  # one share is left for the words that neither has
    return Vocabulary(
        words,
        [spelling[word] for word in words],
        lm_words,
        [share if number == lm.unknown else 0.0 for number in lm_words],
        unscored,
        [word for word in unpronounced if ids[word] != lm.unknown],
    )


def _sample(words: Collection[str]) -> str:
    return f"{len(words)} ({', '.join(list(words)[:3])}{', ...' if len(words) > 3 else ''})"
