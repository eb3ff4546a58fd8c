"""Changing parts of a token search's best text, without searching again."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate, takewhile
from typing import NamedTuple

import numpy as np

from govor.acoustic.token_model import AttentionModel
from govor.lexicon.readings.reader import find_spans, with_readings
from govor.lexicon.readings.spans import Span
from govor.search.tokens import TokenText
from govor.search.words.readings import TokenScorer

_MOST_RIVALS = 24


class Edit(NamedTuple):
    """It puts ``tokens`` in place of a text's tokens from ``first`` up to ``last``."""

    first: int
    last: int
    tokens: tuple[int, ...]
    extra_cost: float
    """What the model then charges more, in nats."""

    def overlaps(self, other: "Edit") -> bool:
        return self.first == other.first or (self.first < other.last and other.first < self.last)


def difference(tokens: Sequence[int], other: Sequence[int], extra_cost: float) -> Edit:
    """The edit that makes ``other``. If it can, it replaces some token, so that the new ones have a time."""
    first = _shared(tokens, other)
    kept = _shared(tokens[first:][::-1], other[first:][::-1])
    if first and first + kept == len(tokens):
        first -= 1
    return Edit(first, len(tokens) - kept, tuple(other[first : len(other) - kept]), extra_cost)


def _shared(tokens: Sequence[int], other: Sequence[int]) -> int:
    return sum(takewhile(bool, (ours == theirs for ours, theirs in zip(tokens, other, strict=False))))


def edited(text: TokenText, edits: Iterable[Edit]) -> TokenText:
    """The new tokens share out the time and the cost of those that they replace."""
    tokens, costs, starts, ends = list(text.tokens), list(text.costs), list(text.starts), list(text.ends)
    for first, last, new, extra_cost in sorted(edits, reverse=True):
        start = starts[first] if tokens else 0
        frames = np.linspace(
            start, ends[last - 1] if first < last else start, len(new) + 1, dtype=int
        ).tolist()
        cost = sum(costs[first:last]) + extra_cost
        tokens[first:last], starts[first:last], ends[first:last] = new, frames[:-1], frames[1:]
        costs[first:last] = [cost / len(new) for _ in new]
        if not new:
            costs[first] += cost
    return TokenText(tokens, costs, starts, ends)


class Revision:
    """One text, and what edits would gain or lose. Costs are as ``Weights`` defines them."""

    def __init__(self, text: TokenText, scorer: TokenScorer, lm_weight: float) -> None:
        self.text, self._scorer, self.lm_weight = text, scorer, lm_weight
        self._readings = list(accumulate(text.tokens, scorer.advance, initial=scorer.start()))
        self._final_cost = scorer.final_cost(self._readings[-1])

    def change(self, edit: Edit) -> float:
        """What the text would cost more. The words after the edit are read until they cost what they did."""
        readings = self._readings[edit.first]
        for token in edit.tokens:
            readings = self._scorer.advance(readings, token)
        change = edit.extra_cost / self.lm_weight
        for token, before in zip(self.text.tokens[edit.last :], self._readings[edit.last :], strict=False):
            if len(before.costs) == 1 and readings.costs.keys() == before.costs.keys():
                return change + readings.cost - before.cost
            readings = self._scorer.advance(readings, token)
        return change + self._scorer.final_cost(readings) - self._final_cost

    def texts(self, edits: Iterable[Edit], beam: float) -> list[TokenText]:
        """The text with the edits that improve it, and its rivals, which differ in one edit each."""
        ranked = sorted((self.change(edit), edit) for edit in edits)
        taken: list[Edit] = []
        for change, edit in ranked:
            if change < 0 and not any(map(edit.overlaps, taken)):
                taken.append(edit)
        rivals = [edit for change, edit in ranked if change < beam and edit not in taken]
        choices = [taken, *([other for other in taken if other != edit] for edit in taken)]
        for rival in rivals if beam == math.inf else rivals[:_MOST_RIVALS]:
            choices.append([rival, *(edit for edit in taken if not edit.overlaps(rival))])
        texts: dict[tuple[int, ...], TokenText] = {}
        for choice in choices:
            text = edited(self.text, choice)
            texts.setdefault(tuple(text.tokens), text)
        return list(texts.values())


def with_numbers_read(text: TokenText, model: AttentionModel, language: str) -> TokenText:
    """Its figures and signs as the words that were said, for the LM. It still shows the figures."""
    texts = [model.alphabet.texts[token] for token in text.tokens]
    whole, offsets = "".join(texts), list(accumulate(map(len, texts), initial=0))
    if not any(map(str.isdigit, whole)):
        return text
    # Whole words are replaced, so spans within one word go together.
    cuts = [place for place, piece in enumerate(texts) if piece.startswith(" ") or not place] + [len(texts)]
    cut_offsets = [offsets[place] for place in cuts]
    groups: list[tuple[int, int, list[Span]]] = []
    for span in find_spans(whole, language):
        first, last = (
            cuts[bisect_right(cut_offsets, span.start) - 1],
            cuts[bisect_left(cut_offsets, span.end)],
        )
        spans = [span]
        if groups and first < groups[-1][1]:
            first, _, earlier = groups.pop()
            spans = [*earlier, span]
        groups.append((first, last, spans))
    edits, shown = [], list[str | None]([None] * len(texts))
    for first, last, spans in reversed(groups):
        start, written = offsets[first], "".join(texts[first:last])
        moved = [
            (span._replace(start=span.start - start, end=span.end - start), span.readings[0])
            for span in spans
        ]
        tokens = model.tokens_of(" " + " ".join(with_readings(written, moved).split()))
        edits.append(Edit(first, last, tuple(tokens), 0.0))
        shown[first:last] = [written, *[""] * (len(tokens) - 1)]
    return edited(text, edits)._replace(shown=shown)
