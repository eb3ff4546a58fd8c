"""What the searches of token models share: they find a few texts, and those become a lattice of words.

Texts that differ only in their cut into tokens, their capitals or their punctuation are variants of the same
words. Under ``sum`` they are added up.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from govor.acoustic.alphabet import from_bytes
from govor.acoustic.token_model import TokenModel
from govor.errors import GovorError
from govor.search import _native
from govor.search.decoder import Segment, WrittenWord
from govor.search.options import EXACT_SUM
from govor.search.words.decoder import SpellingDecoder
from govor.search.words.readings import TokenScorer, WordState
from govor.search.words.style import between_marks, split_marks


class TokenText(NamedTuple):
    """One hypothesis of a token search. Costs are negated natural logs, before any scale."""

    tokens: Sequence[int]
    costs: Sequence[float]
    """The model's for each token, and then one more for ending the text."""
    starts: Sequence[int]
    ends: Sequence[int]
    """Each token's first frame, and the frame after its last. They count from the segment's start."""
    shown: Sequence[str | None] = ()
    """For a token that stands in for the model's own, such as the words of a figure: what those wrote."""


class TokenSegment(Segment):
    """Its notes are the ``WrittenWord`` of each label, since many words may fill the same frames."""

    @cached_property
    def labels(self) -> _native.Labels:
        numbers: dict[str, int] = {}
        words = [numbers.setdefault(word.plain, len(numbers)) for word in self.notes]
        costs = self.decoder.costs[[word.variant for word in self.notes]]
        return _native.Labels(np.array(words, np.int32), costs.astype(np.float32), len(numbers))

    def word(self, label: int, start: int, end: int) -> WrittenWord:
        word: WrittenWord = self.notes[label]
        return word


class TokenDecoder(SpellingDecoder):
    """A subclass gives ``search``. That ends in ``segment_of``, or fills a ``TokenLattice`` by itself."""

    model: TokenModel

    @property
    def sum_delay(self) -> int:
        return EXACT_SUM.memory if self.mode == "sum" else 0

    @contextmanager
    def scorer(self) -> Iterator[TokenScorer]:
        """Lend a scorer that no other thread is using."""
        native = self.idle.take() or self.new_scorer()
        yield TokenScorer(native, self.letter_cost)
        self.idle.append(native)

    def segment(self, native: _native.Lattice, offset: int, notes: Any) -> TokenSegment:
        return TokenSegment(self, native, offset, notes)

    def segment_of(self, texts: Sequence[TokenText], scorer: TokenScorer, offset: int) -> TokenSegment:
        """The lattice of these texts side by side, each with every way to read it as words."""
        reader = _TextReader(self, scorer)
        for text in texts:
            reader.add(text)
        return reader.segment(offset)

    def written(self, tokens: Sequence[int], variant: int, shown: Sequence[str | None] = ()) -> WrittenWord:
        """The word that these tokens write, with the punctuation around it, and that ``variant`` scores."""
        alphabet, vocabulary = self.model.alphabet, self.open_vocabulary
        readable = " ".join(from_bytes("".join(alphabet.texts[token] for token in tokens)).split())
        before, letters, after = split_marks(readable)
        is_listed = variant != self.tree.spelled_variant
        plain = self.spelling_of(variant) if is_listed else vocabulary.in_case(letters)
        if figures := [text for text in shown if text is not None]:
            readable = from_bytes("".join(figures)).strip()
        elif is_listed and (self.is_verbatim(variant) or len(set(self.tree.folding([plain, letters]))) > 1):
            readable = between_marks(before, plain, after)  # the model wrote another of the word's variants
        text = readable if vocabulary.keep_punctuation else plain
        units = tuple(alphabet.labels[token] for token in tokens)
        return WrittenWord(text, variant, is_listed, units, plain if is_listed else plain.lower(), readable)


class TokenLattice:
    """A segment's lattice, made node by node. Node 0 is the start."""

    def __init__(self, decoder: TokenDecoder) -> None:
        self._decoder = decoder
        self.frames = [0]
        """By node."""
        self._labels: dict[WrittenWord, int] = {}
        self._arcs: list[tuple[int, int, int, float, float]] = []

    def label(self, word: WrittenWord) -> int:
        return self._labels.setdefault(word, len(self._labels))

    def add_node(self, frame: int, arcs: Sequence[tuple[int, int, float, float]]) -> int:
        """Each arc into it is a source, a label or -1, a graph cost and an acoustic cost."""
        node = len(self.frames)
        self.frames.append(frame)
        self._arcs += [(source, node, label, graph, acoustic) for source, label, graph, acoustic in arcs]
        return node

    def after_pause(self, node: int, frame: int) -> int:
        """The node from which a word that follows ``node`` starts at ``frame``."""
        return self.add_node(frame, [(node, -1, 0.0, 0.0)]) if frame > self.frames[node] else node

    def segment(self, endings: Sequence[tuple[int, float, float]], length: int, offset: int) -> TokenSegment:
        """End it at the frame ``length``. Each ending is a node, a graph cost and an acoustic cost."""
        self.add_node(length, [(node, -1, graph, acoustic) for node, graph, acoustic in endings])
        native = _native.Lattice(self.frames, self._arcs, True)
        return self._decoder.segment(native, offset, list(self._labels))


class _Way(NamedTuple):
    """A reading of a text so far."""

    state: WordState
    node: int
    """Where its current word begins in the lattice."""
    first: int
    """That word's first token."""


class _TextReader:
    """Reads texts as words, into one lattice."""

    def __init__(self, decoder: TokenDecoder, scorer: TokenScorer) -> None:
        self._decoder, self._scorer, self._lattice = decoder, scorer, TokenLattice(decoder)
        self._endings: list[tuple[int, float, float]] = []

    def add(self, text: TokenText) -> None:
        scorer, letter_cost = self._scorer.native, self._scorer.letter_cost
        has_letters = [bool(self._decoder.tree.output_letters[token]) for token in text.tokens]
        # Marks after the last letter belong to the last word, and do not open another.
        length = max((place + 1 for place, letters in enumerate(has_letters) if letters), default=0)
        ways = [_Way(scorer.start(), 0, 0)]
        for place, token in enumerate(text.tokens[:length]):
            ended: dict[WordState, list[tuple[_Way, int, float]]] = {}
            going_on = []
            for way in ways:
                for state, _, variant, word_cost in scorer.advance(way.state, token, letter_cost):
                    if variant < 0:
                        going_on.append(way._replace(state=state))
                    else:
                        ended.setdefault(state, []).append((way, variant, word_cost))
            ways = going_on + [
                _Way(state, self._add_words(text, has_letters, place, words), place)
                for state, words in ended.items()
            ]
        for way in ways:
            for state, _, variant, word_cost in scorer.finish(way.state, letter_cost):
                node, rest = way.node, text.costs[way.first :]
                if variant >= 0:
                    node = self._add_words(text, has_letters, len(text.tokens), [(way, variant, word_cost)])
                    rest = text.costs[-1:]
                ((_, end_cost, _, _),) = scorer.finish(state, letter_cost)
                self._endings.append((node, end_cost, sum(rest)))

    def _add_words(
        self, text: TokenText, has_letters: list[bool], last: int, words: list[tuple[_Way, int, float]]
    ) -> int:
        """Add the arcs of words that end before the token ``last`` in one state, and return their node."""
        lattice, arcs, end = self._lattice, [], 0
        for way, variant, word_cost in words:
            spoken = [place for place in range(way.first, last) if has_letters[place]]
            source = lattice.after_pause(way.node, text.starts[spoken[0]])
            end = max(end, text.ends[spoken[-1]], lattice.frames[source])
            word = self._decoder.written(text.tokens[way.first : last], variant, text.shown[way.first : last])
            arcs.append((source, lattice.label(word), word_cost, sum(text.costs[way.first : last])))
        return lattice.add_node(end, arcs)

    def segment(self, offset: int) -> TokenSegment:
        if not self._endings:
            raise GovorError("no path survived the search")
        return self._lattice.segment(self._endings, max(self._lattice.frames), offset)
