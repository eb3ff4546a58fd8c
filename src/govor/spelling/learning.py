"""Estimating the channel from typed lines and their corrections."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from rapidfuzz.distance import Levenshtein

from govor.spelling.channel import USUAL_ERROR_RATE, Channel, Edit
from govor.spelling.evaluation import corrections

_DISCOUNT = 0.9  # of a new rule's count: an error seen once says little about its context
_BASE_ERRORS = 2.0  # the base's cost of a rule weighs as much as this many observed errors
_UNSEEN_CHANCES = 10.0
_LONGEST_SIDE = 24  # letters


def learn_channel(pairs: Iterable[tuple[Sequence[str], Sequence[str]]], base: Channel) -> Channel:
    """From the folded words of typed and right lines. ``base`` stands in where they show too little.

    A rule's probability is how often it was applied, over how often its meant side was there to be typed.
    """
    applied: Counter[Edit] = Counter()
    texts = []
    words = errors = 0
    for typed, right in pairs:
        texts.append(f" {' '.join(right)} ")
        words += len(right)
        for (start, end), meant in corrections(typed, right).items():
            if meant and end > start:
                errors += 1
                applied.update(_edits(f" {' '.join(meant)} ", f" {' '.join(typed[start:end])} "))
    if not errors:
        return base

    edits = applied.keys() | base.rules.keys()
    chances = _occurrences({meant for meant, _ in edits}, texts)
    scale = errors / words / USUAL_ERROR_RATE  # to the error rate for which costs are stated
    rules = {}
    for edit in sorted(edits):
        exposure = scale * chances[edit[0]]
        if edit in base.rules:
            probability = (applied[edit] + _BASE_ERRORS) / (
                exposure + _BASE_ERRORS * math.exp(base.rules[edit])
            )
        else:
            probability = (applied[edit] - _DISCOUNT) / (exposure + _UNSEEN_CHANCES)
        rules[edit] = max(-math.log(probability), 0)
    return Channel(base.slips, rules)


def _edits(meant: str, typed: str) -> Iterator[Edit]:
    """The whole words; and each error alone, and with the letter on either side of it and on both."""
    errors: list[list[int]] = []
    for tag, *span in Levenshtein.opcodes(meant[1:-1], typed[1:-1]).as_list():
        start, end, first, last = (place + 1 for place in span)
        if tag == "equal":
            continue
        if errors and start - errors[-1][1] <= 1:  # one error, such as two letters swapped
            errors[-1][1::2] = end, last
        else:
            errors.append([start, end, first, last])
    found = [
        (meant[start - left : end + right], typed[first - left : last + right])
        for start, end, first, last in errors
        for left in (0, 1)
        for right in (0, 1)
    ]
    found += [] if (meant, typed) in found else [(meant, typed)]
    return (edit for edit in found if max(map(len, edit)) <= _LONGEST_SIDE)


def _occurrences(ngrams: set[str], texts: Iterable[str]) -> Counter[str]:
    prefixes = {ngram[:length] for ngram in ngrams for length in range(len(ngram) + 1)}
    counts: Counter[str] = Counter()
    for text in texts:
        for start in range(len(text)):
            end = start
            while end <= len(text) and (ngram := text[start:end]) in prefixes:
                counts[ngram] += 1
                end += 1
    return counts
