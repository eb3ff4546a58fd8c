"""Joining a network's own letters to the lattices of a phone model on the same network.

Each arc pays for spelling its word in its frames. A word that the network spells and the lexicon lacks gets
an arc of its own, beside the words that the best path has there.
"""

import copy
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.letter_scores import LetterOutputs, ScoresWithLetters
from govor.acoustic.model import FrameModel
from govor.lexicon.lexicon import Lexicon, Variant
from govor.lexicon.matching import is_tag
from govor.lm import _native as _lm_native
from govor.lm.model import LanguageModel
from govor.search import _native
from govor.search.ctc.greedy import Letters
from govor.search.frames import Stretch
from govor.search.options import Weights
from govor.search.spelling_costs import Span, frame_costs, spelling_costs
from govor.search.variants import NumberedVariants
from govor.search.vocabulary import Vocabulary
from govor.search.words.open_vocabulary import OpenVocabulary, SpellingOptions
from govor.search.words.spelling_tree import SPELLED

# A spelled word is credited with each frame's best state, which flatters it more the longer it is. So its
# letters cost more than in the CTC search.
SPELLED_WORD_COST, _LETTER_COST = 4.0, 3.0

Arc = tuple[int, int, int, float, float]
Stretches = Sequence[Stretch]


def with_spelled_word(lexicon: Lexicon, model: FrameModel) -> Lexicon:
    """Lattices need a number for it. The search never takes it, so its phone does not matter."""
    return lexicon.updated({SPELLED: [Variant((model.phones.speech_phones[0],))]})


class LetterRescorer:
    """``variants`` and ``vocabulary`` are of a lexicon from ``with_spelled_word``."""

    def __init__(
        self,
        outputs: LetterOutputs,
        lexicon: Lexicon,
        variants: NumberedVariants,
        vocabulary: Vocabulary,
        lm: LanguageModel,
    ) -> None:
        self._outputs, self._variants, self._vocabulary = outputs, variants, vocabulary
        self._grammar: _lm_native.LanguageModel = lm.native
        self._grammar_words = vocabulary.lm_words
        self._open = OpenVocabulary(outputs.alphabet, lexicon, lm, SpellingOptions())
        self._tree = self._open.tree({SPELLED: [Variant(())]}, lexicon.source)
        self.spelled_variant = int(variants.first_variant[variants.words.index(SPELLED)])
        self._columns = {label: column for column, label in enumerate(outputs.alphabet.labels)}
        self._spellings: dict[int, tuple[int, ...]] = {-1: ()}

    def with_words(
        self,
        variants: NumberedVariants,
        vocabulary: Vocabulary,
        grammar: _lm_native.LanguageModel,
        grammar_words: NDArray[np.int32],
    ) -> "LetterRescorer":
        """A copy for a search with a glossary."""
        other = copy.copy(self)
        vars(other).pop("_known", None)
        other._variants, other._vocabulary, other._spellings = variants, vocabulary, {-1: ()}
        other._grammar, other._grammar_words = grammar, grammar_words
        return other

    def greedy_path(self, stretches: Stretches) -> list[int] | None:
        """None for scores that came without letters."""
        parts = letters_of(stretches)
        return [each for part in parts for each in self._tree.outputs.greedy_path(*part)] or None

    def letters(self, likeliest: Sequence[int]) -> Letters:
        return Letters(self._tree, self._open.in_case, False, likeliest)

    def rescored(
        self,
        lattice: _native.Lattice,
        stretches: Stretches,
        labels: _native.Labels,
        lm_weight: float,
        weights: Weights,
    ) -> _native.Lattice:
        if not (likeliest := self.greedy_path(stretches)):
            return lattice
        frames, arcs = lattice.frames, lattice.arcs
        spans = [Span(self._spelling(arc[2]), frames[arc[0]], frames[arc[1]]) for arc in arcs]
        costs = spelling_costs(frame_costs(_joined(letters_of(stretches))), self._outputs.blank, spans)
        arcs = [
            # A word that the network cannot write, such as a number, may have been spelled in any way.
            (*arc[:4], arc[4] + self._outputs.weight * cost) if span.outputs or arc[2] < 0 else arc
            for arc, span, cost in zip(arcs, spans, costs.tolist(), strict=True)
        ]
        lattice = _native.Lattice(frames, arcs, lattice.complete)
        letter_cost = _LETTER_COST if weights.spelling_cost is None else weights.spelling_cost
        if letter_cost == math.inf:
            return lattice
        ((_, path),) = lattice.best_paths(labels, 1 / lm_weight)
        best_states = -_joined(stretches).max(axis=1)
        for first, last, letters in self._unknown_words(likeliest, [frames[arc[0]] for arc in path]):
            source, target = path[first][0], path[last][0]
            graph = sum(arc[3] for arc in path[first:last]) + self._lm_change(path, first, last)
            acoustic = float(best_states[frames[source] : frames[target]].sum())
            arcs.append((source, target, self.spelled_variant, graph + letter_cost * (letters + 1), acoustic))
        return _native.Lattice(frames, sorted(arcs, key=lambda arc: arc[1]), lattice.complete)

    def _spelling(self, variant: int) -> tuple[int, ...]:
        if (known := self._spellings.get(variant)) is None:
            word = self._vocabulary.spellings[self._variants.word_of_variant[variant]]
            units = () if is_tag(word) else self._outputs.alphabet.units_of(word)
            known = self._spellings[variant] = tuple(self._columns[unit] for unit in units)
        return known

    @cached_property
    def _known(self) -> set[str]:
        return set(self._tree.folding(self._vocabulary.spellings))

    def _unknown_words(self, likeliest: Sequence[int], starts: list[int]) -> Iterator[tuple[int, int, int]]:
        """For each greedy word outside the lexicon: the range of the arcs that hold it alone, and its length.

        ``starts`` are the arcs' first frames.
        """
        tree, words = self._tree, [("", 0, 0)]  # its letters, and the frames from the first to the last
        opened, frame = True, 0
        for output, run in groupby(likeliest):
            start, frame = frame, frame + len(list(run))
            opened |= tree.opens_word[output]
            if letter := tree.output_letters[output]:
                text, first, _ = ("", start, 0) if opened else words.pop()
                words.append((text + letter, first, frame))
                opened = False
        words.append(("", frame, frame))
        for before, (text, start, end), after in zip(words, words[1:], words[2:], strict=False):
            firsts = [place for place, at in enumerate(starts) if before[2] <= at <= start]
            lasts = [place for place, at in enumerate(starts) if end <= at <= after[1]]
            if firsts and lasts and text not in self._known:
                yield firsts[-1], lasts[0], len(text)

    def _lm_change(self, path: Sequence[Arc], first: int, last: int) -> float:
        """What the whole sentence costs more with the spelled word in place of these arcs."""
        variants = [arc[2] for arc in path]
        changed = [*variants[:first], self.spelled_variant, *variants[last:]]
        return self._lm_cost(changed) - self._lm_cost(variants)

    def _lm_cost(self, variants: Sequence[int]) -> float:
        words = [self._grammar_words.item(self._variants.word_of_variant[v]) for v in variants if v >= 0]
        total, state = 0.0, self._grammar.start()
        for word in *words, self._grammar.end_word:
            cost, state = self._grammar.step(state, word)
            total += cost
        return total


def letters_of(stretches: Stretches) -> list[Stretch]:
    """The network's own scores of the same frames; none for scores that came without them."""
    parts = [
        Stretch(s.letters, first, last) for s, first, last in stretches if isinstance(s, ScoresWithLetters)
    ]
    return parts if len(parts) == len(stretches) else []


def _joined(stretches: Stretches) -> NDArray[np.float32]:
    return np.vstack([scores.matrix()[first:last] for scores, first, last in stretches])
