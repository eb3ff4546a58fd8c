"""Correcting lines of text."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from govor.errors import GovorError
from govor.lm.load import load_lm
from govor.lm.model import SentenceScorer
from govor.spelling.channel import language_channel, uniform_channel
from govor.spelling.context import context_of
from govor.spelling.evaluation import plain_words
from govor.spelling.lattice import Reading, posteriors
from govor.spelling.learning import learn_channel
from govor.spelling.letters import as_typed
from govor.spelling.prior import WordPrior
from govor.spelling.rates import estimate_rates
from govor.spelling.readings import Rates, Readings
from govor.spelling.tokens import Token, sentences

LANGUAGES = ("ru", "uz")

_SAMPLE_WORDS = 20_000
_LEAST_APPLIED = 0.4
_LEAST_SUGGESTED = 0.1


class Suggestion(NamedTuple):
    """A correction, with the probability that it is right. Only a likely one is applied to the text.

    >>> _ = Path("text.txt").write_text("мы купили молоко\\n" * 5, encoding="utf-8")
    >>> lm = govor.build_lm(["text.txt"], govor.TextOptions("ru"), govor.LmOptions())
    >>> (line,) = govor.Speller(lm, "ru").check(["Мы купили малоко."], error_rate=0.1)
    >>> line.suggestions[0][:3]
    (10, 'малоко', 'молоко')
    """

    start: int
    """Characters into the line, from 0."""
    typed: str
    meant: str
    probability: float
    applied: bool


class CheckedLine(NamedTuple):
    """One line as ``Speller.check`` returns it.

    >>> _ = Path("text.txt").write_text("мы купили молоко\\n" * 5, encoding="utf-8")
    >>> lm = govor.build_lm(["text.txt"], govor.TextOptions("ru"), govor.LmOptions())
    >>> (line,) = govor.Speller(lm, "ru").check(["Мы купили малоко."], error_rate=0.1)
    >>> line.words, len(line.suggestions)
    (3, 1)
    """

    text: str
    """With the applied suggestions."""
    suggestions: list[Suggestion]
    words: int
    """How many were checked."""
    errors_before: float
    """The sum of each word's probability of being wrong, as it was typed."""
    errors_after: float


class Speller:
    """Corrects Russian, or Uzbek in the scripts that ``lm`` knows.

    The errors expected are the language's usual ones or, with ``uniform``, all alike. ``pairs`` of a typed
    line and its correction add to them.

    >>> _ = Path("text.txt").write_text("мы купили молоко\\n" * 5, encoding="utf-8")
    >>> lm = govor.build_lm(["text.txt"], govor.TextOptions("ru"), govor.LmOptions())
    >>> (line,) = govor.Speller(lm, "ru").check(["Мы купили малоко."], error_rate=0.1)
    >>> line.text
    'Мы купили молоко.'
    """

    def __init__(
        self,
        lm: SentenceScorer | str | Path,
        lang: str,
        *,
        uniform: bool = False,
        pairs: Iterable[tuple[str, str]] = (),
    ) -> None:
        if lang not in LANGUAGES:
            raise GovorError(f"spelling can be checked in {', '.join(LANGUAGES)}, but not in '{lang}'")
        self.lang = lang
        model = load_lm(lm) if isinstance(lm, str | Path) else lm
        channel = learn_channel(
            ((plain_words(typed, lang), plain_words(right, lang)) for typed, right in pairs),
            uniform_channel() if uniform else language_channel(lang),
        )
        self._readings = Readings(WordPrior(model, lang), channel)
        self._context = context_of(model, lang)

    def check(self, lines: Iterable[str], error_rate: float | None = None) -> Iterator[CheckedLine]:
        """Check a text as a stream. Unless it is given, the share of wrong words is found from its start."""
        if error_rate is not None and not 0 < error_rate < 1:
            raise GovorError("the error rate must lie between 0 and 1")
        rest, head = iter(lines), []
        sample: list[Token] = []
        while len(sample) < _SAMPLE_WORDS and (line := next(rest, None)) is not None:
            head.append(line)
            sample += chain.from_iterable(sentences(line, self.lang))
        rates = estimate_rates(sample, self._readings, error_rate)
        return (self._check_line(line, rates) for line in chain(head, rest))

    def _check_line(self, line: str, rates: Rates) -> CheckedLine:
        suggestions: list[Suggestion] = []
        words, before, after = 0, 0.0, 0.0
        for tokens in sentences(line, self.lang):
            words += sum(map(self._readings.is_checked, tokens))
            readings = self._readings.of_sentence(line, tokens, rates)
            if any(len(choices) > 1 for choices in readings):
                probabilities = posteriors(readings, self._context)
                wrong = [max(1 - row[0], 0) for row in probabilities]
                before += sum(wrong)
                suggestions += self._suggest(line, tokens, readings, probabilities, wrong)
                after += sum(wrong)
        suggestions.sort(key=lambda each: (each.start, -each.probability))
        pieces: list[str] = []
        done = 0
        for each in suggestions:
            if each.applied:
                pieces += line[done : each.start], each.meant
                done = each.start + len(each.typed)
        return CheckedLine("".join([*pieces, line[done:]]), suggestions, words, before, after)

    def _suggest(
        self,
        line: str,
        tokens: Sequence[Token],
        readings: Sequence[Sequence[Reading]],
        probabilities: Sequence[Sequence[float]],
        wrong: list[float],
    ) -> Iterator[Suggestion]:
        """Applies the likeliest readings that beat what was typed, and updates each token's ``wrong``."""
        likely = [
            (probability, first, reading)
            for first, (choices, row) in enumerate(zip(readings, probabilities, strict=True))
            for reading, probability in zip(choices[1:], row[1:], strict=True)
            if probability >= _LEAST_SUGGESTED
        ]
        changed: set[int] = set()
        for probability, first, reading in sorted(likely, reverse=True):
            span = range(first, first + reading.tokens)
            applied = changed.isdisjoint(span) and probability > max(
                _LEAST_APPLIED, *(probabilities[i][0] for i in span)
            )
            if applied:
                changed.update(span)
                wrong[span.start : span.stop] = [max(1 - probability, 0)] * len(span)
            typed = line[tokens[first].start : tokens[span[-1]].end]
            meant = as_typed(" ".join(reading.words), typed, self.lang)
            yield Suggestion(tokens[first].start, typed, meant, min(probability, 1), applied)
