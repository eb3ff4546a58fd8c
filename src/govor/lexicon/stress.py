"""Where a word is stressed: looked up, or guessed from the words that begin or end like it.

A *form* is a word with ``+`` before its stressed vowel.
"""

import logging
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from os.path import commonprefix

from govor.errors import InputError
from govor.files import cache
from govor.lexicon.dictionaries import gruut_stresses, package_version
from govor.lexicon.language import Language
from govor.lexicon.rules import STRESS, data_lines

logger = logging.getLogger(__name__)

_CACHE_VERSION = 1

NEIGHBOURS = 8
"""How many words on each side, in each of the two orders, have a say in an analogy."""
SECOND_ODDS = 0.5
"""The odds of a dictionary's later forms against its first."""


class Stresses:
    """A language's own list, stress.txt, then its dictionary, then analogy with the dictionary."""

    def __init__(self, language: Language) -> None:
        self._language = language
        self._vowel = re.compile(f"[{''.join(language.classes['vowel-letter'])}]")
        self._listed: dict[str, list[str]] = defaultdict(list)
        path = language.folder / "stress.txt"
        for number, text in data_lines(path):
            for form in text.split():
                if not re.search(r"\+" + self._vowel.pattern, form) or set(form) - language.letters != {
                    STRESS
                }:
                    raise InputError(path, f"'{form}' must be letters with + before a vowel", number)
                self._listed[self._bare(form)].append(form)

    def syllables(self, word: str) -> int:
        return len(self._vowel.findall(word))

    def listed(self, word: str) -> list[tuple[str, float]]:
        return _ranked([form for form in self._listed.get(self._bare(word), ()) if self._fits(form, word)])

    def known(self, word: str) -> list[str]:
        key, forms = self._bare(word), self._orders[0]
        start = bisect_left(forms, key, key=self._bare)
        return [
            form for form in forms[start : start + 8] if self._bare(form) == key and self._fits(form, word)
        ]

    def forms(self, word: str) -> list[tuple[str, float]]:
        """The forms of a word that has a vowel, likeliest first, each with its odds against the first."""
        if listed := self.listed(word):
            return listed
        key, known = self._bare(word), self.known(word)
        if len(known) > 1:
            votes = self._analogy(key)
            known.sort(key=lambda form: -votes.get(form, 0))
        if known:
            return _ranked(known)
        if places := [
            place for place, letter in enumerate(word) if letter in self._language.stressed_letters
        ]:
            return [(word[: places[-1]] + STRESS + word[places[-1] :], 1.0)]
        best = sorted(self._analogy(key).items(), key=lambda item: -item[1])[:3]
        return [(form, vote / best[0][1]) for form, vote in best if vote >= 0.25 * best[0][1]]

    def _analogy(self, word: str) -> dict[str, float]:
        """Votes for a syllable, counted from the end of the word that a neighbour shares."""
        places = [match.start() for match in self._vowel.finditer(word)]
        votes = defaultdict[str, float](float)
        for step, forms in zip((1, -1), self._orders, strict=True):
            key, side = self._sort_key(step), defaultdict[str, float](float)
            middle = bisect_left(forms, word[::step], key=key)
            for other in forms[max(0, middle - NEIGHBOURS) : middle + NEIGHBOURS]:
                if (letters := key(other)) == word[::step]:
                    continue
                before, _, after = other.partition(STRESS)
                syllable = self.syllables(before if step > 0 else after[1:])
                place = places[::step][min(syllable, len(places) - 1)]
                shared = len(commonprefix([letters, word[::step]]))  # noqa: RUF071
                # A neighbour's ё is borrowed only where the two words agree.
                agree = place < shared if step > 0 else place >= len(word) - shared
                vowel = after[0] if agree and self._bare(after[0]) == word[place] else word[place]
                weight = 2.5 ** (shared - len(word)) * (
                    0.7 ** abs(len(letters) - len(word)) if step > 0 else 1
                )
                side[word[:place] + STRESS + vowel + word[place + 1 :]] += weight
            for form, weight in side.items():
                votes[form] += weight / sum(side.values())
        return votes or {word[: places[0]] + STRESS + word[places[0] :]: 1.0}

    @cached_property
    def _orders(self) -> list[list[str]]:
        """The dictionary's forms sorted by their starts, and by their ends."""
        if self._language.stress_dictionary is None:
            return self._sorted({form for forms in self._listed.values() for form in forms})

        def index() -> list[list[str]]:
            logger.info("Indexing the stress dictionary; this is done once")
            return self._sorted(set(gruut_stresses()))

        package = self._language.stress_dictionary
        return cache.get("stress", (package, package_version(package), _CACHE_VERSION), index)

    def _sorted(self, forms: set[str]) -> list[list[str]]:
        # Sorting twice settles ties between the forms of one word the same way in every run.
        ordered = sorted(forms, reverse=True)
        return [sorted(ordered, key=self._sort_key(step)) for step in (1, -1)]

    def _sort_key(self, step: int) -> Callable[[str], str]:
        return lambda form: self._bare(form)[::step]

    def _bare(self, form: str) -> str:
        for letter, typed in self._language.stressed_letters.items():
            form = form.replace(letter, typed)
        return form.replace(STRESS, "")

    def _fits(self, form: str, word: str) -> bool:
        """A typed ``е`` may be ``ё``, but a typed ``ё`` is meant."""
        pairs = zip(word, form.replace(STRESS, ""), strict=True)
        return all(typed == letter for typed, letter in pairs if typed in self._language.stressed_letters)


def _ranked(forms: list[str]) -> list[tuple[str, float]]:
    return [(form, SECOND_ODDS if rank else 1.0) for rank, form in enumerate(forms)]
