"""A glossary in one search's terms: the words that it adds, and the phrases that the grammar rewards.

Only the glossary's own words are looked at, and nothing is stored, so each request can bring its own.
"""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.model import AcousticModel
from govor.glossary.entries import Entry, GlossaryInput, read_glossary
from govor.glossary.frequency import frequency_cost
from govor.glossary.pronouncing import Pronouncer, language_of_words, terms_of, with_odds
from govor.lexicon.lexicon import Lexicon, Variant, collector_paused
from govor.lexicon.matching import WordMatcher
from govor.lexicon.readings.reader import language_of
from govor.lm.model import LanguageModel
from govor.search import _native
from govor.search.options import NEVER, NEW_WORD_COST
from govor.search.vocabulary import Vocabulary, stand_in
from govor.search.words.folding import Folding
from govor.spelling.channel import homophones

logger = logging.getLogger(__name__)

_USUAL_BOOST, _LEAST_BOOST, _SHORT_LIST = 4.0, 0.5, 30
_LONG_LIST = 1000
"""A longer one shares any extra boost too."""
_SHORT_WORD, _LONG_WORD, _FEW_PIECES, _MANY_PIECES = 4, 10, 2.5, 8
"""Between these lengths, each letter or piece adds to the usual boost."""
LARGEST_ADVANCE = 4.0
"""Of a phrase's reward, for each word before its last. More would prune its rivals too early."""
_COST_ALONE, _TIE_BREAK = 30.0, 0.01
"""A phrase's own way to write or say a word costs the first outside it, and gains the second within it."""


def usual_boost(count: int) -> float:
    """A long list shares the probability that a short one gets, or its words would turn up everywhere."""
    return max(_USUAL_BOOST - math.log(max(count / _SHORT_LIST, 1)), _LEAST_BOOST)


def pronouncer_for(model: AcousticModel, lexicon: Lexicon, folding: Folding | None) -> Pronouncer:
    """``folding`` is that of a search over spellings. The language is the lexicon's, or else the model's."""
    if folding is None:
        units = model.frame_model("a lexicon of phones").phones.speech_phones
        return Pronouncer(lexicon, units, language_of_words(lexicon), None)
    assert model.alphabet
    lang = language_of_words(lexicon) if lexicon else model.language or language_of(model.alphabet.texts)
    if lang not in ("en", "ru"):
        return Pronouncer(lexicon, model.alphabet.labels, None, folding.writable)
    return Pronouncer(lexicon, model.alphabet.labels, lang, folding.writable, homophones(lang))


class KnownWords:
    """A decoder's words without any glossary, and what it takes to look them up. Threads may share it."""

    def __init__(
        self, vocabulary: Vocabulary, lexicon: Lexicon, lm: LanguageModel, pronouncer: Pronouncer
    ) -> None:
        self.vocabulary, self.lexicon, self.lm, self.pronouncer = vocabulary, lexicon, lm, pronouncer
        self.stand_in = stand_in(lm)
        self.numbers = {
            word: n for words in (vocabulary.words, vocabulary.spellings) for n, word in enumerate(words)
        }
        self.unpronounced = WordMatcher(vocabulary.unpronounced)
        self._matcher = WordMatcher(self.numbers)

    def number(self, word: str) -> int | None:
        number = self.numbers.get(word)
        return self.numbers.get(self._matcher.match(word) or "") if number is None else number

    def unigram_cost(self, lm_word: int) -> float:
        return -math.log(10) * float(self.lm.ngrams.log10.item(1 + lm_word))


@dataclass(slots=True)
class _Word:
    """A word of the glossary, which all its lines and phrases share."""

    text: str
    known: int | None
    """Its number in the vocabulary."""
    cost: float
    """As a unigram, if the LM lacks it."""
    is_bound: bool = False
    """Whether it stands only within its phrases."""
    like: int | None = None
    variants: dict[tuple[str, ...], Variant] = field(default_factory=dict)
    """Those that the lexicon lacks."""
    grammar_word: int = -1
    rarity: float = 0.0
    """What it costs as a unigram beyond a new word. A boost starts by making up for that."""


class _Phrase(NamedTuple):
    words: Sequence[_Word]
    boost: float | None


class _Boosts(NamedTuple):
    usual: float
    extra: float
    trust: float
    scale: float


class Hotwords:
    """``new_word_cost`` is the unigram cost of an entry that the LM lacks.

    ``spelled_costs`` are those of a word that the model spells by itself, and of each of its letters. They
    are None for a model of phones.
    """

    def __init__(
        self,
        glossary: GlossaryInput,
        known: KnownWords,
        new_word_cost: float,
        spelled_costs: tuple[float, float] | None,
    ) -> None:
        self._known, self._new_word_cost, self._spelled_costs = known, new_word_cost, spelled_costs
        self.entries = read_glossary(glossary, known.pronouncer.has_phones)
        self.usual_lines = sum(entry.boost is None for entry in self.entries)
        """How many have no boost of their own."""
        self.usual_boost = usual_boost(self.usual_lines)
        self._grammars: dict[_Boosts, _native.PhraseGrammar] = {}
        self._words: dict[object, _Word] = {}
        self._phrases: dict[tuple[int, ...], _Phrase] = {}
        self.added: list[tuple[str, list[Variant]]] = []
        """The words to number after the vocabulary's own, with their variants."""
        with collector_paused():
            self._collect()
            self._number_words()

    def _collect(self) -> None:
        known, pronouncer = self._known, self._known.pronouncer
        # Single words come first, so that phrases can use them.
        forms = sorted(
            (form for entry in self.entries for form in terms_of(entry)), key=lambda form: len(form) > 1
        )
        terms = [term for form in forms for term in form]
        numbers = [None if pronouncer.is_spelt_out(term) else known.number(term.text) for term in terms]
        found = zip(terms, numbers, pronouncer.variants(terms, [n is not None for n in numbers]), strict=True)
        unread = []
        for form in forms:
            own = [next(found) for _ in form]
            if lost := [term for term, number, variants in own if number is None and not variants]:
                unread += lost
                continue
            take = self._single_word if len(form) == 1 else self._phrase_word
            phrase = _Phrase([take(*term) for term in own], form[0].boost)
            key = tuple(map(id, phrase.words))
            if phrase.boost is not None or key not in self._phrases:
                self._phrases[key] = phrase
        if unread and self._spelled_costs is None:
            raise unread[0].error(
                "is not in the lexicon, nor in its letters; give its phones or a respelling"
            )
        if unread:
            logger.warning(
                "%s", unread[0].error(f"has letters that the model lacks. Entries left out: {len(unread)}")
            )

    def _single_word(self, term: Entry, number: int | None, variants: Sequence[Variant]) -> _Word:
        text = term.text
        name = text if self._known.pronouncer.is_spelt_out(term) else text.lower()
        word = self._words.setdefault(
            name if number is None else number, _Word(text, number, self._new_word_cost)
        )
        if word.text.islower():
            word.text = text
        if term.like and self._known.lexicon:
            if (like := self._known.number(term.like)) is None:
                raise term.error(f"is said to be like '{term.like}', which the LM lacks")
            word.like = self._known.vocabulary.lm_words.item(like)
        for variant in variants:
            word.variants.setdefault(variant.phones, variant)
        return word

    def _phrase_word(self, term: Entry, number: int | None, variants: Sequence[Variant]) -> _Word:
        """A word that the phrase writes or says in its own way is bound to it."""
        text, is_penalty = term.text, (term.boost or 0) < 0
        word = self._words.get(text.lower() if number is None else number)
        if word is None and number is not None:
            word = self._words[number] = _Word(
                self._known.vocabulary.spellings[number], number, self._new_word_cost
            )
        is_written_so = word and text in (word.text, word.text.lower())
        if word and (is_penalty or (is_written_so and all(v.phones in word.variants for v in variants))):
            return word
        key = text, *(variant.phones for variant in variants)
        if key not in self._words:
            own = {variant.phones: variant for variant in variants}
            self._words[key] = _Word(text, number, self._new_word_cost, not is_penalty, variants=own)
        return self._words[key]

    def _free_words(self) -> list[_Word]:
        """A model cannot spell by itself what is in the tree, so a bound word's spellings need free twins."""
        if self._spelled_costs is None:
            return []
        (word_cost, letter_cost), words = self._spelled_costs, self._words.values()
        bound, free = (
            dict.fromkeys(
                "".join(phones).lower() for word in words if word.is_bound == kind for phones in word.variants
            )
            for kind in (True, False)
        )
        return [
            _Word(
                text,
                None,
                min(word_cost + letter_cost * len(text), NEVER),
                variants={(): Variant(tuple(text))},
            )
            for text in bound
            if " " not in text and text not in free and self._known.number(text) is None
        ]

    def _number_words(self) -> None:
        known, old = self._known, self._known.vocabulary
        lm_words, costs, respelt, verbatim, replaced = [], [], dict(old.respelt), set(), []
        self._new_words: list[tuple[int, float]] = []
        self._grammar_words: dict[int, int] = {}
        for word in [*self._words.values(), *self._free_words()]:
            lm_word, cost, is_shared = self._scoring(word)
            number = word.known
            is_cased = not word.text.islower()
            if number is not None and word.text == old.spellings[number].lower():
                word.text = old.spellings[number]
            if number is None or word.is_bound or word.variants or word.like is not None:
                if number is not None and not word.is_bound:
                    replaced.append(number)
                listed = [] if number is None else with_odds(known.lexicon[old.words[number]])
                variants = {variant.phones: variant for variant in listed} | word.variants
                number = len(old.words) + len(self.added)
                self.added.append((word.text, list(variants.values())))
                lm_words.append(lm_word)
                costs.append(cost)
            elif word.text != old.spellings[number]:
                respelt[number] = word.text
            if is_cased:
                verbatim.add(number)
            word.rarity = max(0.0, known.unigram_cost(lm_word) + cost - NEW_WORD_COST)
            word.grammar_word = lm_word
            if is_shared or word.is_bound:
                word.grammar_word = self._grammar_words[number] = len(known.lm.words) + len(self._new_words)
                self._new_words.append((lm_word, _COST_ALONE if word.is_bound else 0.0))
        all_costs = np.concatenate([old.costs, costs])
        all_costs[replaced] = NEVER
        self.vocabulary = Vocabulary(
            [*old.words, *(text for text, _ in self.added)],
            respelt,
            np.concatenate([old.lm_words, np.array(lm_words, np.int32)]),
            all_costs,
            old.unscored,
            old.unpronounced,
            frozenset(verbatim),
        )

    def _scoring(self, word: _Word) -> tuple[int, float, bool]:
        """The LM's word that scores it, what it costs more than that, and whether that is another word."""
        known, vocabulary = self._known, self._known.vocabulary
        if word.like is None and word.known is not None:
            lm_word = vocabulary.lm_words.item(word.known)
            return lm_word, vocabulary.costs.item(word.known), lm_word == known.lm.unknown
        if word.like is None and vocabulary.unpronounced and (own := known.unpronounced.match(word.text)):
            return known.lm.word_ids[own], 0.0, False
        like = known.stand_in if word.like is None else word.like
        return like, word.cost - known.unigram_cost(like), True

    @cached_property
    def grammar_words(self) -> NDArray[np.int32]:
        """For each word of ``vocabulary``, its number in the grammar."""
        words = self.vocabulary.lm_words.copy()
        words[list(self._grammar_words)] = list(self._grammar_words.values())
        return words

    def grammar(
        self, model: AcousticModel, usual: float, extra: float, trust: float, lm_weight: float
    ) -> _native.PhraseGrammar:
        """``usual`` is the boost of the entries that have none. Their rare words get up to ``extra`` more.

        ``trust`` is the share of the LM's costs that the search charges. For the rest, there is no LM.
        """
        extra = max(0.0, extra - math.log(max(self.usual_lines / _LONG_LIST, 1)))
        # All but the usual boost makes up for the model's own costs, which a higher LM weight shrinks.
        scale = min(1.0, model.defaults.lm_weight / lm_weight)
        boosts = _Boosts(usual, extra, trust if self._known.lexicon else 0.0, scale)
        if (grammar := self._grammars.get(boosts)) is None:
            grammar = self._grammars[boosts] = self._new_grammar(boosts, model)
        return grammar

    def _new_grammar(self, boosts: _Boosts, model: AcousticModel) -> _native.PhraseGrammar:
        phrases = []
        for words, boost in self._phrases.values():
            reward = self._usual_reward(words, boosts, model) if boost is None else boost * len(words)
            if boost is None or boost > 0:
                reward += boosts.trust * sum(word.rarity for word in words)
            phrases.append(_shares(words, reward))
        return _native.PhraseGrammar(self._known.lm.native, self._new_words, phrases)

    def _usual_reward(self, words: Sequence[_Word], boosts: _Boosts, model: AcousticModel) -> float:
        """Long words get more, as little sounds like them. Common ones get less: they turn up too easily."""
        reward, (usual, extra, trust, scale) = 0.0, boosts
        short, long = model.defaults.extra_boost_letters
        for word in words:
            own = usual + scale * ((1 - trust) * model.defaults.boost_without_lm + _length_boost(word, model))
            share = min(max((sum(map(str.isalnum, word.text)) - short) / (long - short), 0), 1)
            for weight, unigram_cost in (trust, self._lm_cost), (1 - trust, self._usage_cost):
                if weight and (commonness := NEW_WORD_COST - unigram_cost(word)) > 0:
                    reward += weight * max(0.0, own - 2 * commonness)
                else:
                    reward += weight * (own + scale * share * extra)
        return max(reward, usual if len(words) == 1 else usual / 2)

    def _lm_cost(self, word: _Word) -> float:
        if word.known is None:
            return math.inf
        lm_word, share, _ = self._scoring(word)
        return self._known.unigram_cost(lm_word) + share

    def _usage_cost(self, word: _Word) -> float:
        lang = self._known.pronouncer.lang
        return frequency_cost(word.text, lang) if lang else math.inf


def _length_boost(word: _Word, model: AcousticModel) -> float:
    """By its letters or by the model's pieces, whichever gives more."""
    likely = (len(units) for units, variant in word.variants.items() if variant.probability == 1)
    letters, defaults = min(len(word.text), _LONG_WORD, *likely), model.defaults
    boost = defaults.boost_a_letter * max(0, letters - _SHORT_WORD)
    if not (defaults.boost_a_piece and model.alphabet):
        return boost
    pieces = min(len(model.alphabet.units_of(word.text)), letters, _MANY_PIECES)
    return max(boost, defaults.boost_a_piece * (pieces - _FEW_PIECES))


def _shares(words: Sequence[_Word], reward: float) -> list[tuple[int, float]]:
    if len(words) == 1:
        return [(words[0].grammar_word, reward)]
    reward += _TIE_BREAK if any(word.is_bound for word in words) else 0
    advance = min(max(reward / len(words), 0), LARGEST_ADVANCE)
    shares = [*[advance] * (len(words) - 1), reward - advance * (len(words) - 1)]
    return [(word.grammar_word, share) for word, share in zip(words, shares, strict=True)]
