"""A glossary's words as variants: in a lexicon's phones, or for a model that spells, in letters."""

import logging
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice

from govor.glossary.entries import Entry
from govor.glossary.sounds import (
    Sound,
    is_a_common_word_in_capitals,
    is_plain,
    sound_alikes,
    sounds_of,
    with_plus_for_stress,
)
from govor.lexicon.guessing import FEWEST_TO_JUDGE, guesser_of, joined
from govor.lexicon.lexicon import Lexicon, Variant
from govor.lexicon.matching import is_tag, without_stress
from govor.lexicon.readings.reader import language_of

logger = logging.getLogger(__name__)

_COMMONEST_WORDS = {"en": ("the", "THE"), "ru": ("что", "ЧТО")}
_SAMPLE_WORDS = 200
_SHORT_WORD, _MOST_VARIANTS = 3, 10


def language_of_words(words: Collection[str]) -> str | None:
    """``ru`` or ``en``, whose rules a glossary then follows; None for a large vocabulary of any other."""
    lang = language_of(islice(words, 0, None, 1 + len(words) // _SAMPLE_WORDS))
    is_other = len(words) > FEWEST_TO_JUDGE and not any(word in words for word in _COMMONEST_WORDS[lang])
    return None if is_other else lang


def terms_of(entry: Entry) -> list[list[Entry]]:
    """For each form of an entry, its words: each an entry of its own, with its share of the respelling.

    Words that cannot be given a share each, as in ``New York Times = nyt``, stay together as one.
    """
    if len(entry.words) == 1 and "*" not in entry.words[0]:
        return [[entry]]
    forms = [
        [entry._replace(words=(word,), respelling=(), phones=()) for word in form] for form in entry.forms()
    ]
    if entry.phones or entry.respelling:
        forms[0] = [entry._replace(words=entry.forms()[0])] if entry.phones else _respelled(entry)
    return forms


def _respelled(entry: Entry) -> list[Entry]:
    words, sound = entry.forms()[0], entry.respelling
    if len(words) == len(sound):
        shares = [((word,), (said,)) for word, said in zip(words, sound, strict=True)]
    else:
        most = min(len(words), len(sound)) - 1
        first = next((n for n in range(most) if words[n].lower() != sound[n].lower()), most)
        last = next((n for n in range(most - first) if words[~n].lower() != sound[~n].lower()), most - first)
        middle = words[first : len(words) - last], sound[first : len(sound) - last]
        head, tail = (
            [((word,), (word,)) for word in part] for part in (words[:first], words[len(words) - last :])
        )
        shares = [*head, middle, *tail]  # type: ignore[list-item]
    return [
        entry._replace(words=own, respelling=() if len(words) > 1 and _same(own, said) else said)
        for own, said in shares
    ]


def _same(words: Sequence[str], others: Sequence[str]) -> bool:
    return " ".join(words).lower() == " ".join(others).lower()


class Pronouncer:
    """``units`` are the model's phones or labels. ``writable`` tells which spellings it can write.

    A model of phones has no ``writable``, and the lexicon's spelling model reads for it. ``homophones`` pair
    letters with others that are written for the same sound; a space stands for the edge of a word.
    """

    def __init__(
        self,
        lexicon: Lexicon,
        units: Sequence[str],
        lang: str | None,
        writable: Callable[[Sequence[str]], list[bool]] | None,
        homophones: Sequence[tuple[str, str]] = (),
    ) -> None:
        self._lexicon, self._units, self.lang, self._writable = lexicon, units, lang, writable
        self._homophones = homophones

    @cached_property
    def _phones(self) -> frozenset[str]:
        return frozenset(self._units)

    def has_phones(self, entry: Entry, as_lexicon: bool = False) -> bool:
        """Whether a line with no slashes is a word and its phones. ``as_lexicon`` settles doubts that way."""
        word, *rest = entry.words
        if self._writable:
            fewest = 2 if as_lexicon else 4
            are_letters = len(rest) >= fewest and all(len(unit) == 1 for unit in rest)
            return are_letters or (rest[0][0] in "▁Ġ" and self._phones.issuperset(rest))
        phones = [unit for unit in rest if unit in self._phones]
        are_words = all(unit in self._lexicon or unit.lower() in self._lexicon for unit in phones)
        if len(phones) < len(rest):  # a slip in one phone must not make a phrase of them all
            return len(rest) > 2 and 2 * len(phones) > len(rest) and not are_words
        return (len(rest) > 1 or len(word) <= _SHORT_WORD) and (as_lexicon or not are_words)

    def is_spelt_out(self, term: Entry) -> bool:
        """Whether it is said only letter by letter, since as a word it would be another."""
        return not (term.respelling or term.phones) and is_a_common_word_in_capitals(term.text, self.lang)

    def variants(self, terms: Sequence[Entry], listed: Sequence[bool]) -> list[list[Variant]]:
        """Each term's variants, with their odds. Those of a ``listed`` one add to what the lexicon has.

        A term that cannot be read has none.
        """
        sounds = [self._sounds(term, is_listed) for term, is_listed in zip(terms, listed, strict=True)]
        found = self._spelled(terms, sounds) if self._writable else self._guessed(terms, sounds)
        for term, variants in zip(terms, found, strict=True):
            if term.phones:
                variants.insert(0, self._typed(term))
        return found

    def of_words(self, words: Iterable[str]) -> dict[str, list[Variant]]:
        """The same for bare words that the lexicon lacks. Those that cannot be read are left out."""
        terms = [Entry((word,), boost=0) for word in dict.fromkeys(words)]
        found = self.variants(terms, [False] * len(terms))
        return {term.words[0]: variants for term, variants in zip(terms, found, strict=True) if variants}

    def _sounds(self, term: Entry, is_listed: bool) -> list[Sound]:
        word, spells = term.words[0], bool(self._writable)
        is_typed = bool(term.phones or term.respelling)
        own = [] if is_listed or (is_typed and not spells) else [Sound(tuple(term.text.split()))]
        if is_typed:
            return own + (
                [Sound(tuple(map(with_plus_for_stress, term.respelling)))] if term.respelling else []
            )
        if self.lang is None or is_plain(word, self.lang) or is_tag(word):
            return own
        if is_listed and word.islower() and without_stress(word) == word:
            return []  # such as the preposition в
        # A phone lexicon's entries for single letters, if it has them all, are those letters' names.
        letters = {letter for letter in word.lower() if letter.isalpha()}
        are_listed = word.isascii() and all(self._entry(letter) for letter in letters)
        sounds = sounds_of(word, self.lang, by_letters=spells or are_listed)
        if self.is_spelt_out(term):
            return [sound for sound in sounds if len(sound.words) > 1]
        if spells:
            return own + sounds
        said = [sound for sound in sounds if not (is_listed and sound.words == (word.lower(),))]
        return said if word.isalpha() or not word.isascii() else said + own

    def _spelled(self, terms: Sequence[Entry], sounds: Sequence[Sequence[Sound]]) -> list[list[Variant]]:
        assert self._writable
        spellings: list[dict[str, float]] = []
        for term, own in zip(terms, sounds, strict=True):
            texts: dict[str, float] = {}
            spellings.append(texts)
            for words, odds in own:
                texts.setdefault(without_stress(" ".join(words)), odds)
                if len(words) > 1 and not (all(len(word) == 1 for word in words) and self.is_spelt_out(term)):
                    texts.setdefault(without_stress("".join(words)), odds)
            is_favoured = term.boost is None or term.boost > 0
            alikes = sound_alikes(term.text, self.lang, self._homophones) if self.lang and is_favoured else ()
            for (text,), odds in alikes:
                texts.setdefault(text, odds)
        fits = iter(self._writable([text for texts in spellings for text in texts]))
        return [
            [Variant(tuple(text), odds) for text, odds in texts.items() if next(fits)] for texts in spellings
        ]

    def _guessed(self, terms: Sequence[Entry], sounds: Sequence[Sequence[Sound]]) -> list[list[Variant]]:
        words = {word: self._entry(word) for own in sounds for sound in own for word in sound.words}
        if lacking := [word for word, variants in words.items() if not variants]:
            words |= guesser_of(self._lexicon).variants(lacking)
            if len(self._lexicon) < FEWEST_TO_JUDGE:
                logger.warning(
                    "a lexicon of %d words is too small to guess pronunciations well", len(self._lexicon)
                )
        found = []
        for term, own in zip(terms, sounds, strict=True):
            if unread := [word for word in term.respelling if not words[with_plus_for_stress(word)]]:
                raise term.error(f"is respelled with '{unread[0]}', which is not in the lexicon's letters")
            forms: dict[tuple[str, ...], Variant] = {}
            for said, odds in own:
                for variant in joined([words[word] for word in said]) if len(said) > 1 else words[said[0]]:
                    forms.setdefault(variant.phones, replace(variant, probability=odds * variant.probability))
            found.append(sorted(forms.values(), key=lambda v: -v.probability)[:_MOST_VARIANTS])
        return found

    def _entry(self, word: str) -> list[Variant]:
        return with_odds(next(filter(None, map(self._lexicon.get, (word, word.lower(), word.upper()))), ()))

    def _typed(self, term: Entry) -> Variant:
        if self._writable:
            wrong = [unit for unit in term.phones if unit not in self._phones and unit != "▁"]
            wrong = [unit for unit, fits in zip(wrong, self._writable(wrong), strict=True) if not fits]
        else:
            wrong = [phone for phone in term.phones if phone not in self._phones]
        if wrong:
            known = " ".join(self._units[:200])
            raise term.error(f"has the phone '{wrong[0]}', which the model lacks. Its phones are: {known}")
        return Variant(term.phones)


def with_odds(variants: Sequence[Variant]) -> list[Variant]:
    """The same variants, each with its odds against the likeliest."""
    best = max((variant.probability for variant in variants), default=1)
    return [v if best == 1 else replace(v, probability=v.probability / best) for v in variants]
