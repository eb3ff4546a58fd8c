"""A transcript as it was written, as it is said, and as the lexicon spells it."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from govor.acoustic.alphabet import holds_spellings, spelled_lexicon
from govor.acoustic.model import FrameModel
from govor.corpus.corpus import Corpus, Utterance
from govor.lexicon.lexicon import Lexicon
from govor.lexicon.matching import WordMatcher, is_tag, normalised
from govor.lexicon.readings.reader import find_spans, language_of, variants_of, words_of_readings
from govor.lexicon.readings.spans import Span

_TOKEN = re.compile(r"(?:\[[^\[\]]{1,80}\]|\S)+")
_UNSPOKEN = re.compile(r"\[[^\[\]]*\]|\{\d+\}")
_SENTENCE_END = re.compile(r"[.!?…][\"'»”’)]*(?:\[[^\[\]]*\]|[⁰¹²³⁴-⁹*†]+)?$")
_FOOTNOTE_NUMBER = re.compile(r"(?:(?<=[a-zа-яё]{3})|(?<=[a-zа-яё]{3}[.,;!?»”(])|(?<=\()(?=\d+\)))\d{1,3}")
_PHONES_A_DIGIT, _PHONES_A_SIGN = 5, 6
_MOST_READINGS = 48
_MOST_FOREIGN_LETTERS = 0.005


class Numeral(NamedTuple):
    """The tokens from ``first`` up to ``last`` hold a number or an abbreviation."""

    first: int
    last: int
    readings: tuple[tuple[str, ...], ...]
    """What each of those tokens becomes, the likeliest reading first."""
    written: int
    """Which of the readings leaves the tokens as they are."""


@dataclass(frozen=True)
class Transcript:
    tokens: tuple[str, ...]
    """As written, with their capitals and punctuation."""
    said: tuple[str, ...]
    """The same tokens, with the numerals in words."""
    words: tuple[str, ...]
    """What is said, in the lexicon's spelling; a word that it lacks stays as written."""
    owners: Sequence[int]
    """The token of each word. A token such as ``and/or`` or ``21`` has two words, and a lone dash none."""
    numerals: tuple[Numeral, ...] = ()

    @staticmethod
    def of(written: Sequence[str], matcher: WordMatcher, choices: Sequence[int] = ()) -> "Transcript":
        """``choices`` picks each numeral's reading. By default it is the likeliest that the lexicon has."""
        tokens = tuple(_TOKEN.findall(" ".join(written)))
        numerals = () if matcher.has_exactly(tokens) else tuple(_numerals(tokens, matcher))
        said = list(tokens)
        for numeral, choice in zip(numerals, choices or [0] * len(numerals), strict=True):
            said[numeral.first : numeral.last] = numeral.readings[choice]
        spelt = {token: lexicon_words([token], matcher) for token in set(said)}
        owners = [number for number, token in enumerate(said) for _ in spelt[token]]
        words = tuple(word for token in said for word in spelt[token])
        return Transcript(tokens, tuple(said), words, owners, numerals)

    def text(self, first: int, last: int) -> str:
        """The words from ``first`` up to ``last`` as written, with the punctuation and tags among them."""
        return " ".join(self.tokens[self._tokens_of(first, last)])

    def said_text(self, first: int, last: int) -> str:
        """The same with the numerals in words."""
        return " ".join(self.said[self._tokens_of(first, last)])

    def _tokens_of(self, first: int, last: int) -> slice:
        if first >= last:
            return slice(0)
        return slice(self.opening(first), max(self.opening(last), self.owners[last - 1] + 1))

    def places_of(self, numeral: Numeral) -> range:
        return range(bisect_left(self.owners, numeral.first), bisect_left(self.owners, numeral.last))

    def ends_sentence(self, place: int) -> bool:
        return bool(_SENTENCE_END.search(self.said_text(place, place + 1)))

    def opening(self, place: int) -> int:
        """The first token that goes with this word: after a full stop, a dash opens the next sentence."""
        if not 0 < place < len(self.words):
            return len(self.tokens) if place else 0
        before = self.owners[place - 1]
        if _SENTENCE_END.search(self.said[before]):
            return min(before + 1, self.owners[place])
        return self.owners[place]


def lexicon_words(tokens: Sequence[str], matcher: WordMatcher) -> tuple[str, ...]:
    """A word that the lexicon lacks stays as written."""
    return tuple(word for token in tokens for word in matcher.transcript([token], placeholder=token)[0])


def _numerals(tokens: Sequence[str], matcher: WordMatcher) -> Iterator[Numeral]:
    """Those that have some reading whose words are all in the lexicon."""
    text = " ".join(tokens)
    starts = [0, *accumulate(len(token) + 1 for token in tokens)]
    lang = language_of([text, matcher.match("два") or ""])  # digits alone have no script
    groups: list[tuple[int, int, list[Span]]] = []
    for span in find_spans(_UNSPOKEN.sub(lambda tag: "\0" * len(tag[0]), text), lang):
        first, last = bisect_right(starts, span.start) - 1, bisect_left(starts, span.end + 1)
        readings = [reading for reading in span.readings if not matcher.transcript(reading.split())[1]]
        shares_token = bool(groups) and groups[-1][1] > first  # as in 5-7 or vol.2
        footnote = not shares_token and _FOOTNOTE_NUMBER.match(text, span.start)
        if footnote and footnote.end() == span.end:
            readings.insert(len(readings) if text[span.start - 1] == "(" else 0, "")
        spans = [span._replace(readings=tuple(readings))]
        if shares_token:
            first, _, earlier = groups.pop()
            spans[:0] = earlier
        groups.append((first, last, spans))
    for first, last, spans in groups:
        if not all(span.readings for span in spans):
            continue
        offset, written = starts[first], tuple(tokens[first:last])
        moved = [span._replace(start=span.start - offset, end=span.end - offset) for span in spans]
        variants = variants_of(" ".join(written), moved, _MOST_READINGS)
        spread = [_spread(variant.split(), last - first) for variant in variants]
        if matcher.transcript(written)[1]:
            yield Numeral(first, last, (*spread, written), len(spread))
        else:
            yield Numeral(first, last, (written, *spread), 0)


def _spread(words: Sequence[str], tokens: int) -> tuple[str, ...]:
    """Shared among the tokens in order, as ``five million dollars`` is among those of ``$5 million``."""
    edges = (len(words) * number // tokens for number in range(tokens + 1))
    return tuple(" ".join(words[first:last]) for first, last in pairwise(edges))


def with_likeliest_readings(corpus: Corpus, matcher: WordMatcher) -> Corpus:
    """The corpus with its numbers in words, for work that cannot ask the audio which reading was said."""

    def said(utterance: Utterance) -> Utterance:
        if not utterance.words or not matcher.transcript(utterance.words)[1]:
            return utterance
        return replace(utterance, words=tuple(" ".join(Transcript.of(utterance.words, matcher).said).split()))

    return Corpus(map(said, corpus), corpus.source)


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
    absent = {
        word
        for token in tokens | _words_of_numerals(corpus, tokens)
        for word in matcher.transcript([token])[1]
    }
    parts = {part for word in absent if not is_tag(word) for part in _spellable(word)}
    return given.updated(model.fit_lexicon(spelled_lexicon(sorted(parts - given.keys()), "the transcripts")))


def _words_of_numerals(corpus: Corpus, tokens: set[str]) -> set[str]:
    """None for text in a language other than Russian and English, whose numerals cannot be read."""
    letters = re.findall(r"[^\W\d_⁰¹²³⁴-⁹]", "".join(tokens).lower())
    if len(re.findall("[^a-zа-яё]", "".join(letters))) > _MOST_FOREIGN_LETTERS * len(letters) + 1:
        return set()
    lang = language_of(tokens)
    return {word for utterance in corpus for word in words_of_readings(" ".join(utterance.words or ()), lang)}


def _spellable(token: str) -> list[str]:
    """The token's runs of letters, unless it has digits or signs, which are not said as they are written."""
    if any(not (letter.isalpha() or letter in "-'.,:;/—–…") for letter in "".join(normalised([token]))):
        return []
    return re.findall(
        r"[^\W\d_]+(?:['’][^\W\d_]+)*", re.sub("(?<=[а-яё])[\u0300\u0301]|[⁰¹²³⁴-⁹]", "", token.lower())
    )
