"""A lexicon from a list of words."""

import logging
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from govor.errors import GovorError, InputError
from govor.files.text import read_lines
from govor.lexicon.language import Language, load_language
from govor.lexicon.lexicon import Lexicon, Variant
from govor.lexicon.matching import without_tags
from govor.lexicon.readings.reader import words_of_readings
from govor.lexicon.rules import STRESS
from govor.lexicon.transcribers import transcriber

logger = logging.getLogger(__name__)

MAX_LETTERS = 100
_ACUTE, _GRAVE = "\u0301", "\u0300"
_TYPOGRAPHY = str.maketrans({"’": "'", "ʼ": "'", "‐": "-", "‑": "-", "\u00ad": None})
_OUTER_PUNCTUATION = '.,;:!?…"«»„“”()—–-'


def build_lexicon(
    words: Iterable[str], lang: str | Path, *, min_odds: float = 0.2, stress_digits: bool = True
) -> Lexicon:
    """Transcribe ``words`` in a language (``ru``, ``en`` or a folder), with prior probabilities.

    A word's first variant is canonical. Then come its other careful forms, and the casual ones whose odds
    against the canonical are at least ``min_odds``. A stress mark (an acute, or ``+`` before the vowel) is
    obeyed, and left out of the entry's name. Words not in the language's letters are reported and left out.

    >>> [(" ".join(variant.phones), variant.rules) for variant in build_lexicon(["знает"], "ru")["знает"]]
    [('z n aa j e t', ()), ('z n aa e t', ('j-loss',))]
    """
    if isinstance(words, str):
        raise TypeError("words must be a list of words, not one string")
    language = load_language(lang)
    transcribe = transcriber(language)
    entries: dict[str, dict[tuple[str, ...], Variant]] = {}
    skipped = []
    for token in dict.fromkeys(words):
        word, spelling = _name_and_spelling(token, language)
        careful = transcribe(spelling) if spelling else []
        if not (careful := [form for form in careful if form.phones]):
            skipped.append(token)
            continue
        variants = entries.setdefault(word, {})
        for variant in [*careful, *_casual(careful, spelling.replace(STRESS, ""), language, min_odds)]:
            if not stress_digits:
                variant = replace(variant, phones=tuple(language.unmarked.get(p, p) for p in variant.phones))
            variants.setdefault(variant.phones, variant)
    if skipped:
        cause = f"not {language.name} words: {' '.join(skipped[:8])}"
        if not entries:
            raise GovorError(f"nothing to transcribe; these are {cause}")
        logger.warning("Left out %d that are %s", len(skipped), cause + " ..." * (len(skipped) > 8))
    return Lexicon({word: list(variants.values()) for word, variants in entries.items()})


def read_words(path: str | Path, lang: str | Path = "") -> Iterator[str]:
    """The words of a file. One that has a line to itself is taken as it is; others lose their punctuation.

    In ``ru`` and ``en``, a number gives the words of all its readings, for alignment to choose from.
    """
    empty = True
    for _, line in read_lines(path):
        tokens, empty = line.split(), False
        if len(tokens) == 1 and not re.search(r"\d|[\]¹²³]", line):
            yield from tokens
            continue
        line = " ".join(without_tags(re.sub("[⁰¹²³⁴-⁹*†]", "", line).split()))
        said = words_of_readings(line, str(lang))
        words = (token.strip(_OUTER_PUNCTUATION) for token in line.split())
        yield from (word for word in words if word and not (said and re.search(r"\d", word)))
        yield from said
    if empty:
        raise InputError(path, "there are no words")


def _name_and_spelling(token: str, language: Language) -> tuple[str, str]:
    """The token without stress marks, and in the language's letters with ``+`` for stress, or else empty."""
    word = spelling = ""
    token = unicodedata.normalize("NFC", token)
    for char in token:
        if char == _ACUTE:
            spelling = spelling[:-1] + STRESS + spelling[-1:]
        elif char != _GRAVE:
            word += char.replace(STRESS, "")
            # A letter that the language lacks may be one of its own with an accent: café.
            spelling += char if char.lower() in language.letters else unicodedata.normalize("NFD", char)[0]
    spelling = re.sub("-+", "-", spelling.translate(_TYPOGRAPHY))
    spelling = spelling.strip("".join(set(_OUTER_PUNCTUATION) - language.letters) + "-")
    lower = spelling.lower()
    vowels = language.classes.get("vowel-letter", language.letters)
    sound = language.letters.issuperset(lower.replace(STRESS, "")) and len(lower) <= MAX_LETTERS
    sound &= all(rest[:1] in vowels for rest in lower.split(STRESS)[1:]) and any(map(str.isalpha, lower))
    return word, spelling if sound else ""


def _casual(careful: list[Variant], word: str, language: Language, min_odds: float) -> list[Variant]:
    variants = [
        Variant(casual.phones, form.probability * casual.probability, rules=form.rules + casual.rules)
        for form in careful
        for casual in language.expand(form.phones, word, min_odds=min_odds / form.probability)[1:]
    ]
    return sorted(variants, key=lambda variant: -variant.probability)
