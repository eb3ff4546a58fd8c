"""The network's own best path: the words that it spells, and its capitals and punctuation."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from govor.acoustic.alphabet import from_bytes
from govor.search.words.spelling_tree import SpellingTree
from govor.search.words.style import between_marks, split_marks


class _Run(NamedTuple):
    output: int
    start: int
    end: int


@dataclass
class _GreedyWord:
    text: str
    """With the punctuation around it, and after a space any marks that stand alone, such as a dash."""
    runs: list[_Run]
    """Of the outputs that have letters."""


@dataclass(frozen=True, eq=False)
class Letters:
    """The greedy path through one segment."""

    tree: SpellingTree
    in_case: Callable[[str], str]
    """Writes a word as the LM's are written."""
    keep_punctuation: bool
    likeliest: Sequence[int]
    """Each frame's best output."""

    def spelled(self, start: int, end: int) -> tuple[str, tuple[str, ...]]:
        """The word that fills these frames, and its units. Bytes that spell no letter give an empty word."""
        alphabet = self.tree.alphabet
        outputs = [run.output for run in self._runs(start, end) if alphabet.texts[run.output]]
        text = from_bytes("".join(alphabet.texts[output] for output in outputs))
        word = text.strip() if self.keep_punctuation else self.in_case(split_marks(text)[1])
        return word, tuple(alphabet.labels[output] for output in outputs)

    def written(self, word: str, start: int, end: int, verbatim: bool) -> str:
        """A word of the result, in the network's own style if that is kept; ``verbatim``, only its marks."""
        if not (self.keep_punctuation and word):
            return word
        words, starts, ends = self._words
        heard = words[bisect_right(ends, start) : bisect_left(starts, end)]
        if len(heard) == 1 and len(set(self.tree.folding([word, heard[0].text]))) == 1:
            before, _, after = split_marks(heard[0].text)
            return between_marks(before, word, after) if verbatim else heard[0].text
        if not verbatim:
            word = word.upper() if self.tree.alphabet.is_upper_case else word.lower()
        if not heard:
            return word
        # The LM changed the word. It inherits from the greedy words whose first or last letter it covers.
        first, last, before, after = heard[0], heard[-1], "", ""
        if start < (first.runs[1].start if len(first.runs) > 1 else first.runs[0].end):
            before, letters, _ = split_marks(first.text)
            capitals = len(word) if len(letters) > 1 and letters.isupper() else letters[:1].isupper()
            word = word if verbatim else word[:capitals].upper() + word[capitals:]
        if end > (last.runs[-2].end if len(last.runs) > 1 else last.runs[0].start):
            after = split_marks(last.text)[2]
        return between_marks(before, word, after)

    def _runs(self, start: int, end: int) -> Iterator[_Run]:
        for output, frames in groupby(self.likeliest[start:end]):
            yield _Run(output, start, start := start + len(list(frames)))

    @cached_property
    def _words(self) -> tuple[list[_GreedyWord], list[int], list[int]]:
        """With the frames where they start and end."""
        tokens = [_GreedyWord("", [])]
        for run in self._runs(0, len(self.likeliest)):
            if self.tree.opens_word[run.output]:
                tokens.append(_GreedyWord("", []))
            tokens[-1].text += self.tree.alphabet.texts[run.output]
            tokens[-1].runs += [run] * bool(self.tree.output_letters[run.output])
        words: list[_GreedyWord] = []
        opening: list[str] = []
        for token in tokens:
            text = from_bytes(token.text).split()
            if token.runs:
                words.append(_GreedyWord(" ".join(opening + text), token.runs))
                opening = []
            elif words:
                words[-1].text = " ".join([words[-1].text, *text])
            else:
                opening += text
        return words, [word.runs[0].start for word in words], [word.runs[-1].end for word in words]
