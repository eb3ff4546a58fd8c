"""Decoding a transducer. native/search/transducer/search.h states what the search computes."""

from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.transducer.model import Encoded, TransducerModel
from govor.errors import GovorError
from govor.search import _native
from govor.search.decoder import Search, Segment
from govor.search.options import LONGEST_SEGMENT, NO_LIMIT, SEGMENT_PAUSE, SHORTEST_SEGMENT
from govor.search.timings import WordSegment
from govor.search.tokens import TokenDecoder, TokenLattice

_GLOSSARY_BEAM, _GLOSSARY_MAX_ACTIVE = 20.0, 32
"""The defaults with a glossary, since the beginnings of its words crowd the usual beam."""
_SENTENCE_PAUSE = 1.2
"""In seconds. After it, the LM and the predictor both begin a new sentence."""
_SURE_PAUSE = 2.0
"""In seconds. No word has so long a gap between its labels."""
_LETTER_SECONDS = 0.08
"""A transducer says only when it wrote a label. Each of its letters is taken to last this long."""
_NO_ENDPOINTS = (NO_LIMIT,) * 5

_Endpointing = tuple[int, int, int, int, int]


class TransducerDecoder(TokenDecoder):
    """``max_active`` hypotheses go on from each frame."""

    model: TransducerModel
    _advance_a_letter = 2.0

    @property
    def follows_greedy_path(self) -> bool:
        """Whether there is neither LM nor glossary, so that the result must be the greedy search's."""
        return self.is_greedy and not self.hotwords

    @property
    def sum_delay(self) -> int:
        return 0 if self.follows_greedy_path else super().sum_delay

    @property
    def limits(self) -> tuple[float, int]:
        """The beam, and the most hypotheses."""
        if self.hotwords:
            return self.pruning.beam or _GLOSSARY_BEAM, self.pruning.max_active or _GLOSSARY_MAX_ACTIVE
        return self.pruning.beam_for(self.model), self.pruning.max_active_for(self.model)

    def search(self, lattice_beam: float = 0, pause: float | None = None) -> "TransducerSearch":
        return TransducerSearch(self, lattice_beam, pause)


class TransducerSearch(Search):
    """The LM begins a new sentence in each segment. The predictor does so only after a sentence's pause."""

    def __init__(self, decoder: TransducerDecoder, lattice_beam: float, pause: float | None) -> None:
        self._decoder, self._lattice_beam = decoder, lattice_beam
        seconds = (SEGMENT_PAUSE, _SURE_PAUSE, SHORTEST_SEGMENT) if pause is None else (pause, pause, 0)
        short, sure, shortest, longest = (
            max(1, round(span / decoder.model.frame_shift)) for span in (*seconds, LONGEST_SEGMENT)
        )
        # The runtimes' greedy search knows no sentences.
        is_whole = decoder.follows_greedy_path
        self._sentence_pause = NO_LIMIT if is_whole else round(_SENTENCE_PAUSE / decoder.model.frame_shift)
        self._endpointing = self._sentence_pause, short, sure, shortest, longest
        self._frames: list[NDArray[np.float32]] = []  # from the open segment's start, which is at the offset
        self._offset = self._audio_frames = 0
        self._history, self._first_frame = decoder.model.joint.start(), 0
        self._scorer: _native.WordScorer | None = None
        self._beam: _Beam | None = None

    def feed(self, stretch: Encoded) -> Iterator[Segment]:
        self._frames += list(stretch.frames)
        self._audio_frames = stretch.audio_frames
        while self._frames:
            self._beam = self._beam or self._begin(self._decoder.follows_greedy_path, self._endpointing)
            native = self._beam.advance(self._frames)
            if not native.at_endpoint or native.frame > len(self._frames):
                break
            yield self._finish(self._beam, native.frame)

    def partial(self) -> list[WordSegment]:
        if not (self._beam and (result := self._beam.native.result(0)).words):
            return []
        return list(self._segment(result, len(self._frames)).best().words)

    def end(self) -> list[Segment]:
        segments = [self._finish(self._beam, len(self._frames))] if self._beam else []
        if self._scorer:
            self._decoder.idle.append(self._scorer)
            self._scorer = None
        return segments

    def _begin(self, greedy_wins: bool, endpointing: _Endpointing) -> "_Beam":
        decoder, model = self._decoder, self._decoder.model
        self._scorer = scorer = self._scorer or decoder.idle.take() or decoder.new_scorer()
        beam, max_active = decoder.limits
        needs_rivals = self._lattice_beam > 0 or not decoder.follows_greedy_path
        native = _native.TransducerSearch(
            scorer,
            blank=model.blank,
            durations=model.durations,
            most_labels_a_frame=model.most_labels_a_frame,
            acoustic_scale=1 / decoder.lm_weight,
            beam=beam,
            max_active=max_active if needs_rivals else 0,
            letter_cost=decoder.letter_cost,
            greedy_wins=greedy_wins,
            endpointing=endpointing,
            first_frame=self._first_frame,
        )
        return _Beam(native, model, self._history)

    def _finish(self, beam: "_Beam", length: int) -> Segment:
        lattice_beam = max(self._lattice_beam, self._decoder.terms_beam)
        result = beam.native.result(lattice_beam)
        segment = self._segment(result, length) if result.words else None
        if not (self._decoder.follows_greedy_path or (segment and segment.best().words)):
            # An LM likes no text better than a hard one, but it must not silence what the model heard.
            beam = self._begin(True, _NO_ENDPOINTS)
            result = beam.advance(self._frames[:length]).result(lattice_beam)
            segment = self._segment(result, length) if result.words else None
        if segment is None:
            raise GovorError("no path survived the search")
        ends_sentence = length - result.last_frame > self._sentence_pause
        self._history = self._decoder.model.joint.start() if ends_sentence else beam.history_after(result)
        self._first_frame = max(0, result.frame - length)
        self._beam, self._frames, self._offset = None, self._frames[length:], self._offset + length
        return segment

    def _segment(self, result: _native.TransducerResult, length: int) -> Segment:
        # A label that came after the audio's end is put just before it.
        offset = min(self._offset, self._audio_frames - 1)
        length = max(1, min(length, self._audio_frames - offset))
        return _word_segment(self._decoder, result, length, offset)


class _Beam:
    """The native search of one segment, and the predictor's histories as that numbers them."""

    def __init__(self, native: _native.TransducerSearch, model: TransducerModel, history: Any) -> None:
        self.native, self._joint, self._histories = native, model.joint, [history]

    def advance(self, frames: list[NDArray[np.float32]]) -> _native.TransducerSearch:
        """Search up to the last of the segment's frames so far, or to an endpoint."""
        native, joint, histories = self.native, self._joint, self._histories
        while (frame := native.frame) < len(frames) and not native.at_endpoint:
            parents, labels, wanted = native.request()
            if labels:
                histories += joint.extended([histories[parent] for parent in parents], labels)
            logits = joint.logits(frames[frame], [histories[number] for number in wanted])
            try:
                native.advance(logits)
            except ValueError as error:
                raise GovorError(str(error)) from None
        return native

    def history_after(self, result: _native.TransducerResult) -> Any:
        if result.parent < 0:
            return self._histories[0]
        return self._joint.extended([self._histories[result.parent]], [result.label])[0]


def _word_segment(
    decoder: TransducerDecoder, result: _native.TransducerResult, length: int, offset: int
) -> Segment:
    """The lattice of the search's words, ``length`` frames long."""
    lattice, nodes = TokenLattice(decoder), {-1: 0}
    for place, words in groupby(result.words, attrgetter("target")):
        arcs, end = [], 0
        for word in words:
            source, label = nodes[word.source], -1
            if word.variant >= 0:
                start, stop = _word_frames(decoder, word, length)
                source = lattice.after_pause(source, start)
                end = max(end, stop, min(lattice.frames[source] + 1, length))
                label = lattice.label(decoder.written(word.labels, word.variant))
            arcs.append((source, label, word.word_cost, word.acoustic))
        nodes[place] = lattice.add_node(end, arcs)
    endings = [(nodes[place], cost, 0.0) for place, cost in result.endings if place in nodes]
    return lattice.segment(endings, length, offset)


def _word_frames(decoder: TransducerDecoder, word: _native.TracedWord, length: int) -> tuple[int, int]:
    letters, letter_frames = decoder.tree.output_letters, _LETTER_SECONDS / decoder.model.frame_shift
    timed = zip(word.labels, word.frames, strict=True)
    spoken = [(frame, len(letters[label])) for label, frame in timed if letters[label]]
    (start, _), (last, count) = spoken[0], spoken[-1]
    end = min(last + max(1, round(count * letter_frames)), word.next_frame, length)
    return min(start, length - 1), end
