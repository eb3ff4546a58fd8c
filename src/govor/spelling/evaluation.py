"""Judging corrections against a reference, by word error rate and by the measure of SpellRuEval 2016."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from rapidfuzz.distance import Indel, Levenshtein

from govor.scoring.edits import count_errors
from govor.scoring.wer import percent
from govor.spelling.letters import folded

Corrections = dict[tuple[int, int], tuple[str, ...]]
"""From a range of the typed words to what replaces them."""

_TRIMMED = re.compile(r"[^\W_](?:\S*[^\W_])?(?:(?<=[og])')?")


def plain_words(line: str, lang: str) -> list[str]:
    """Folded, and without the punctuation at their ends."""
    return _TRIMMED.findall(folded(line, lang))


def corrections(typed: Sequence[str], right: Sequence[str]) -> Corrections:
    """The smallest groups of words that turn one into the other."""
    return {
        (start, end): tuple(right[first:last])
        for (start, first), (end, last) in pairwise(dict.fromkeys(_cuts(typed, right)))
        if typed[start:end] != right[first:last]
    }


def _cuts(typed: Sequence[str], right: Sequence[str]) -> Iterator[tuple[int, int]]:
    """Around the words that the two share; and between those, wherever their letters align a space."""
    i = j = 0
    yield i, j
    for next_i, next_j, size in Indel.editops(typed, right).as_matching_blocks():
        left, other = " ".join(typed[i:next_i]), " ".join(right[j:next_j])
        for a, b, length in Levenshtein.editops(left, other).as_matching_blocks():
            for k in range(1, length + 1):
                if left[a + k - 1] == " ":
                    yield i + left.count(" ", 0, a + k), j + other.count(" ", 0, b + k)
        yield from ((next_i + k, next_j + k) for k in range(size + 1))
        i, j = next_i + size, next_j + size


@dataclass
class SpellingScore:
    """Counts over lines. Rates are in percent."""

    words: int = 0
    errors_before: int = 0
    errors_after: int = 0
    needed: int = 0
    made: int = 0
    right: int = 0

    def add(self, typed: Sequence[str], corrected: Sequence[str], reference: Sequence[str]) -> None:
        self.words += len(reference)
        self.errors_before += count_errors(reference, typed)
        self.errors_after += count_errors(reference, corrected)
        needed, made = corrections(typed, reference), corrections(typed, corrected)
        for start, end in needed:  # corrections that just fill a needed one count as one
            inside = sorted(span for span in made if start <= span[0] and span[1] <= end)
            if len(inside) > 1 and sum(last - first for first, last in inside) == end - start:
                made[start, end] = tuple(word for span in inside for word in made.pop(span))
        self.needed += len(needed)
        self.made += len(made)
        self.right += len(needed.items() & made.items())

    @property
    def f1(self) -> float:
        return percent(2 * self.right, self.needed + self.made)

    def __str__(self) -> str:
        before, after = percent(self.errors_before, self.words), percent(self.errors_after, self.words)
        precision, recall = percent(self.right, self.made), percent(self.right, self.needed)
        return (
            f"word error rate {before:.2f} % before, {after:.2f} % after; "
            f"precision {precision:.1f}, recall {recall:.1f}, F1 {self.f1:.1f}"
        )
