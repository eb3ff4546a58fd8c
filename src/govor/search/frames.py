"""What the HMM and CTC searches share. They take input of any length, a segment at a time.

Where segments end does not depend on how the input is cut into stretches.
"""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from govor.acoustic._native import FrameScores
from govor.acoustic.model import FrameModel
from govor.errors import GovorError
from govor.search import _native
from govor.search.ctc.greedy import Letters
from govor.search.decoder import Decoder, Hypothesis, Segment, WrittenWord
from govor.search.options import LONGEST_SEGMENT, SEGMENT_PAUSE, SHORTEST_SEGMENT
from govor.search.timings import WordSegment
from govor.search.words.spelling_tree import SPELLED

FirstPass = _native.Search | _native.CtcSearch


class Stretch(NamedTuple):
    """The frames of some scores from ``first`` up to ``last``."""

    scores: FrameScores
    first: int
    last: int


class FrameSegment(Segment):
    """Its labels are the decoder's variants, and its notes each frame's best letter, if there are letters."""

    decoder: "FrameDecoder"

    @property
    def labels(self) -> _native.Labels:
        return self.decoder.word_labels

    @cached_property
    def _letters(self) -> Letters:
        return self.decoder.letters(self.notes)

    def word(self, label: int, start: int, end: int) -> WrittenWord:
        text, units = self.decoder.spelling_of(label), None
        if self.notes is None or (text != SPELLED and not self.decoder.keeps_punctuation):
            return WrittenWord(text, label)
        if text == SPELLED:
            text, units = self._letters.spelled(start, end)
        text = self._letters.written(text, start, end, self.decoder.is_verbatim(label))
        return WrittenWord(text, label, units is None, units)


class FrameDecoder(Decoder):
    model: FrameModel
    keeps_punctuation = False
    """Whether words are written with the model's own capitals and punctuation."""

    @abstractmethod
    def begin(self, lattice_beam: float) -> Any:
        """The native search of one segment, for the caller to advance and give to ``finish``."""

    @abstractmethod
    def greedy_path(self, stretches: Sequence[Stretch]) -> Sequence[int] | None:
        """Each frame's best letter or piece; None for a model that has neither."""

    @abstractmethod
    def letters(self, greedy_path: Sequence[int]) -> Letters:
        """What it takes to spell the words outside the lexicon in a lattice of these frames."""

    def finish(self, first_pass: Any, stretches: Sequence[Stretch], lattice_beam: float) -> _native.Lattice:
        """Paths within ``lattice_beam`` of the best; under ``sum``, with the terms of their sums."""
        lattice: _native.Lattice = first_pass.end()
        self.idle.append(first_pass)
        if not lattice.frames:
            raise GovorError("no path survived the search")
        return lattice

    def searched_scores(self, scores: FrameScores) -> Iterable[FrameScores]:
        """What the search takes for these frames, in stretches."""
        return [scores]

    def search(self, lattice_beam: float = 0, pause: float | None = None) -> "FrameSearch":
        return FrameSearch(self, lattice_beam, pause)

    def segment(self, native: _native.Lattice, offset: int, notes: Any) -> FrameSegment:
        return FrameSegment(self, native, offset, notes)

    def decode(self, scores: FrameScores) -> Hypothesis:
        """Search these frames as one segment."""
        first_pass = self.begin(0)
        stretches = [Stretch(part, 0, part.num_frames) for part in self.searched_scores(scores)]
        for stretch in stretches:
            first_pass.advance(*stretch)
        return self.segment(self.finish(first_pass, stretches, 0), 0, self.greedy_path(stretches)).best()

    @cached_property
    def word_labels(self) -> _native.Labels:
        return self.tree.word_labels(self.costs)


@lru_cache(maxsize=16)
def _endpointing(frame_shift: float, pause: float | None) -> tuple[int, int, int]:
    """In frames: the pause that ends a segment, and the shortest and the longest segment."""
    seconds = (SEGMENT_PAUSE, SHORTEST_SEGMENT) if pause is None else (pause, 0)
    quiet, shortest, longest = (round(length / frame_shift) for length in (*seconds, LONGEST_SEGMENT))
    return max(1, quiet), shortest, longest


class FrameSearch:
    """The ``Search`` of a ``FrameDecoder``."""

    def __init__(self, decoder: FrameDecoder, lattice_beam: float, pause: float | None) -> None:
        self._decoder, self._lattice_beam = decoder, lattice_beam
        self._endpointing = _endpointing(decoder.model.frame_shift, pause)
        self._search: FirstPass | None = None
        self._stretches: list[Stretch] = []
        self._offset = 0

    def feed(self, stretch: FrameScores) -> Iterator[Segment]:
        for scores in self._decoder.searched_scores(stretch):
            waiting = [Stretch(scores, 0, scores.num_frames)] if scores.num_frames else []
            while waiting:
                search = self._search = self._search or self._decoder.begin(self._lattice_beam)
                self._stretches.append(waiting.pop())
                search.advance(*self._stretches[-1], endpointing=self._endpointing)
                if search.at_endpoint:
                    waiting += self._take_back(search.frame)
                    yield from self.end()

    def _take_back(self, length: int) -> list[Stretch]:
        """Cut the open segment to ``length`` frames, and return the rest, latest first."""
        excess, rest = sum(stretch.last - stretch.first for stretch in self._stretches) - length, []
        while excess:
            scores, first, last = self._stretches.pop()
            cut = max(first, last - excess)
            rest.append(Stretch(scores, cut, last))
            excess -= last - cut
            if cut > first:
                self._stretches.append(Stretch(scores, first, cut))
        return rest

    def partial(self) -> list[WordSegment]:
        return self._words(self._decoder, self._search.partial(), self._stretches) if self._search else []

    def preview(self, scores: FrameScores) -> list[WordSegment]:
        search = self._search or self._decoder.begin(0)
        if isinstance(search, _native.CtcSearch):
            stretches = [*self._stretches, Stretch(scores, 0, scores.num_frames)]
            words = self._words(self._decoder, search.preview(scores), stretches)
        else:
            words = self.partial()
        if search is not self._search:
            self._decoder.idle.append(search)
        return words

    def _words(
        self, decoder: FrameDecoder, native: _native.Lattice, stretches: Sequence[Stretch]
    ) -> list[WordSegment]:
        if not native.frames:
            return []
        return list(decoder.segment(native, self._offset, decoder.greedy_path(stretches)).best().words)

    def end(self) -> list[Segment]:
        if not self._search:
            return []
        search, stretches, offset = self._search, self._stretches, self._offset
        self._search, self._stretches = None, []
        self._offset += sum(stretch.last - stretch.first for stretch in stretches)
        native = self._decoder.finish(search, stretches, self._lattice_beam)
        return [self._decoder.segment(native, offset, self._decoder.greedy_path(stretches))]
