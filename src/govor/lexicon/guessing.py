"""Pronunciations for the words that a lexicon lacks, learnt from that lexicon alone, whatever its phones."""

import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, partial
from itertools import chain

from govor.files import cache
from govor.files.word_list import WordList
from govor.lexicon.lexicon import Lexicon, Variant, collector_paused
from govor.lexicon.matching import WordMatcher, is_tag, without_stress
from govor.lexicon.rules import STRESS
from govor.lexicon.spelling_model import CACHE_VERSION, Guesses, Phones, SpellingModel, train_spelling_model

logger = logging.getLogger(__name__)

MOST_VARIANTS, LEAST_ODDS = 4, 0.05
GUESSED = "guessed"
"""In ``Variant.rules``."""

_MOST_WORDS = 100_000
_MOST_LETTERS, _MOST_PHONES = 150, 300
"""Of an alphabet. The aligner has a table of letters by phones by phones."""
_LONGEST_WORD = 100
_HELD_OUT, FEWEST_TO_JUDGE = 200, 1000
_WORST_PHONE_ERROR = 0.25
_HANGUL = re.compile("[가-힣]+")
_JOINTS = "-‐_.'’/"


class Guesser:
    """The spelling model is trained when first needed, and cached by the entries that it learns from."""

    def __init__(self, lexicon: Lexicon) -> None:
        self._lexicon = lexicon

    def variants(self, words: Iterable[str]) -> dict[str, list[Variant]]:
        """With their odds against the first. Words in letters that the lexicon lacks are left out."""
        pieces = {
            word: self._pieces(word) for word in words if len(word) <= _LONGEST_WORD and not is_tag(word)
        }
        unlisted = [piece for own in pieces.values() for piece in own if isinstance(piece, str)]
        guesses = {
            piece: [Variant(*each) for each in forms]
            for piece, forms in (
                self._model.guess_all(unlisted, MOST_VARIANTS) if self._model else {}
            ).items()
        }
        entries = {
            word: joined([guesses[piece] if isinstance(piece, str) else piece for piece in own], (GUESSED,))
            for word, own in pieces.items()
        }
        return {word: variants for word, variants in entries.items() if variants}

    def phone_error(self) -> float | None:
        """The share of phones that it gets wrong in held-out words. None for a small lexicon."""
        if not (held_out := self._dictionary(self._words[1])):
            return None
        from rapidfuzz.distance import Levenshtein  # slow to import, and few starts need it

        guesses = self._model.guess_all(list(held_out), 1) if self._model else {}
        errors = 0
        for word, forms in held_out.items():
            guess = next(iter(guesses.get(word, ())), ((), 0))[0]
            errors += min(Levenshtein.distance(guess, form) for form in forms)
        return errors / sum(len(forms[0]) for forms in held_out.values())

    def _pieces(self, word: str) -> list[str | list[Variant]]:
        """Runs of known letters to guess, and entries for the rest. Empty if those do not cover it."""
        letters = self._letters
        if STRESS in word and without_stress(word) != word:
            return [_spelling(word)]
        if letters.issuperset(spelling := _spelling(word)) and not self._listed(word):
            return [spelling]
        # For each prefix, the fewest pieces that make it, with those that are looked up preferred.
        best: dict[int, tuple[float, list[str | list[Variant]]]] = {0: (0, [])}
        for end in range(1, len(word) + 1):
            options = []
            for start, (cost, before) in best.items():
                part = word[start:end]
                spelling = "".join(
                    c if c in letters else unicodedata.normalize("NFD", c)[0] for c in _spelling(part)
                )
                if end < len(word) and word[end - 1 : end + 1].isdecimal():
                    continue  # 24 is not said as 2 and 4
                if listed := self._listed(part):
                    options.append((cost + 1, [*before, listed]))
                elif len(part) == 1 and part in _JOINTS:
                    options.append((cost, before))
                elif letters.issuperset(spelling):
                    options.append((cost + 1.1, [*before, spelling]))
            if options:
                best[end] = min(options, key=lambda option: option[0])
        return best.get(len(word), (0, []))[1]

    def _listed(self, part: str) -> list[Variant]:
        variants = next(filter(None, map(self._lexicon.get, (part, part.lower(), part.upper()))), ())
        best = max((variant.probability for variant in variants), default=1)
        return [Variant(variant.phones, variant.probability / best) for variant in variants]

    @cached_property
    def _letters(self) -> set[str]:
        return self._model.letters() if self._model else set()

    @cached_property
    def _words(self) -> tuple[list[str], list[str]]:
        """Those to learn from, and those to test on."""
        words = sorted(self._lexicon)[:: 1 + len(self._lexicon) // _MOST_WORDS]
        words = [word for word in words if word[0] not in "<[{+!" and len(word) <= _LONGEST_WORD]
        if len(words) < FEWEST_TO_JUDGE:
            return words, []
        part = slice(1, None, len(words) // _HELD_OUT)
        held_out = words[part]
        del words[part]
        return words, held_out

    def _dictionary(self, words: Sequence[str]) -> dict[str, list[Phones]]:
        with collector_paused():
            spellings = _spelling("\n".join(words)).split("\n")
            forms = ([variant.phones for variant in self._lexicon[word][:3]] for word in words)
            return dict(zip(spellings, forms, strict=False))

    @cached_property
    def _model(self) -> SpellingModel | None:
        key = CACHE_VERSION, self._lexicon.identity or self._dictionary(self._words[0])
        try:
            return cache.get("g2p", key, lambda: _trained(self._dictionary(self._words[0])))
        except _NothingToLearn:
            return None


class _NothingToLearn(Exception):
    pass


def _trained(entries: Mapping[str, list[Phones]]) -> SpellingModel:
    letters = Counter("".join(entries))
    phones = Counter(chain.from_iterable(chain.from_iterable(entries.values())))
    # A few words in digits or another alphabet teach too little to read more of them.
    common_letters = {
        each for each, count in letters.most_common(_MOST_LETTERS) if count > len(entries) // 5000
    }
    common_phones = set(dict(phones.most_common(_MOST_PHONES)))
    if len(common_letters) < len(letters) or len(common_phones) < len(phones):
        entries = {
            word: forms
            for word, forms in entries.items()
            if common_letters.issuperset(word) and all(map(common_phones.issuperset, forms))
        }
    if not any(len(form) <= 2 * len(word) for word, forms in entries.items() for form in forms):
        raise _NothingToLearn
    logger.info("Learning from the lexicon how its words are spelled; this is done once")
    with collector_paused():
        return train_spelling_model(entries)


def joined(parts: Sequence[Sequence[Variant]], rules: tuple[str, ...] = ()) -> list[Variant]:
    """The likeliest ways to say these parts in a row. Each part's likeliest variant must have the odds 1."""
    best: Guesses = [((), 1.0)] if parts else []
    for part in parts:
        longer = [(head + each.phones, odds * each.probability) for head, odds in best for each in part]
        best = sorted(longer, key=lambda item: -item[1])[:MOST_VARIANTS]
    forms = dict(reversed(best))
    return [Variant(form, forms[form], rules=rules) for form in dict(best) if forms[form] >= LEAST_ODDS]


def _spelling(text: str) -> str:
    """In lower case, with Korean syllables taken apart into their letters."""
    return _HANGUL.sub(lambda match: unicodedata.normalize("NFD", match[0]), text.lower())


def guesser_of(lexicon: Lexicon) -> Guesser:
    """One for each lexicon, so that a server which adds words for each request loads the model once."""
    guesser: Guesser = lexicon.derived.setdefault("guesser", Guesser(lexicon))
    return guesser


def with_guessed_words(lexicon: Lexicon, lm_words: Sequence[str], most: float) -> Lexicon:
    """With the LM's other words. Nobody has looked at those, so none is added unless the guesses test well.

    If it lacks more than ``most``, the lexicon is taken to be a choice among the LM's words, and is kept.
    """
    guess = partial(_guessed_words, lexicon, lm_words, most)
    if lexicon.identity:
        words = WordList.of(lm_words).digest
        guess = partial(cache.get_built, "guessed-words", (lexicon.identity, words, most), guess)
    return lexicon.updated(entries) if (entries := guess()) else lexicon


def _guessed_words(lexicon: Lexicon, lm_words: Sequence[str], most: float) -> dict[str, list[Variant]]:
    if not (lacking := [word for word in lm_words if word not in lexicon and not is_tag(word)]):
        return {}
    matcher = WordMatcher(lacking)  # an entry that the LM lacks may be one of these, in another case
    matched = set(map(matcher.match, set(lexicon).difference(lm_words)))
    lacking, guesser = [word for word in lacking if word not in matched], guesser_of(lexicon)
    if not 0 < len(lacking) <= most or (error := guesser.phone_error()) is None:
        return {}
    if error > _WORST_PHONE_ERROR:
        logger.warning("no pronunciations are guessed: %.0f %% of their phones would be wrong", 100 * error)
        return {}
    if entries := guesser.variants(lacking):
        logger.warning(
            "words in the LM but not in the lexicon get guessed pronunciations, with about %.0f %% of their "
            "phones wrong: %d (%s). `govor add` writes them out",
            100 * error,
            len(entries),
            ", ".join(list(entries)[:3]) + ", ..." * (len(entries) > 3),
        )
    return entries
