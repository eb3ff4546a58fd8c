"""Matching the words of a transcript, as people type them, to the words of a lexicon."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import cached_property

APOSTROPHES = "'’‘ʼʻ`´"

_TAG = re.compile(r"\[([^\[\]]+)\]|<([^<>]+)>|\{([^{}]+)\}|\+\+([^+]+)\+\+")
_TOKEN = re.compile(r"\[[^\[\]]+\]|<[^<>\s]+>|\{[^{}\s]+\}|(?:(?!\[[^\[\]]+\]|\{\d+\})\S)+")
_INNER_MARKS = re.compile(
    r"--+|(?<=\d)[.,:/](?=\d)|(?:(?<!\w)[^\W\d_]\.){2,}[^\W\d_]?(?!\w)|(?P<mark>[^\w'-])"
)
_UNKNOWN_TAGS = ("[unk]", "[oov]")
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys(APOSTROPHES, "'") | dict.fromkeys("‐‑", "-") | dict.fromkeys("\xad\u200b\u200e\u200f\u2060")
)
# Acute and grave accents on a Cyrillic vowel, or a plus before one. On Latin letters they are spelling.
_STRESS = re.compile("(?<=[аеёиоуыэюя])[\u0300\u0301]|\\+(?=[аеёиоуыэюя])", re.IGNORECASE)
_PRECOMPOSED_STRESS = str.maketrans("ѐѝ", "еи")
_STRESS_HINT = re.compile("[+\u0300\u0301ѐѝ]")
_FOLDED_LETTERS = re.compile("[ёѐѝʼʻ]")
_SPOKEN_SIGNS = "%‰#&@§"
_SILENT_SYMBOLS = "⁰¹²³⁴⁵⁶⁷⁸⁹♩♪♫♬<>|~^©®™►▶●■→"
"""Footnote marks and the like, which Unicode does not count as punctuation."""


def is_tag(word: str) -> bool:
    """Whether the word is a mark such as ``[noise]``, ``<sil>``, ``{cough}`` or ``++UM++``."""
    return bool(_TAG.fullmatch(word))


def without_stress(word: str) -> str:
    """The word in its own case, less its stress marks."""
    if not _STRESS_HINT.search(word):
        return word
    return _STRESS.sub("", word).translate(_PRECOMPOSED_STRESS)


def _lower(word: str) -> str:
    word = unicodedata.normalize("NFC", word).lower().translate(_TYPOGRAPHY)
    if tag := _TAG.fullmatch(word):
        return f"[{tag[tag.lastindex or 0]}]"
    return word


def _unstressed(word: str) -> str:
    return without_stress(_lower(word))


def _without_yo(word: str) -> str:
    return _unstressed(word).replace("ё", "е")


_FOLDS: tuple[Callable[[str], str], ...] = (_lower, _unstressed, _without_yo)


def _is_plain(word: str) -> bool:
    return word.isalpha() and word == word.lower() and not _FOLDED_LETTERS.search(word)


def _preference(word: str) -> tuple[bool, bool, str]:
    """Highest for the word that folding changes least."""
    return word == word.lower(), "ё" not in word, word


def _punctuation(word: str) -> str:
    return "".join(filter(_is_mark, word))


def _is_mark(character: str) -> bool:
    is_punctuation = unicodedata.category(character)[0] == "P"
    return character not in _SPOKEN_SIGNS if is_punctuation else character in _SILENT_SYMBOLS


def _between_marks(token: str) -> list[str]:
    """The parts of ``wait—and``. Hyphens, apostrophes and the points of ``3.14`` or ``U.S.`` stay."""
    if token.isalnum() or is_tag(token):
        return [token]

    def replaced(found: re.Match[str]) -> str:
        return " " if found[0][:2] == "--" or (found["mark"] and _is_mark(found[0])) else found[0]

    return _INNER_MARKS.sub(replaced, token).split()


def _trimmed(word: str, keep: str = "") -> str:
    """Less the punctuation at either end."""
    return (
        word if word.isalpha() or is_tag(word) else word.strip("".join(set(_punctuation(word)) - set(keep)))
    )


def _tokens(words: Iterable[str]) -> list[str]:
    """A tag is a token of its own, even if it touches a word, or has spaces inside its square brackets."""
    return _TOKEN.findall(" ".join(words))


def without_tags(words: Iterable[str]) -> list[str]:
    return re.sub(r"\[[^\[\]]+\]", "", " ".join(words)).split()


def normalised(words: Iterable[str]) -> tuple[str, ...]:
    """The words with no capitals, stress marks, ``ё``, tags or punctuation.

    >>> normalised("— Ещё, [шум] кто́-то!".split())
    ('еще', 'кто-то')
    """
    folded = (_trimmed(part) for token in _tokens(words) for part in _between_marks(_without_yo(token)))
    return tuple(word for word in folded if word and (not is_tag(word) or word in _UNKNOWN_TAGS))


class WordMatcher:
    """Finds a vocabulary's spelling of a word, changing as little as it can. Threads may share it.

    A word is tried as it stands; then ignoring case; then stress marks too; then ``ё`` against ``е`` too.
    Failing that, the same is tried without the punctuation at its ends.

    >>> WordMatcher(["ёж", "кто", "то"]).transcript("Еж, [шум] кто-то ещё".split())
    (('ёж', 'кто', 'то'), ('ещё',))
    """

    def __init__(self, vocabulary: Iterable[str]) -> None:
        self._vocabulary = frozenset(vocabulary)

    @cached_property
    def _indexes(self) -> list[dict[str, str]]:
        """Only of the words that folding may change. The rest, which are most, are found as they stand."""
        composed = unicodedata.is_normalized("NFC", "\n".join(self._vocabulary))
        words = [word for word in self._vocabulary if not (composed and _is_plain(word))]
        words.sort(key=_preference)  # of words that fold together the last stays
        return [{fold(word): word for word in words} for fold in _FOLDS]

    def has_exactly(self, words: Iterable[str]) -> bool:
        return self._vocabulary.issuperset(words)

    def match(self, word: str) -> str | None:
        if word in self._vocabulary:
            return word
        # An apostrophe or a hyphen at the end may belong to the word: 'em, goin', oʻ.
        for form in dict.fromkeys([word, _trimmed(word, keep="'’‘-"), _trimmed(word)]):
            if form in self._vocabulary:
                return form
            for fold, index in zip(_FOLDS, self._indexes, strict=True):
                key = fold(form)
                found = [key] * (key in self._vocabulary and fold(key) == key)
                if found := found + ([index[key]] if key in index else []):
                    return max(found, key=_preference)
        return None

    def transcript(
        self, words: Iterable[str], placeholder: str | None = None
    ) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The transcript in the vocabulary's spelling, and its unknown words as they were written.

        Unknown words are left out of the first, or replaced by ``placeholder``. Punctuation and tags that
        the vocabulary lacks are dropped. A word with punctuation inside is split, if its parts are known.
        """
        words = tuple(words)
        if self.has_exactly(words):
            return words, ()
        matched, unknown = [], []
        for token in _tokens(words):
            if (found := self.match(token)) is not None:
                matched.append(found)
            elif parts := self._known_parts(token):
                matched += parts
            elif normalised([token]):
                unknown.append(token)
                matched += [] if placeholder is None else [placeholder]
        return tuple(matched), tuple(unknown)

    def respelt(self, words: Iterable[str]) -> tuple[str, ...]:
        """The transcript as a reference for scoring: unknown words keep their places.

        >>> WordMatcher(["ёж"]).respelt("Еж, [шум] ещё!".split())
        ('ёж', 'ещё')
        """
        matched, unknown = self.transcript(words, placeholder="")
        rest = map(_trimmed, unknown)
        return tuple(word or next(rest) for word in matched)

    def _known_parts(self, word: str) -> list[str]:
        if is_tag(word):
            return []
        joints = set(_punctuation(word)) - set("'’‘")
        parts = [self.match(part) for part in word.translate(dict.fromkeys(map(ord, joints), " ")).split()]
        return [] if None in parts else [part for part in parts if part is not None]
