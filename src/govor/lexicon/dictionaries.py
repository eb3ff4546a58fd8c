"""The data files of the dictionary packages. Their code is never imported."""

import re
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from importlib.metadata import Distribution, PackageNotFoundError, distribution
from pathlib import Path

from govor.errors import GovorError, InputError
from govor.files.text import read_lines

RUSSIAN_VOWELS = "аеёиоуыэюя"


def package_file(package: str, name: str) -> Path:
    return Path(str(_installed(package).locate_file(name)))


def package_version(package: str) -> str:
    return _installed(package).version


def _installed(package: str) -> Distribution:
    try:
        return distribution(package)
    except PackageNotFoundError:
        raise GovorError(f"this language needs a dictionary: pip install {package}") from None


def read_dictionary(path: Path, phones: frozenset[str]) -> dict[str, list[tuple[str, ...]]]:
    """Lines of a word and its phones, with CMUdict's ``word(2)`` and ``#`` comments."""
    entries = defaultdict(list)
    for number, line in read_lines(path):
        if len(fields := line.partition("#")[0].split()) > 1:
            if not phones.issuperset(fields[1:]):
                raise InputError(path, f"'{fields[0]}' has a phone that the language lacks", number)
            entries[fields[0].partition("(")[0].lower()].append(tuple(fields[1:]))
    return dict(entries)


def gruut_stresses() -> Iterator[str]:
    """Russian word forms with ``+`` before the stressed vowel, from both dictionaries of gruut-lang-ru.

    Each is wrong on about one word in 25, but seldom on the same one.
    """
    # The first marks a stressed vowel as long. The second, eSpeak's, puts a mark before it; its further words
    # are mostly ones with е for ё, which it reads wrongly.
    words = set()
    for word, form in _gruut_forms("lexicon.db", vowel="[aeiouɨ]", until_stress=".*(?=[aeiouɨ]ː)"):
        words.add(word)
        yield form
    for word, form in _gruut_forms("espeak/lexicon.db", vowel="[aeiouyɑʌɪɛɵɔ]", until_stress=".*[ˈˌ]"):
        if word in words and "ё" not in word:
            yield form


def _gruut_forms(name: str, vowel: str, until_stress: str) -> Iterator[tuple[str, str]]:
    find_vowels, match_until_stress = re.compile(vowel).findall, re.compile(until_stress).match
    until_vowel = [re.compile(f"(?:[^{RUSSIAN_VOWELS}]*[{RUSSIAN_VOWELS}]){{{n + 1}}}") for n in range(32)]
    address = package_file("gruut-lang-ru", f"gruut_lang_ru/{name}").as_uri() + "?immutable=1"
    with closing(sqlite3.connect(address, uri=True)) as database:
        for word, phones in database.execute("SELECT word, phonemes FROM word_phonemes"):
            if (
                "-" not in word
                and (before := match_until_stress(phones))
                and (letters := until_vowel[len(find_vowels(before[0]))].match(word))
            ):
                yield word, f"{word[: letters.end() - 1]}+{word[letters.end() - 1 :]}"
