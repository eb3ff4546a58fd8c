"""Mixing the LM with what is known of a language's words at large, for a model that knows the language well.

Whisper writes many right words that a user's LM lacks or thinks rare, and some that are no words at all. An
LM alone would take both for unknown. Here a word's probability is the LM's plus a share of its frequency in
general use. Each letter then earns back about what a letter costs, or the LM would favour short texts.

All this counts only as far as the LM suits the speech. That is judged for each window, by how much better
than the words' frequencies it predicts the window's text.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from govor.acoustic.alphabet import from_bytes
from govor.glossary.frequency import frequency_cost
from govor.search.words.decoder import SpellingDecoder
from govor.search.words.readings import Transition, WordScorer, WordState
from govor.search.words.style import split_marks
from govor.spelling.letters import folded
from govor.spelling.prior import CACHED_WORDS, WordPrior

_LETTER_BONUS = 1.55
_GAIN_SHARE = 0.5
_GENERAL_COST = 3.5  # the share of general use, as a cost
_NEW_SHARE = 0.01  # of the words in general use, those that no list has
_NEW_LETTER_COST, _NEW_WORD_COST = 2.4, 4.0  # about what such a word will cost, while it is being written
_TRUST, _ENGLISH_TRUST = {0.0: 0.5, 0.7: 1.0}, {0.5: 0.0, 1.0: 0.25}
"""The share of the words' costs that counts, by the nats a word that the LM gains over their frequencies.

Whisper knows English better than an n-gram model does, so there frequencies alone do harm.
"""
_UNLISTED_COST = 16.0  # of a word too rare to have a frequency
_BENEFIT_OF_DOUBT = 5
"""The LM is credited with so many words at the full gain, or one misspelling would discredit it."""

UsageState = tuple[WordState, int, str, float]
"""The word scorer's state, the LM's own, the current word's text, and what has been added to its cost."""


class Usage:
    """A language's words, by the text of their tokens. Costs are in nats. Threads may share it."""

    def __init__(self, prior: WordPrior, language: str) -> None:
        self.prior, self.language = prior, language
        self._trust = _ENGLISH_TRUST if language == "en" else _TRUST
        self.word = lru_cache(CACHED_WORDS)(self._word)
        self.beginning = lru_cache(CACHED_WORDS)(self._beginning)

    def plain(self, text: str) -> str:
        return folded(split_marks(from_bytes(text))[1], self.language)

    def _word(self, text: str) -> tuple[float, float]:
        """The cost of a whole word, and its letters' bonus. A number is left for the model to judge."""
        if _is_figure(word := self.plain(text)):
            return 0.0, 0.0
        return _GENERAL_COST + self.prior.cost(word, _NEW_SHARE), _LETTER_BONUS * len(word)

    def _beginning(self, text: str) -> tuple[float, float]:
        """The same for the likeliest word that begins so."""
        if _is_figure(word := self.plain(text)):
            return 0.0, 0.0
        cost = _GENERAL_COST
        for part in word.split("-"):
            listed = min(graph.least_cost(part) for graph in self.prior.graphs)
            cost += min(listed, _NEW_WORD_COST + _NEW_LETTER_COST * len(part))
        return cost, _LETTER_BONUS * len(word)

    def trust(self, lm_gains: Sequence[float] = ()) -> float:
        """The share of the words' costs that counts, for an LM that gains these nats on a text's words."""
        gain = np.mean([*lm_gains, *[max(self._trust)] * _BENEFIT_OF_DOUBT])
        return float(np.interp(gain, list(self._trust), list(self._trust.values())))


def _is_figure(word: str) -> bool:
    return any(map(str.isdigit, word)) or not any(map(str.isalpha, word))


class UsageScorer:
    """Stands in for the native word scorer, and adds the difference that ``usage`` makes to its costs.

    The difference is worked out on the bare LM, so that a glossary's rewards and penalties come on top.
    """

    def __init__(self, scorer: WordScorer, decoder: SpellingDecoder, usage: Usage, trust: float) -> None:
        assert decoder.model.alphabet
        self._scorer, self._decoder, self._usage, self._trust = scorer, decoder, usage, trust
        self._texts, self._letters = decoder.model.alphabet.texts, decoder.tree.output_letters

    def start(self) -> UsageState:
        return self._scorer.start(), self._decoder.lm.native.start(), "", 0.0

    def advance(self, state: UsageState, token: int, letter_cost: float, /) -> list[Transition]:
        transitions: list[Transition] = []
        for transition in self._scorer.advance(state[0], token, letter_cost):
            (inner, history, text, added), cost, variant, word_cost = self._settled(
                state, transition, letter_cost
            )
            text, due = text + self._texts[token], added
            if self._letters[token]:
                general, bonus = self._usage.beginning(text)
                paid = max(inner[3], 0.0)  # what lies below that is a glossary's advance, which stays whole
                due = self._tempered(min(general, paid) - bonus) - paid
            transitions.append(((inner, history, text, due), cost + due - added, variant, word_cost))
        return transitions

    def finish(self, state: UsageState, letter_cost: float, /) -> list[Transition]:
        lm, transitions = self._decoder.lm, list[Transition]()
        for transition in self._scorer.finish(state[0], letter_cost):
            ended, cost, variant, word_cost = self._settled(state, transition, letter_cost)
            end_cost, _ = lm.native.step(ended[1], lm.end)
            transitions.append((ended, cost - (1 - self._trust) * end_cost, variant, word_cost))
        return transitions

    def lm_gains(self, tokens: Sequence[int], letter_cost: float) -> list[float]:
        """For each word, by how many nats an even mixture with the LM beats its frequency alone."""
        state, gains = self.start(), []
        for token in *tokens, None:
            ways = (
                self.finish(state, letter_cost) if token is None else self.advance(state, token, letter_cost)
            )
            following, _, variant, _ = min(ways, key=_word_by_word)
            if variant >= 0 and not _is_figure(word := self._usage.plain(state[2])):
                usual_cost = min(frequency_cost(word, self._usage.language), _UNLISTED_COST)
                lm_cost, _ = self._lm_step(state, variant, letter_cost)
                gains.append(np.logaddexp(usual_cost - lm_cost, 0) - math.log(2))
            state = following
        return gains

    def _settled(self, state: UsageState, transition: Transition, letter_cost: float) -> Transition:
        """The native transition, with the account closed for any word that it ends."""
        (_, history, text, added), (inner, cost, variant, word_cost) = state, transition
        if variant < 0:
            return (inner, history, text, added), cost, variant, word_cost
        lm_cost, history = self._lm_step(state, variant, letter_cost)
        general, bonus = self._usage.word(text)
        mixed = min(general, lm_cost) - math.log1p(math.exp(-abs(general - lm_cost)))
        change = self._tempered(mixed - bonus) - lm_cost
        return (inner, history, "", 0.0), cost + change - added, variant, word_cost + change

    def _lm_step(self, state: UsageState, variant: int, letter_cost: float) -> tuple[float, int]:
        """What the bare LM charges for ending the current word as this variant, and its next state."""
        ((_, _, letters, _), history, _, _), decoder = state, self._decoder
        word = decoder.tree.word_of_variant.item(variant)
        cost, history = decoder.lm.native.step(history, decoder.vocabulary.lm_words.item(word))
        cost += decoder.vocabulary.costs.item(word)
        return cost + letter_cost * letters if variant == decoder.tree.spelled_variant else cost, history

    def _tempered(self, cost: float) -> float:
        """The model already favours fluent words. Paid in full, it would turn hard speech into cliches."""
        return self._trust * (cost if cost > 0 else _GAIN_SHARE * cost)


def _word_by_word(transition: Transition) -> tuple[bool, float]:
    """Puts the cheapest way to end a word first. A spelling that runs on over a space may come to nothing."""
    _, cost, variant, _ = transition
    return variant < 0, cost
