"""Forced alignment: the decoder's search, with the transcript as its grammar."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import FrameScores
from govor.acoustic.model import AcousticModel, PhoneSet
from govor.errors import GovorError
from govor.lexicon.lexicon import Lexicon
from govor.parallel.recipes import Remade
from govor.search import _native
from govor.search.network import END_OF_UTTERANCE, LexiconNetwork
from govor.search.options import CTC_LM_WEIGHT
from govor.search.segments import PhoneSegment, WordSegment

_BEAMS = 14.0, 40.0, math.inf
_MAX_ACTIVE = 2**31 - 1


def alignment_scale(model: AcousticModel) -> float:
    """What multiplies acoustic costs: for an HMM, as in Kaldi's alignment scripts."""
    return 1 / CTC_LM_WEIGHT if model.topology.is_ctc else 0.1


@dataclass(frozen=True, eq=False)
class Alignment:
    """An utterance's words and phones in time, in frames."""

    words: tuple[WordSegment, ...]
    log_likelihood: float
    """Of the frames given their states: natural log, unscaled."""
    cost: float
    """Of the whole path, with its transitions, pauses and variants."""
    states: NDArray[np.int32] = field(repr=False)
    """A row for each HMM state entered: first frame, phone number, place in the phone's HMM, unit."""
    num_frames: int
    _phone_set: PhoneSet = field(repr=False)

    def parts(self) -> tuple[Any, ...]:
        """What a journal can hold: the arguments before the phone set. Lists are read back faster."""
        return list(map(list, self.words)), self.log_likelihood, self.cost, self.states, self.num_frames

    @staticmethod
    def of(parts: tuple[Any, ...], phone_set: PhoneSet) -> "Alignment":
        words, log_likelihood, cost, states, frames = parts
        return Alignment(
            tuple(map(WordSegment._make, words)), log_likelihood, cost, states, frames, phone_set
        )

    @property
    def units(self) -> NDArray[np.int32]:
        """The unit (pdf) of each frame."""
        return np.repeat(self.states[:, 3], np.diff(self.states[:, 0], append=self.num_frames))

    @cached_property
    def phones(self) -> tuple[PhoneSegment, ...]:
        """The phones, pauses included."""
        starts, phones = self.states[self.states[:, 2] == 0, :2].T.tolist()
        names = map(self._phone_set.name, phones)
        return tuple(map(PhoneSegment, names, starts, [*starts[1:], self.num_frames]))


class Aligner(Remade):
    """Chooses each word's variant, weighted by its probability. Read-only: threads may share it."""

    def __init__(self, model: AcousticModel, lexicon: Lexicon, acoustic_scale: float | None = None) -> None:
        self.network = LexiconNetwork(model, lexicon, lexicon.edge_silence, lexicon.source)
        self.acoustic_scale = acoustic_scale or alignment_scale(model)
        self.phone_set = model.phones
        self._word_labels = self.network.word_labels(self.network.variant_costs)
        self._variant_labels = self.network.variant_labels(self.network.variant_costs)

    def align(self, scores: FrameScores, words: Sequence[str]) -> Alignment:
        """Align words of the lexicon. A search that fails is tried again wider, and then without pruning."""
        search, lattice = self._search(scores, words, lattice_beam=0)
        ((cost, arcs),) = lattice.best_paths(self._word_labels, self.acoustic_scale)
        frames = lattice.frames
        spoken = [arc for arc in arcs if arc[2] >= 0]
        segments = tuple(
            WordSegment(word, frames[source], frames[target], self.network.locate(variant)[1])
            for word, (source, target, variant, _, _) in zip(words, spoken, strict=True)
        )
        states = np.array(search.best_states(), np.int32)
        return Alignment(segments, -sum(arc[4] for arc in arcs), cost, states, frames[-1], self.phone_set)

    def lattice(self, scores: FrameScores, words: Sequence[str], beam: float) -> _native.Lattice:
        """Every way to say the words that is within ``beam`` of the best."""
        return self._search(scores, words, beam)[1]

    def _search(
        self, scores: FrameScores, words: Sequence[str], lattice_beam: float
    ) -> tuple[_native.Search, _native.Lattice]:
        if unknown := [word for word in words if word not in self.network.word_ids]:
            raise GovorError(f"words not in the lexicon: {' '.join(dict.fromkeys(unknown))}")
        ids = [*(self.network.word_ids[word] for word in words), END_OF_UTTERANCE]
        arcs = [(place, word, place + 1) for place, word in enumerate(ids)]
        grammar = _native.WordGraph(arcs, self._word_labels, memory=1 if lattice_beam else 0)
        search = _native.Search(self.network.native, self._variant_labels, grammar)
        for beam in _BEAMS:
            search.begin(
                self.acoustic_scale, beam, beam, _MAX_ACTIVE, lattice_beam, trace_states=not lattice_beam
            )
            search.advance(scores)
            lattice = search.end()
            if lattice.frames and lattice.complete:
                return search, lattice
        raise GovorError(f"the transcript of {len(words)} words is too long for {scores.num_frames} frames")
