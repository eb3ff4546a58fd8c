"""The ways to say a glossary's word that the language's rules give, each as a respelling."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from govor.glossary.alphabets import is_foreign, letter_names, transliterations
from govor.glossary.frequency import frequency_cost
from govor.lexicon.matching import without_stress
from govor.lexicon.readings.reader import spoken_variants

MOST_SOUNDS = 6

_VOWEL = re.compile("[aeiouyаеёиоуыэюя]", re.IGNORECASE)
_NAMED_LETTERS = re.compile("[a-zа-яё]+", re.IGNORECASE)
_PART = re.compile(r"[A-ZА-ЯЁ]{2,}(?![a-zа-яё])|[A-ZА-ЯЁ]?[^\W\dA-ZА-ЯЁ_]+(?:['’][^\W\d_]+)*|[A-ZА-ЯЁ]")
_LONGEST_SPELT_OUT = 5
_SECOND_ODDS = 0.5
_COMMON_COST = 9.2  # once in 10,000 words
_RARE_COST = 11.5  # once in 100,000
_ALIKE_ODDS = 0.2


class Sound(NamedTuple):
    words: tuple[str, ...]
    """A word may have a ``+`` before its stressed vowel."""
    odds: float = 1.0


def with_plus_for_stress(word: str) -> str:
    return re.sub("([А-яЁё])[\u0300\u0301]", r"+\1", word)


def is_plain(word: str, lang: str | None) -> bool:
    """Whether the rules have nothing to add to its spelling."""
    if not (word.isalpha() and (word.islower() or word.istitle())):
        return False
    return lang is None or not (is_foreign(word, lang) or _lacks_vowels(word))


def is_a_common_word_in_capitals(word: str, lang: str | None) -> bool:
    """Whether it is an abbreviation such as IT or U.S., which must not be heard as ``it`` or ``us``."""
    word = word.replace(".", "")
    is_short = word.isupper() and word.isalpha() and 1 < len(word) <= 3
    return lang is not None and is_short and frequency_cost(word, lang) < _COMMON_COST


def sounds_of(word: str, lang: str, by_letters: bool) -> list[Sound]:
    """The likeliest first. ``by_letters`` adds an abbreviation's letters, where a model can write those.

    >>> [" ".join(sound.words) for sound in sounds_of("GPT-4", "en", by_letters=True)]
    ['g p t four', 'gee pee tee four', 'gpt four']
    >>> [" ".join(sound.words) for sound in sounds_of("МФЦ", "ru", by_letters=False)]
    ['эм эф цэ']
    """
    if (plain := without_stress(word)) != word and plain.isalpha():
        return [Sound((with_plus_for_stress(word.lower()),))]
    found: dict[tuple[str, ...], float] = {}
    for rank, text in enumerate(spoken_variants(plain, lang, MOST_SOUNDS)):
        parts = [_part_sounds(part, lang, by_letters) for part in _PART.findall(text)]
        for words, odds in _in_a_row(parts) if parts else ():
            found.setdefault(words, odds * (_SECOND_ODDS if rank else 1))
    return sorted((Sound(*sound) for sound in found.items()), key=lambda sound: -sound.odds)[:MOST_SOUNDS]


def sound_alikes(word: str, lang: str, homophones: Sequence[tuple[str, str]]) -> list[Sound]:
    """Other ways to spell a rare word's sounds, each by one rule. None is a common word.

    >>> [sound.words[0] for sound in sound_alikes("Phyllie", "en", [("ph", "f"), ("ie ", "y ")])]
    ['fyllie', 'phylly']
    """
    word = word.lower()
    if not word.isalpha() or frequency_cost(word, lang) < _RARE_COST:
        return []
    spaced = f" {word} "
    forms = dict.fromkeys(spaced.replace(old, new).strip() for old, new in homophones if old in spaced)
    return [
        Sound((form,), _ALIKE_ODDS)
        for form in forms
        if len(form) > 2 and frequency_cost(form, lang) > _RARE_COST
    ]


def _lacks_vowels(word: str) -> bool:
    return not _VOWEL.search(word) and bool(_NAMED_LETTERS.fullmatch(word))


def _part_sounds(part: str, lang: str, by_letters: bool) -> list[Sound]:
    lower, names = part.lower(), letter_names(lang)
    spellings = transliterations(part, lang) if is_foreign(part, lang) else [lower]
    as_word = [Sound((spelling,)) for spelling in spellings]
    is_short = len(part) == 1 or (part.isupper() and len(part) <= _LONGEST_SPELT_OUT)
    if not ((is_short or _lacks_vowels(part)) and names.keys() >= set(lower)):
        return as_word
    spelt_out = [Sound(tuple(" ".join(names[letter] for letter in lower).split()))]
    if by_letters:
        spelt_out = [Sound(tuple(lower)), *spelt_out]
    elif _lacks_vowels(part) or len(part) == 1:
        return spelt_out
    return spelt_out + as_word


def _in_a_row(parts: Sequence[Sequence[Sound]]) -> list[Sound]:
    best = [Sound(())]
    for part in parts:
        best = [Sound(head.words + tail.words, head.odds * tail.odds) for head in best for tail in part]
        best = best[: 2 * MOST_SOUNDS]
    return best
