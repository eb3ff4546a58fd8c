"""The declined forms of Russian names and terms, from the OpenCorpora dictionary or by analogy with it."""

import re
from collections.abc import Sequence
from functools import cache
from os.path import commonprefix
from typing import Any

from govor.lexicon.matching import without_stress

INFLECTED = re.compile(r"(?<=[А-яЁё\u0301])\*")
"""Marks a word, or a part of a hyphenated one, that declines."""

_STARRED = re.compile(r"([А-яЁё+\u0300\u0301]*[А-яЁё\u0301])\*")
_CASES = "nomn", "gent", "datv", "accs", "ablt", "loct"
_NAMES = frozenset(["Name", "Surn", "Patr", "Geox", "Orgn", "Trad"])


def inflected_forms(words: Sequence[str]) -> list[tuple[str, ...]]:
    """The words as they stand, and then with the starred ones in each case, all agreeing.

    >>> [" ".join(form) for form in inflected_forms(["Нижний*", "Новгород*"])][:3]
    ['Нижний Новгород', 'Нижнего Новгорода', 'Нижнему Новгороду']
    """
    pieces = _STARRED.split(" ".join(words))
    starred = pieces[1::2]
    forms = {"".join(pieces): None}
    if starred:
        analyses = [_analysis(word) for word in starred]
        noun = next((parse for parse in analyses if parse and parse.tag.POS == "NOUN"), None)
        is_name = any(word[0].isupper() for word in starred)
        for grammemes in [{case} for case in _CASES] + ([] if is_name else [{c, "plur"} for c in _CASES]):
            pieces[1::2] = [
                _declined(word, parse, grammemes, noun) for word, parse in zip(starred, analyses, strict=True)
            ]
            forms["".join(pieces)] = None
    return [tuple(form.split()) for form in forms]


@cache
def _analyser() -> Any:
    from pymorphy3 import MorphAnalyzer  # slow to import, and few glossaries need it

    return MorphAnalyzer(lang="ru")


def _analysis(word: str) -> Any:
    """The likeliest reading as a nominative that declines; for a capitalised word, as a name if it is one."""
    plain = without_stress(word).lower()
    parses = [parse for parse in _analyser().parse(plain) if parse.tag.case == "nomn"]
    parses = [parse for parse in parses if "Fixd" not in parse.tag] or parses
    if word[0].isupper():
        parses.sort(key=lambda parse: _NAMES.isdisjoint(parse.tag.grammemes))
    if parses and (parses[0].is_known or parses[0].tag.number == "sing"):
        return parses[0]
    # An unknown word may have been taken for another case or a verb. Decline it as a noun with its ending.
    models = {"а": "карта", "я": "неделя", "й": "музей", "ь": "рубль"}
    model = models.get(plain[-1], None if plain[-1] in "еёиоуыэю" else "завод")
    return _ByAnalogy(plain, _analyser().parse(model)[0]) if model else None


class _ByAnalogy:
    """Stands in for an analysis: gives a word the endings of a model word."""

    def __init__(self, word: str, model: Any) -> None:
        self._word, self._model, self.tag = word, model, model.tag

    def inflect(self, grammemes: set[str]) -> Any:
        form = self._model.inflect(grammemes)
        shared = len(commonprefix([form.word, self._model.word]))  # noqa: RUF071
        stem, ending = self._word[: len(self._word) - len(self._model.word) + shared], form.word[shared:]
        return form._replace(word=stem + (ending.replace("ы", "и") if stem[-1:] in "гкхжчшщ" else ending))


def _declined(word: str, parse: Any, grammemes: set[str], noun: Any) -> str:
    follows_noun = parse and parse.tag.POS != "NOUN" and ("plur" in grammemes or parse.tag.gender == "masc")
    if follows_noun and "accs" in grammemes and noun and noun.tag.animacy:
        grammemes = grammemes | {noun.tag.animacy}
    if not (form := parse and parse.inflect(grammemes)):
        return word
    plain = without_stress(word)
    declined = form.word if "ё" in plain.lower() else form.word.replace("ё", "е")
    # The stem keeps its capitals and its stress mark.
    shared = len(commonprefix([declined, plain.lower()]))  # noqa: RUF071
    stem = re.match(rf"(?:\+?[^+\u0300\u0301][\u0300\u0301]?){{{shared}}}", word)
    return (stem[0] if stem else "") + str(declined[shared:])
