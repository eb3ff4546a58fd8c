"""Words outside the lexicon: those that the user adds, and those that a CTC model spells by itself."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.alphabet import ANY_WORD, Alphabet, holds_spellings, spelled_lexicon, written
from govor.acoustic.model import AcousticModel
from govor.errors import GovorError, InputError
from govor.files.text import read_lines
from govor.lexicon.lexicon import Lexicon, Variant
from govor.lexicon.matching import WordMatcher, is_tag
from govor.lm.model import UNKNOWN, LanguageModel

SPELLED = "<spelled word>"
"""The search's name for any word outside the lexicon. No file can hold it, as it has a space."""

_USUAL_BOOST = 4.0


@dataclass(frozen=True)
class OovSpeller:
    model: AcousticModel
    alphabet: Alphabet
    in_case: Callable[[str], str]
    """Writes a word as the LM's are written."""

    ENTRY: ClassVar = {SPELLED: [Variant((ANY_WORD,))]}

    @staticmethod
    def of(model: AcousticModel, lexicon: Lexicon, lm: LanguageModel) -> "OovSpeller | None":
        """None unless the model's units are letters or pieces."""
        if not (model.alphabet and holds_spellings(lexicon)):
            return None
        sample = "".join(word for word in lm.words[:1000] if not is_tag(word))
        in_case = str.lower if sample.islower() else str.upper if sample.isupper() else str
        return OovSpeller(model, model.alphabet, in_case)

    def letters(self, matrices: Iterable[NDArray[np.float32]]) -> "Letters":
        return Letters(self, np.concatenate([self.alphabet.likeliest(matrix) for matrix in matrices]))


@dataclass(frozen=True, eq=False)
class Letters:
    speller: OovSpeller
    likeliest: NDArray[np.int16]

    def spell(self, start: int, end: int) -> tuple[str, tuple[str, ...]]:
        """The word that fills these frames, and its units."""
        frames = self.likeliest[start:end].copy()
        frames[0] = max(frames[0], ~frames[0])  # a word begins with a unit, even if the gap is likelier
        phones = self.speller.alphabet.emitted(frames)
        return self.speller.in_case(written(phones)) or UNKNOWN, phones

    def trimmed_end(self, start: int, end: int) -> int:
        """The end of the last unit within these frames."""
        spoken = np.flatnonzero(self.likeliest[start:end] >= 0)
        return start + int(spoken[-1]) + 1 if len(spoken) else end


def with_hotwords(
    speller: OovSpeller | None, lexicon: Lexicon, hotwords: Mapping[str, float]
) -> tuple[Lexicon, dict[str, float]]:
    """The lexicon with any new words spelled into it, and each word's boost. Phrases count word by word."""
    boosts: dict[str, float] = {}
    matcher = WordMatcher(lexicon if hotwords else ())
    for phrase, boost in hotwords.items():
        if not abs(boost) <= 1000:
            raise GovorError(f"the boost of '{phrase}' must be from -1000 to 1000, not {boost}")
        for word in phrase.split():
            word = matcher.match(word) or word
            boosts[word] = max(boost, boosts.get(word, -math.inf))
    if not (new := [word for word in boosts if word not in lexicon]):
        return lexicon, boosts
    if not speller:
        raise GovorError(f"the hotword '{new[0]}' is not in the lexicon; add it there, with its phones")
    spelled = speller.model.fit_lexicon(spelled_lexicon(new, "hotwords"))
    return lexicon.updated(spelled), {w: boost for w, boost in boosts.items() if w in lexicon or w in spelled}


def read_hotwords(path: str | Path) -> dict[str, float]:
    """Lines of a word or phrase, and perhaps its boost."""
    hotwords = {}
    for number, line in read_lines(path):
        *words, last = line.split()
        if not (words and re.fullmatch(r"[-+]?[0-9]+([.,][0-9]*)?", last)):
            hotwords[line.strip()] = _USUAL_BOOST
        elif abs(boost := float(last.replace(",", "."))) <= 1000:
            hotwords[" ".join(words)] = boost
        else:
            raise InputError(path, f"a boost must be from -1000 to 1000, not {last}", number)
    return hotwords
