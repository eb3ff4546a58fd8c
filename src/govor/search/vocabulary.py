"""Which LM word scores each word of the lexicon."""

import logging
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.alphabet import WORD_START
from govor.errors import InputError
from govor.files.word_list import WordList
from govor.lexicon.lexicon import Lexicon, Variant
from govor.lexicon.matching import WordMatcher
from govor.lm.model import BEGIN, END, LOG10_ZERO, UNKNOWN, UNKNOWN_SPELLINGS, LanguageModel
from govor.lm.trie import Level

logger = logging.getLogger(__name__)

_MARKERS = {"<s>", "</s>", "<eps>"}


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """The lexicon's words that can be recognised, in its order."""

    words: Sequence[str]
    respelt: dict[int, str]
    """By their numbers, those that the LM writes otherwise."""
    lm_words: NDArray[np.int32]
    costs: NDArray[np.float64]
    """Of a word's share of the unknown word's probability; 0 for words that the LM has."""
    unscored: list[str]
    """Words in the lexicon but not in the LM."""
    unpronounced: list[str]
    """Words in the LM but not in the lexicon."""
    verbatim: Collection[int] = ()
    """The numbers of a glossary's words that keep their capitals, whatever the model writes."""

    @cached_property
    def spellings(self) -> Sequence[str]:
        """How to write the words: as the LM does, since it was made from text like the transcripts."""
        if not self.respelt:
            return self.words
        spellings = list(self.words)
        for number, spelling in self.respelt.items():
            spellings[number] = spelling
        return spellings

    def report(self) -> None:
        if self.unscored:
            fate = (
                "share the probability of <unk>" if self.unscored[0] in self.words else "cannot be recognised"
            )
            logger.warning("words in the lexicon but not in the LM %s: %s", fate, _sample(self.unscored))
        if self.unpronounced:
            logger.warning(
                "words in the LM but not in the lexicon cannot be recognised: %s", _sample(self.unpronounced)
            )


def no_lm() -> LanguageModel:
    """A model with no words, to which every sentence costs nothing."""
    unigrams = Level(np.zeros(3, np.int32), np.arange(3, dtype=np.int32))
    return LanguageModel.blank([BEGIN, END, UNKNOWN], [unigrams])


def stand_in(lm: LanguageModel) -> int:
    """The LM word that scores a word outside it: the unknown word, or in a closed LM the rarest."""
    if lm.unknown is not None:
        return lm.unknown
    log10 = lm.ngrams.log10[lm.nodes(1)].copy()
    log10[log10 <= LOG10_ZERO] = log10[[lm.begin, lm.end]] = math.inf
    return int(log10.argmin())


def join_vocabularies(
    lexicon: Lexicon, lm: LanguageModel, added: Mapping[str, float] | None = None
) -> Vocabulary:
    """``added`` gives some words of the lexicon the cost that they have as unigrams, if the LM lacks them."""
    added = added or {}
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
    unscored = [word for word in unscored if word not in added]
    if unscored and not any(each in ids for each in spelling.values()):
        raise InputError(lexicon.source, "has no word in common with the LM")

    words = [word for word in spelling if lm.unknown is not None or spelling[word] in ids or word in added]
    other = stand_in(lm)
    lm_words = [ids.get(spelling[word], other) for word in words]
    share = math.log(len(unscored) + 1)  # one share is left for the words that neither has
    costs = [share if number == lm.unknown else 0.0 for number in lm_words]
    places = {word: place for place, word in enumerate(words) if word in added}
    for word, cost in added.items():
        if spelling[word] not in ids:
            costs[places[word]] = cost + math.log(10) * float(lm.ngrams.log10[1 + other])
    for word in words:
        if WORD_START in word[1:]:  # a phrase that `govor add` made one word
            spelling[word] = spelling[word].replace(WORD_START, " ")
    return Vocabulary(
        WordList.of(words),
        {number: spelling[word] for number, word in enumerate(words) if spelling[word] != word},
        np.array(lm_words, np.int32),
        np.array(costs, np.float64),
        [word for word in unscored if lm.unknown is not None or word not in UNKNOWN_SPELLINGS],
        [word for word in unpronounced if ids[word] != lm.unknown],
    )


def _sample(words: Collection[str]) -> str:
    return f"{len(words)} ({', '.join(list(words)[:3])}{', ...' if len(words) > 3 else ''})"


class UsedEntries(Mapping[str, Sequence[Variant]]):
    """The variants that a search uses, of the words that it can recognise. They are fetched when needed."""

    def __init__(self, lexicon: Lexicon, words: Sequence[str], canonical_only: bool) -> None:
        self._lexicon, self.words, self._used = lexicon, words, slice(1 if canonical_only else None)

    def __getitem__(self, word: str) -> Sequence[Variant]:
        return self._lexicon[word][self._used]

    def __iter__(self) -> Iterator[str]:
        return iter(self.words)

    def __len__(self) -> int:
        return len(self.words)
