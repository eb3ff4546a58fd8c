"""Searching input of any length a segment at a time. Where segments end does not depend on how it is cut."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from govor.acoustic._native import FrameScores
from govor.acoustic.model import CorpusScores
from govor.corpus.utterance import Utterance
from govor.search import _native
from govor.search.ctc.greedy import Letters
from govor.search.decoder import Decoder, Search, Stretch
from govor.search.options import LONGEST_SEGMENT, SEGMENT_PAUSE, SHORTEST_SEGMENT
from govor.search.timings import WordSegment


@dataclass(frozen=True, eq=False)
class DecodedSegment:
    """What the search made of one segment, in its own numbering."""

    decoder: Decoder
    native: _native.Lattice
    letters: Letters | None
    offset: int
    """Its first frame."""

    def timings(self) -> list[WordSegment]:
        words = self.decoder.hypothesis(self.native, self.letters).words
        return [word._replace(start=word.start + self.offset, end=word.end + self.offset) for word in words]


class SegmentSearch:
    """``beam`` is that of the lattices. A ``pause``, in seconds, ends a segment however short that is."""

    def __init__(
        self, decoder: Decoder, beam: float, pause: float | None = None, trace_states: bool = False
    ) -> None:
        self._decoder, self._beam, self._trace_states = decoder, beam, trace_states
        seconds = (SEGMENT_PAUSE, SHORTEST_SEGMENT) if pause is None else (pause, 0)
        quiet, shortest, longest = (
            round(each / decoder.model.frame_shift) for each in (*seconds, LONGEST_SEGMENT)
        )
        self._endpointing = max(1, quiet), shortest, longest
        self._search: Search | None = None
        self._stretches: list[Stretch] = []
        self._offset = 0

    def feed(self, scores: FrameScores) -> Iterator[DecodedSegment]:
        """The segments that end within these frames."""
        for each in self._decoder.with_state_variants(scores):
            waiting = [Stretch(each, 0, each.num_frames)] if each.num_frames else []
            while waiting:
                self._search = self._search or self._decoder.begin(self._beam, self._trace_states)
                self._stretches.append(stretch := waiting.pop())
                self._search.advance(*stretch, endpointing=self._endpointing)
                if self._search.at_endpoint:
                    waiting += self._take_back(self._search.frame)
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
        """The best words so far in the open segment."""
        if not (self._search and (native := self._search.partial()).frames):
            return []
        return DecodedSegment(
            self._decoder, native, self._decoder.letters(self._stretches), self._offset
        ).timings()

    def end(self) -> list[DecodedSegment]:
        """The open segment, if there is one."""
        if not self._search:
            return []
        search, stretches, offset = self._search, self._stretches, self._offset
        self._search, self._stretches = None, []
        self._offset += sum(stretch.last - stretch.first for stretch in stretches)
        native = self._decoder.finish(search, stretches, self._beam, self._trace_states)
        return [DecodedSegment(self._decoder, native, self._decoder.letters(stretches), offset)]


def decoded_segments(
    search: SegmentSearch, scores: CorpusScores, utterance: Utterance
) -> Iterable[DecodedSegment]:
    for stretch in scores.stretches(utterance):
        yield from search.feed(stretch)
    yield from search.end()
