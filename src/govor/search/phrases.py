"""Searching input of any length a phrase at a time. Where phrases end does not depend on how it is cut."""

from collections.abc import Iterator
from dataclasses import dataclass

from govor.acoustic._native import FrameScores
from govor.search import _native
from govor.search.decoder import Decoder, Piece
from govor.search.lattice import Entry, Lattice, Scoring
from govor.search.open_vocabulary import SPELLED, Letters
from govor.search.segments import WordSegment

# In seconds. An ordinary utterance stays whole.
_PAUSE, _SHORTEST, _LONGEST = 0.4, 30.0, 90.0


@dataclass(frozen=True, eq=False)
class Phrase:
    """What the search made of one phrase, in its own numbering."""

    decoder: Decoder
    native: _native.Lattice
    letters: Letters | None
    offset: int
    """Its first frame."""

    def segments(self) -> list[WordSegment]:
        words = self.decoder.hypothesis(self.native, self.letters).words
        return [word._replace(start=word.start + self.offset, end=word.end + self.offset) for word in words]

    def lattice(self) -> Lattice:
        decoder, frames, arcs = self.decoder, self.native.frames, []
        numbers: dict[Entry, int] = {}
        known = {-1: -1}
        for source, target, variant, graph, acoustic in self.native.arcs:
            if (number := known.get(variant)) is None:
                entry = self._entry(variant, frames[source], frames[target])
                number = numbers.setdefault(entry, len(numbers))
                if entry.variant >= 0:
                    known[variant] = number
            arcs.append((source, target, number, graph, acoustic))
        scoring = Scoring(decoder.lm_weight, decoder.sum_delay, decoder.weights.calibration, decoder.lm)
        frames = [self.offset + frame for frame in frames]
        return Lattice(frames, arcs, list(numbers), scoring, decoder.model.frame_shift, self.native.complete)

    def _entry(self, variant: int, start: int, end: int) -> Entry:
        decoder, network, vocabulary = self.decoder, self.decoder.network, self.decoder.vocabulary
        number, place = network.locate(variant)
        word, phones = vocabulary.spellings[number], network.variants[variant].phones
        if word == SPELLED and self.letters:
            (word, phones), place = self.letters.spell(start, end), -1
        costs = float(decoder.costs[variant]), abs(float(network.variant_costs[variant]))
        return Entry(
            word,
            place,
            phones,
            *costs,
            decoder.lm.words[vocabulary.lm_words[number]],
            vocabulary.costs[number],
        )


class PhraseSearch:
    """``beam`` is that of the lattices. A ``pause``, in seconds, ends a phrase however short that is."""

    def __init__(
        self, decoder: Decoder, beam: float, pause: float | None = None, trace_states: bool = False
    ) -> None:
        self._decoder, self._beam, self._trace_states = decoder, beam, trace_states
        seconds = (_PAUSE, _SHORTEST, _LONGEST) if pause is None else (pause, 0, _LONGEST)
        quiet, shortest, longest = (round(each / decoder.model.frame_shift) for each in seconds)
        self._endpointing = max(1, quiet), shortest, longest
        self._search: _native.Search | None = None
        self._pieces: list[Piece] = []
        self._offset = 0

    def feed(self, scores: FrameScores) -> Iterator[Phrase]:
        """The phrases that end within these frames."""
        for each in self._decoder.with_state_variants(scores):
            waiting = [Piece(each, 0, each.num_frames)] if each.num_frames else []
            while waiting:
                self._search = self._search or self._decoder.begin(self._beam, self._trace_states)
                self._pieces.append(piece := waiting.pop())
                self._search.advance(*piece, endpointing=self._endpointing)
                if self._search.at_endpoint:
                    waiting += self._take_back(self._search.frame)
                    yield from self.end()

    def _take_back(self, length: int) -> list[Piece]:
        """Cut the open phrase to ``length`` frames, and return the rest, latest first."""
        excess, rest = sum(piece.last - piece.first for piece in self._pieces) - length, []
        while excess:
            scores, first, last = self._pieces.pop()
            cut = max(first, last - excess)
            rest.append(Piece(scores, cut, last))
            excess -= last - cut
            if cut > first:
                self._pieces.append(Piece(scores, first, cut))
        return rest

    def partial(self) -> list[WordSegment]:
        """The best words so far in the open phrase."""
        if not (self._search and (native := self._search.partial()).frames):
            return []
        return Phrase(self._decoder, native, self._decoder.letters(self._pieces), self._offset).segments()

    def end(self) -> list[Phrase]:
        """The open phrase, if there is one."""
        if not self._search:
            return []
        search, pieces, offset = self._search, self._pieces, self._offset
        self._search, self._pieces = None, []
        self._offset += sum(piece.last - piece.first for piece in pieces)
        native = self._decoder.finish(search, pieces, self._beam, self._trace_states)
        return [Phrase(self._decoder, native, self._decoder.letters(pieces), offset)]
