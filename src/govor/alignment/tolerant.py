"""Aligning a recording of any length to a transcript that need not be exact.

``spotting`` finds which words were said and roughly where, ``placing`` adds those that it left out but that
have room, and the forced aligner then times each unbroken run of them.

A word's score comes from its gain over ``phone_loop``, and from the gain of the words around it. A short
utterance goes straight to the forced aligner, and takes the other steps only if that shows a mismatch.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import FrameScores
from govor.acoustic.model import FrameModel
from govor.alignment import _native
from govor.alignment.forced import Aligner
from govor.alignment.frames import FrameWindow
from govor.alignment.matches import Match, Piece, joined
from govor.alignment.phone_loop import PhoneLoop
from govor.alignment.placing import with_gaps_filled
from govor.alignment.settings import Tolerance
from govor.alignment.spotting import Block, Spot, Spotter
from govor.alignment.text_search import TextSearch
from govor.alignment.transcript import rough_phone_count
from govor.errors import GovorError
from govor.lexicon.lexicon import Lexicon
from govor.parallel.pickling import PickledByArguments

SHORT_SECONDS = 30
"""An utterance up to this long is first taken to be exact."""

_MARGIN_SECONDS, _PAUSE_SECONDS = 0.1, 0.5
_LEAST_EXCERPT_WORDS = 10
"""A few words of a far too long text can be found in any audio."""


class TolerantAligner(PickledByArguments):
    """Read-only: threads may share it."""

    def __init__(self, model: FrameModel, lexicon: Lexicon, tolerance: Tolerance) -> None:
        self.model, self.tolerance = model, tolerance
        self.forced = Aligner(model, lexicon, beam=tolerance.beam)
        self.loop = PhoneLoop(model, tolerance.phone_cost or model.defaults.loop_phone_cost)
        self.spellings = {
            word: [model.phones.encode(variant.phones) for variant in variants]
            for word, variants in lexicon.items()
        }

    def align(self, stretches: Iterable[FrameScores], words: Sequence[str]) -> Match:
        """Words that the lexicon lacks get the speech between their neighbours."""
        recording = self._recording(stretches, words)
        frames = recording.frames
        if frames.read_to(round(SHORT_SECONDS / self.model.frame_shift)):
            return recording.tolerantly()
        exact = recording.exactly(widening=False)
        if exact and not exact.mismatches:
            return exact
        tolerant = recording.tolerantly()
        if 2 * len(tolerant.words) > len(words):
            return tolerant
        # Too little was found to say which part is wrong, so every word gets its best place and a low score.
        if fallback := exact or recording.exactly(widening=True):
            return fallback
        if len(tolerant.words) < _LEAST_EXCERPT_WORDS:
            raise GovorError(f"the transcript of {len(words)} words is too long for {frames.end} frames")
        return tolerant

    def follow(self, stretches: Iterable[FrameScores], words: Sequence[str]) -> Match:
        """The first minutes of a recording, in one search. ``words`` may go on far beyond them."""
        return self._recording(stretches, words).tolerantly(at_once=True)

    def _recording(self, stretches: Iterable[FrameScores], words: Sequence[str]) -> "_Recording":
        sizes = [len(self.spellings[w][0]) if w in self.spellings else rough_phone_count(w) for w in words]
        known = [word in self.spellings for word in words]
        return _Recording(self, FrameWindow(stretches, self.loop), words, sizes, known)


@dataclass(frozen=True)
class _Recording:
    aligner: TolerantAligner
    frames: FrameWindow
    words: Sequence[str]
    sizes: Sequence[int]
    """Each word's number of phones."""
    known: Sequence[bool]

    def exactly(self, widening: bool) -> Match | None:
        """None if the words cannot all be fitted in."""
        end, beams = self.frames.end, self.aligner.forced.beams[: None if widening else 1]
        if not all(self.known) or not (piece := self._forced(0, len(self.words), 0, end, beams)):
            return None
        return self._joined([piece], [self.frames.phones(0, end)])

    def tolerantly(self, at_once: bool = False) -> Match:
        model, numbers = self.aligner.model, {word: n for n, word in enumerate(dict.fromkeys(self.words))}
        spellings = [self.aligner.spellings.get(word, []) for word in numbers]
        pause = model.phones.silence or 0
        text = _native.Text(model.topology, pause, spellings, [numbers[word] for word in self.words])
        pieces, heard = list[Piece](), []
        canonical = {word: own[0] if own else () for word, own in zip(numbers, spellings, strict=True)}
        search = TextSearch([canonical[word] for word in self.words], self.aligner.loop.kinds)
        spotter = Spotter(model, text, search, len(self.words), self.frames, self.aligner.tolerance)
        for block in [spotter.at_once()] if at_once else spotter.blocks():
            pieces += self._pieces(block)
            heard.append(self.frames.phones(block.start, block.end))
        return self._joined(pieces, heard)

    def _joined(self, pieces: list[Piece], heard: list[NDArray[np.int32]]) -> Match:
        pause_unit = self.aligner.loop.pause_unit
        return joined(pieces, np.concatenate(heard), self.sizes, self.frames.end, pause_unit)

    def _pieces(self, block: Block) -> Iterator[Piece]:
        pause = round(_PAUSE_SECONDS / self.aligner.model.frame_shift)
        spots = with_gaps_filled(block, self.frames, self.sizes, self.known, pause)
        reached, found = block.start, {spot.place for spot in block.spots}
        for first, last in self._runs(spots):
            run = spots[first:last]
            if not self.known[run[0].place]:
                yield Piece.unknown(run[0].place, run[0].start, reached := run[0].end)
                continue
            following = spots[last] if last < len(spots) else Spot(block.last, block.end, block.end)
            start, end = self._room(run, reached, following, block)
            yield from self._timed(run, found, start, reached := end)

    def _timed(self, run: list[Spot], found: set[int], start: int, end: int) -> list[Piece]:
        """Words that were filled in get the frames that the ``found`` ones leave, and move none of them."""
        parts = [list(part) for _, part in groupby(run, lambda spot: spot.place in found)]
        cuts = (a[-1].end if a[0].place in found else b[0].start for a, b in pairwise(parts))
        rooms = pairwise([start, *cuts, end])
        pieces = [self._in_place(part, found, *room) for part, room in zip(parts, rooms, strict=True)]
        if len(parts) > 1 and not all(pieces):  # a neighbour may have swallowed a short word
            beams = self.aligner.forced.beams[:1]
            whole = self._forced(run[0].place, run[-1].place + 1, start, end, beams)
            if whole and _agrees(whole, run, found):
                return [whole]
        return [piece for piece in pieces if piece]

    def _in_place(self, run: list[Spot], found: set[int], start: int, end: int) -> Piece | None:
        """A search that puts words elsewhere than the first pass did has lost its way, and is widened."""
        span, beams = (run[0].place, run[-1].place + 1, start, end), self.aligner.forced.beams
        piece = self._forced(*span, beams[:1])
        return piece if piece and _agrees(piece, run, found) else self._forced(*span, beams[1:]) or piece

    def _runs(self, spots: list[Spot]) -> Iterator[tuple[int, int]]:
        """Unbroken runs of known words. An unknown word is a run of its own."""
        starts = [
            n
            for n, spot in enumerate(spots)
            if not n or spot.after_gap or not (self.known[spot.place] and self.known[spots[n - 1].place])
        ]
        return pairwise([*starts, len(spots)])

    def _room(self, run: list[Spot], reached: int, following: Spot, block: Block) -> tuple[int, int]:
        """A run's frames with the pauses around it, up to any other speech."""
        start, end = reached, following.start
        margin = round(_MARGIN_SECONDS / self.aligner.model.frame_shift)
        if run[0].after_gap and len(before := self.frames.phones(start, run[0].start)):
            start = max(int(before[-1, 1]), run[0].start - margin)
        if len(after := self.frames.phones(run[-1].end, end)) > (not following.after_gap):
            end = min(int(after[0, 0]), run[-1].end + margin)
        elif following.after_gap:
            end = (run[-1].end + end) // 2
        return start, end

    def _forced(self, first: int, last: int, start: int, end: int, beams: Sequence[float]) -> Piece | None:
        stretches, words = self.frames.stretches(start, end), self.words[first:last]
        if start >= end or not (result := self.aligner.forced.attempt(stretches, words, beams)):
            return None
        return Piece.aligned(first, start, *result, self.frames.loop_costs(start, end))


def _agrees(piece: Piece, run: list[Spot], found: set[int]) -> bool:
    """Whether the middle of each found word lies where the first pass put that word."""
    middles = zip(run, piece.words[:, 1:3].mean(axis=1).tolist(), strict=True)
    return all(spot.start <= middle <= spot.end for spot, middle in middles if spot.place in found)
