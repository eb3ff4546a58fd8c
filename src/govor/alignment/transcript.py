"""A transcript as it was written, and as the lexicon spells it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from govor.acoustic.alphabet import holds_spellings, spelled_lexicon
from govor.acoustic.model import FrameModel
from govor.corpus.corpus import Corpus
from govor.lexicon.lexicon import Lexicon
from govor.lexicon.matching import WordMatcher, is_tag, normalised

_TOKEN = re.compile(r"(?:\[[^\[\]]{1,80}\]|\S)+")
_SENTENCE_END = re.compile(r"[.!?…][\"'»”’)]*$")
_PHONES_A_DIGIT, _PHONES_A_SIGN = 5, 6


@dataclass(frozen=True)
class Transcript:
    tokens: tuple[str, ...]
    """As written, with their capitals and punctuation."""
    words: tuple[str, ...]
    """What is said, in the lexicon's spelling; a word that it lacks stays as written."""
    owners: Sequence[int]
    """The token of each word. A token such as ``and/or`` has two words, and a lone dash none."""

    @staticmethod
    def of(written: Sequence[str], matcher: WordMatcher) -> "Transcript":
        tokens = tuple(_TOKEN.findall(" ".join(written)))
        said = {token: matcher.transcript([token], placeholder=token)[0] for token in set(tokens)}
        owners = [number for number, token in enumerate(tokens) for _ in said[token]]
        return Transcript(tokens, tuple(word for token in tokens for word in said[token]), owners)

    def text(self, first: int, last: int) -> str:
        """The words from ``first`` up to ``last`` as written, with the punctuation and tags among them."""
        if first >= last:
            return ""
        end = max(self.opening(last), self.owners[last - 1] + 1)
        return " ".join(self.tokens[self.opening(first) : end])

    def ends_sentence(self, place: int) -> bool:
        return bool(_SENTENCE_END.search(self.text(place, place + 1)))

    def opening(self, place: int) -> int:
        """The first token that goes with this word: after a full stop, a dash opens the next sentence."""
        if not 0 < place < len(self.words):
            return len(self.tokens) if place else 0
        before = self.owners[place - 1]
        if _SENTENCE_END.search(self.tokens[before]):
            return min(before + 1, self.owners[place])
        return self.owners[place]


def rough_phone_count(word: str) -> int:
    """For a word that the lexicon lacks.

    >>> rough_phone_count("Godot,"), rough_phone_count("$25")
    (5, 16)
    """
    sizes = (
        1 if letter.isalpha() else _PHONES_A_DIGIT if letter.isdigit() else _PHONES_A_SIGN
        for letter in "".join(normalised([word]))
        if letter not in "-'.,:"
    )
    return max(1, sum(sizes))


def lexicon_for(model: FrameModel, corpus: Corpus, lexicon: Lexicon | None) -> Lexicon:
    """The given lexicon or none, and the transcripts' other words as far as the model can spell them."""
    given = Lexicon({}) if lexicon is None else lexicon
    if not model.alphabet or (given and not holds_spellings(given)):
        return given
    matcher = WordMatcher(given)
    tokens = {token for each in corpus for token in _TOKEN.findall(" ".join(each.words or ()))}
    absent = {word for token in tokens for word in matcher.transcript([token])[1]}
    parts = {part for word in absent if not is_tag(word) for part in _spellable(word)}
    return given.updated(model.fit_lexicon(spelled_lexicon(sorted(parts - given.keys()), "the transcripts")))


def _spellable(token: str) -> list[str]:
    """The token's runs of letters, unless it has digits or signs, which are not said as they are written."""
    if any(not (letter.isalpha() or letter in "-'.,:;/—–…") for letter in "".join(normalised([token]))):
        return []
    return re.findall(r"[^\W\d_]+(?:['’][^\W\d_]+)*", re.sub("(?<=[а-яё])[\u0300\u0301]", "", token.lower()))
