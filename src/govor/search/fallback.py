"""Decoding with an adapted model, which leaves speech unlike its training speech to its frozen network.

The phones search all the input, and say where segments end. A segment that holds a strange passage is then
searched again a passage at a time, and each passage becomes a segment of its own.
"""

import math
from collections.abc import Sequence
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from govor.acoustic.alphabet import spelled_lexicon
from govor.acoustic.familiarity import Clues, Passage
from govor.acoustic.letter_scores import ScoresWithLetters
from govor.acoustic.model import FrameModel
from govor.lexicon.lexicon import Lexicon
from govor.lm.model import LanguageModel
from govor.search import _native
from govor.search.ctc.decoder import CtcDecoder
from govor.search.ctc.greedy import Letters
from govor.search.decoder import Segment
from govor.search.frames import FrameDecoder, FrameSearch, FrameSegment, Stretch
from govor.search.hmm import HmmDecoder
from govor.search.letter_rescoring import letters_of
from govor.search.options import DEFAULT_MODE, Pruning, Weights
from govor.search.timings import WordSegment


class _FrozenNotes(NamedTuple):
    """They tell ``FallbackDecoder.segment`` that a lattice is the frozen network's."""

    greedy_path: Sequence[int] | None


class _FrozenSegment(FrameSegment):
    @cached_property
    def _letters(self) -> Letters:
        return self.decoder.letters(self.notes.greedy_path)


class FallbackDecoder(HmmDecoder):
    def _prepare(self) -> None:
        super()._prepare()
        assert self.model.fallback
        self.familiarity, frozen = self.model.fallback
        self._plain_frozen = cache(partial(_frozen_decoder, frozen, self.lexicon, self.lm))

    @cached_property
    def frozen(self) -> CtcDecoder:
        """It has the same words and glossary. It keeps its own weights, since these suit the phones."""
        may_spell = self.weights.spelling_cost != math.inf
        weights = Weights(spelling_cost=None if may_spell else math.inf, boost=self.weights.boost)
        decoder = self._plain_frozen().changed(weights, self.pruning)
        if not self.hotwords:
            return decoder
        return decoder.with_hotwords([entry._replace(phones=()) for entry in self.hotwords.entries])

    def search(self, lattice_beam: float = 0, pause: float | None = None) -> FrameSearch:
        return _FallbackSearch(self, lattice_beam, pause)

    def segment(self, native: _native.Lattice, offset: int, notes: Any) -> FrameSegment:
        if isinstance(notes, _FrozenNotes):
            return _FrozenSegment(self.frozen, native, offset, notes)
        return super().segment(native, offset, notes)


def _frozen_decoder(model: FrameModel, lexicon: Lexicon, lm: LanguageModel) -> CtcDecoder:
    return CtcDecoder(model, spelled_lexicon(lexicon, lexicon.source), lm, DEFAULT_MODE, Weights(), Pruning())


class _FallbackSearch(FrameSearch):
    _decoder: FallbackDecoder

    def __init__(self, decoder: FallbackDecoder, lattice_beam: float, pause: float | None) -> None:
        super().__init__(decoder, lattice_beam, pause)
        self._frozen_search: _native.CtcSearch | None = None
        """Of the open segment, for partial results. It has been fed so many stretches."""
        self._stretches_fed = 0

    def partial(self) -> list[WordSegment]:
        passages = self._passages()
        if not any(passage.is_strange for passage in passages):
            return super().partial()
        by_phones, by_letters = super().partial(), self._frozen_words()
        return [
            word
            for first, last, is_strange in passages
            for word in (by_letters if is_strange else by_phones)
            if first <= (word.start + word.end) // 2 - self._offset < last
        ]

    def end(self) -> list[Segment]:
        self._frozen_search, self._stretches_fed = None, 0
        passages = self._passages()
        if not any(passage.is_strange for passage in passages):
            return super().end()
        segments = [self._searched(passage) for passage in passages]
        self._decoder.idle.append(self._search)
        self._search, self._stretches = None, []
        self._offset += passages[-1].last
        return segments

    def _passages(self) -> list[Passage]:
        """There are none in scores that the caller computed, which come with no clues."""
        parts = [
            scores.clues.between(first, last)
            for scores, first, last in self._stretches
            if isinstance(scores, ScoresWithLetters) and scores.clues
        ]
        if not parts or len(parts) < len(self._stretches):
            return []
        return self._decoder.familiarity.passages(Clues(*map(np.concatenate, zip(*parts, strict=True))))

    def _searched(self, passage: Passage) -> Segment:
        stretches = _between(self._stretches, passage.first, passage.last)
        decoder: FrameDecoder = self._decoder
        if passage.is_strange:
            decoder, stretches = self._decoder.frozen, letters_of(stretches)
        search = decoder.begin(self._lattice_beam)
        for stretch in stretches:
            search.advance(*stretch)
        native, notes = decoder.finish(search, stretches, self._lattice_beam), decoder.greedy_path(stretches)
        offset = self._offset + passage.first
        return self._decoder.segment(native, offset, _FrozenNotes(notes) if passage.is_strange else notes)

    def _frozen_words(self) -> list[WordSegment]:
        frozen, letters = self._decoder.frozen, letters_of(self._stretches)
        search = self._frozen_search = self._frozen_search or frozen.begin(0)
        for stretch in letters[self._stretches_fed :]:
            search.advance(*stretch)
        self._stretches_fed = len(letters)
        return self._words(frozen, search.partial(), letters)


def _between(stretches: Sequence[Stretch], first: int, last: int) -> list[Stretch]:
    """A range of the stretches' frames, which are counted from the start of the first."""
    parts, done = [], 0
    for scores, start, end in stretches:
        low, high = max(start, start + first - done), min(end, start + last - done)
        if low < high:
            parts.append(Stretch(scores, low, high))
        done += end - start
    return parts
