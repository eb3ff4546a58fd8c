"""A language's phones, rules and exceptions, read from its folder of plain files."""

import heapq
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cache, partial
from itertools import chain
from pathlib import Path
from typing import Any

from govor.errors import GovorError, InputError
from govor.files.toml import read_toml
from govor.lexicon.lexicon import Variant
from govor.lexicon.rules import STRESS, Alphabet, Rewrite, data_lines, read_rules

LANGUAGES = Path(__file__).parent / "languages"
FORMAT_VERSION = 1

Phones = tuple[str, ...]


class Language:
    """The data in a folder such as lexicon/ru, whose files docs/formats.md describes.

    >>> russian = load_language("ru")
    >>> russian.spell("г+ород")
    ('g', 'oo', 'r', 'ay', 't')
    >>> russian.expand(("z", "n", "aa", "j", "e", "t"))[1]
    Variant(phones=('z', 'n', 'aa', 'e', 't'), probability=0.6, silence=None, rules=('j-loss',), line=None)
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        settings = _read_settings(folder / "language.toml")
        self.name: str = settings["name"]
        self.letters = frozenset(settings["letters"] + "-")
        self.phones = frozenset(settings["phones"].split())
        self.classes: dict[str, tuple[str, ...]] = {}
        """Named lists of phones or letters. Every language has ``vowel`` and ``consonant``."""
        self.dictionary: str | None = settings.get("dictionary")
        self.stress_dictionary: str | None = settings.get("stress_dictionary")
        self.clitics = frozenset(settings.get("clitics", "").split())
        """Parts of hyphenated words that have no stress of their own."""
        self.letter_names: dict[str, str] = settings.get("letter_names", {})
        self.stressed_letters: dict[str, str] = settings.get("stressed_letters", {})
        """Letters that are always stressed, and what is often typed for each."""
        self.unmarked: dict[str, str] = {
            phone: bare for bare, marked in settings.get("unmarked", {}).items() for phone in marked.split()
        }
        """For phones with a stress digit, the name without it."""
        self.phones |= set(self.unmarked.values())
        self._alphabet = Alphabet([*sorted(self.letters), *sorted(self.phones)], self.classes)
        for name, members in settings["classes"].items():
            self.classes[name] = self._symbols(members, f"the class {name}")
        for table in ("letter_names", "stressed_letters", "unmarked"):
            self._symbols(" ".join(chain(*settings.get(table, {}).items())), f"[{table}]")

        rewrite = partial(Rewrite, alphabet=self._alphabet)
        self._spelling = [
            line for rule in read_rules(folder / "spelling.rules", rewrite) for line in rule.lines
        ]
        # One set of casual rules for phones with stress digits, and one for phones without.
        self._casual = [
            (alphabet, read_rules(folder / "casual.rules", partial(Rewrite, alphabet=alphabet)))
            for alphabet in (self._alphabet, self._alphabet.merged(self.unmarked))
        ]
        self._casual_words: dict[str, list[Variant]] = defaultdict(list)
        for rule in read_rules(folder / "casual-words.txt", self._entry):
            for word, forms in rule.lines:
                self._casual_words[word] += [Variant(form, rule.odds, rules=(rule.name,)) for form in forms]
        self.exceptions: dict[str, list[Phones]] = {}
        for number, text in data_lines(folder / "exceptions.txt"):
            try:
                self.exceptions.update([self._entry(text)])
            except ValueError as error:
                raise InputError(folder / "exceptions.txt", str(error), number) from None

    def spell(self, spelling: str) -> Phones:
        """The phones of lower-case letters, with ``+`` before each stressed vowel."""
        coded = self._alphabet.encode(spelling)
        for rewrite in self._spelling:
            coded = rewrite.everywhere(coded)
        phones = self._alphabet.decode(coded)
        if left := [symbol for symbol in phones if symbol not in self.phones]:
            raise InputError(
                self.folder / "spelling.rules", f"no rule turns '{left[0]}' in '{spelling}' into a phone"
            )
        return phones

    def expand(
        self, phones: Sequence[str], word: str = "", limit: int = 12, min_odds: float = 0.02
    ) -> list[Variant]:
        """``phones`` first, then their casual forms from the likeliest down, at most ``limit`` in all.

        A variant's ``probability`` is its odds against ``phones``, the product of the odds of its ``rules``.
        Given the ``word``, its own clipped forms are among them. Phones without stress digits give variants
        without; phones of another inventory give none.
        """
        phones = tuple(phones)
        if not self.phones.issuperset(phones):
            return [Variant(phones)]
        alphabet, rules = self._casual[not set(phones).isdisjoint(self.unmarked.values())]
        seeds = [Variant(phones)]
        seeds += [form for form in self._casual_words.get(word.lower(), ()) if form.probability >= min_odds]
        queue = [(-seed.probability, seed.rules, alphabet.encode(seed.phones)) for seed in seeds]
        heapq.heapify(queue)
        found: dict[Phones, Variant] = {}
        while queue and len(found) < limit:
            negated_odds, names, coded = heapq.heappop(queue)
            form = alphabet.decode(coded)
            if form in found or not form:
                continue
            found[form] = Variant(form, -negated_odds, rules=names)
            if len(found) == limit:
                break
            for rule in rules:
                if -negated_odds * rule.odds < min_odds:
                    continue
                for rewrite in rule.lines:
                    for changed in rewrite.each(coded):
                        heapq.heappush(queue, (negated_odds * rule.odds, (*names, rule.name), changed))
        return list(found.values())

    def _symbols(self, text: str, place: str) -> Phones:
        try:
            return tuple(symbol for token in text.split() for symbol in self._alphabet.split(token))
        except ValueError as error:
            raise InputError(self.folder / "language.toml", f"in {place}: {error}") from None

    def _entry(self, text: str) -> tuple[str, list[Phones]]:
        """Parse ``word form, form``, where a form is phones or a respelling."""
        word, *rest = text.split(maxsplit=1)
        forms = []
        for form in re.split(r"\s*,\s*", "".join(rest)):
            if form and self.phones.issuperset(form.split()):
                forms.append(tuple(form.split()))
            elif self._spelling and form and self.letters.issuperset(form.replace(STRESS, "")):
                forms.append(self.spell(form))
            else:
                raise ValueError(f"'{word}' needs phones or a respelling, not '{form}'")
        return word, forms


@cache
def load_language(lang: str | Path) -> Language:
    """A language that ships with govor, by its code, or one in a folder of your own."""
    shipped = sorted(path.parent.name for path in LANGUAGES.glob("*/language.toml"))
    if lang in shipped:
        return Language(LANGUAGES / lang)
    if not (Path(lang) / "language.toml").is_file():
        raise GovorError(
            f"no language '{lang}': give {' or '.join(shipped)}, or a folder with a language.toml"
        )
    return Language(Path(lang))


def _read_settings(path: Path) -> dict[str, Any]:
    settings = read_toml(path, FORMAT_VERSION)
    for key in ("name", "letters", "phones"):
        if key not in settings:
            raise InputError(path, f"'{key}' is missing")
    for key in ("name", "letters", "phones", "clitics", "dictionary"):
        if not isinstance(settings.get(key, ""), str):
            raise InputError(path, f"'{key}' must be a string")
    if settings.get("stress_dictionary") not in (None, "gruut-lang-ru"):
        raise InputError(
            path, "the only stress_dictionary is gruut-lang-ru; list other stresses in stress.txt"
        )
    for key in ("classes", "letter_names", "stressed_letters", "unmarked"):
        table = settings.get(key, {})
        if not isinstance(table, dict) or not all(isinstance(value, str) for value in table.values()):
            raise InputError(path, f"[{key}] must be a table of strings")
    if not {"vowel", "consonant"} <= set(settings.get("classes", ())):
        raise InputError(path, "[classes] must hold 'vowel' and 'consonant'")
    return settings
