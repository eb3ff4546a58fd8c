"""Forced alignment: the decoder's search, with the transcript as its grammar."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import FrameScores
from govor.acoustic.model import FrameModel, PhoneSet
from govor.errors import GovorError
from govor.lexicon.lexicon import Lexicon
from govor.parallel.pickling import PickledByArguments
from govor.search import _native
from govor.search.frames import Stretch
from govor.search.lexicon_tree import END_OF_UTTERANCE, LexiconTree
from govor.search.options import ALIGNMENT_BEAMS, NO_LIMIT
from govor.search.timings import PhoneSegment, WordSegment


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

    def __post_init__(self) -> None:
        object.__setattr__(self, "words", tuple(map(WordSegment._make, self.words)))

    def __reduce__(self) -> tuple[Any, ...]:
        words = list(map(list, self.words))  # lists are read back from a journal faster
        return Alignment, (words, self.log_likelihood, self.cost, self.states, self.num_frames)

    @property
    def units(self) -> NDArray[np.int32]:
        """The unit (pdf) of each frame."""
        return np.repeat(self.states[:, 3], np.diff(self.states[:, 0], append=self.num_frames))

    def phones(self, phone_set: PhoneSet) -> tuple[PhoneSegment, ...]:
        """The phones, pauses included."""
        starts, phones = self.states[self.states[:, 2] == 0, :2].T.tolist()
        names = map(phone_set.name, phones)
        return tuple(map(PhoneSegment, names, starts, [*starts[1:], self.num_frames]))


class JoinedStates(NamedTuple):
    """The HMM states entered in several alignments, one after another."""

    phones: NDArray[np.int32]
    places: NDArray[np.int32]
    """In the phone's HMM."""
    pdfs: NDArray[np.int32]
    lengths: NDArray[np.int64]
    """In frames."""

    @classmethod
    def of(cls, alignments: Sequence[Alignment]) -> "JoinedStates":
        starts, phones, places, pdfs = np.concatenate([each.states for each in alignments]).T
        ends = np.append(starts[1:], 0)
        ends[np.cumsum([len(each.states) for each in alignments]) - 1] = [a.num_frames for a in alignments]
        return cls(phones, places, pdfs, ends - starts)

    @property
    def units(self) -> NDArray[np.int32]:
        """The pdf of each frame."""
        return np.repeat(self.pdfs, self.lengths)


class Aligner(PickledByArguments):
    """Chooses each word's variant, weighted by its probability. Read-only: threads may share it."""

    def __init__(
        self,
        model: FrameModel,
        lexicon: Lexicon,
        acoustic_scale: float | None = None,
        beam: float = ALIGNMENT_BEAMS[0],
    ) -> None:
        self.tree = LexiconTree(model, lexicon, lexicon.edge_silence, lexicon.source)
        self.acoustic_scale = acoustic_scale or model.defaults.alignment_scale
        self.beams = beam, *(wider for wider in ALIGNMENT_BEAMS[1:] if wider > beam)
        self._word_labels = self.tree.word_labels(self.tree.variant_costs)
        self._variant_labels = self.tree.variant_labels(self.tree.variant_costs)

    def align(self, scores: FrameScores, words: Sequence[str]) -> Alignment:
        """Align words of the lexicon. A search that fails is tried again wider, and then without pruning."""
        return self.align_with_costs(scores, words)[0]

    def align_with_costs(self, scores: FrameScores, words: Sequence[str]) -> tuple[Alignment, list[float]]:
        if not (result := self.attempt([Stretch(scores, 0, scores.num_frames)], words, self.beams)):
            raise _too_long(scores, words)
        return result

    def attempt(
        self, stretches: Sequence[Stretch], words: Sequence[str], beams: Sequence[float]
    ) -> tuple[Alignment, list[float]] | None:
        """The alignment and each word's share of its cost, from the first beam that reaches the end."""
        if not (result := self._search(stretches, words, 0, beams)):
            return None
        search, lattice = result
        ((cost, arcs),) = lattice.best_paths(self._word_labels, self.acoustic_scale)
        frames = lattice.frames
        spoken = [arc for arc in arcs if arc[2] >= 0]
        segments = tuple(
            WordSegment(word, frames[source], frames[target], self.tree.locate(variant)[1])
            for word, (source, target, variant, _, _) in zip(words, spoken, strict=True)
        )
        states = np.array(search.best_states(), np.int32)
        alignment = Alignment(segments, -sum(arc[4] for arc in arcs), cost, states, frames[-1])
        return alignment, [arc[3] + self.acoustic_scale * arc[4] for arc in spoken]

    def lattice(self, scores: FrameScores, words: Sequence[str], beam: float) -> _native.Lattice:
        """Every way to say the words that is within ``beam`` of the best."""
        if not (result := self._search([Stretch(scores, 0, scores.num_frames)], words, beam, self.beams)):
            raise _too_long(scores, words)
        return result[1]

    def _search(
        self, stretches: Sequence[Stretch], words: Sequence[str], lattice_beam: float, beams: Sequence[float]
    ) -> tuple[_native.Search, _native.Lattice] | None:
        if unknown := [word for word in words if word not in self.tree.word_ids]:
            raise GovorError(f"words not in the lexicon: {' '.join(dict.fromkeys(unknown))}")
        ids = [*(self.tree.word_ids[word] for word in words), END_OF_UTTERANCE]
        arcs = [(place, word, place + 1) for place, word in enumerate(ids)]
        grammar = _native.WordGraph(arcs, self._word_labels, memory=1 if lattice_beam else 0)
        search = _native.Search(self.tree.native, self._variant_labels, grammar)
        for beam in beams:
            search.begin(
                self.acoustic_scale, beam, beam, NO_LIMIT, lattice_beam, trace_states=not lattice_beam
            )
            for stretch in stretches:
                search.advance(*stretch)
            lattice = search.end()
            if lattice.frames and lattice.complete:
                return search, lattice
        return None


def _too_long(scores: FrameScores, words: Sequence[str]) -> GovorError:
    return GovorError(f"the transcript of {len(words)} words is too long for {scores.num_frames} frames")
