from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import FrameScores, Topology
from govor.lm._native import LanguageModel

_Arc: TypeAlias = tuple[int, int, int, float, float]  # from, to, variant or -1, graph cost, acoustic cost
_WordState: TypeAlias = tuple[int, int, int, float]
_Transition: TypeAlias = tuple[_WordState, float, int, float]  # next, cost, ended variant or -1, its cost

class LexiconTree:
    @property
    def num_nodes(self) -> int: ...
    def extended(
        self,
        topology: Topology,
        phones: Sequence[Sequence[int]],
        silence_costs: NDArray[np.float32],
        edge_costs: Sequence[float],
        /,
    ) -> LexiconTree | None: ...

def build_lexicon_tree(
    topology: Topology,
    phones: Sequence[Sequence[int]],
    silence_costs: NDArray[np.float32],
    silence_phone: int,
    edge_costs: Sequence[float],
    /,
) -> LexiconTree: ...

class Labels:
    def __init__(self, words: NDArray[np.int32], costs: NDArray[np.float32], num_words: int, /) -> None: ...

class WordGraph(LanguageModel):
    def __init__(
        self,
        arcs: Sequence[tuple[int, int, int]],
        words: Labels,
        memory: int,
        lm: LanguageModel | None = None,
        lm_labels: Labels | None = None,
    ) -> None: ...

class PhraseGrammar(LanguageModel):
    """phrase_grammar.h describes it."""

    def __init__(
        self,
        lm: LanguageModel,
        new_words: Sequence[tuple[int, float]],
        phrases: Sequence[Sequence[tuple[int, float]]],
        /,
    ) -> None: ...

class Lattice:
    def __init__(self, frames: Sequence[int], arcs: Sequence[_Arc], complete: bool, /) -> None: ...
    @property
    def frames(self) -> list[int]: ...
    @property
    def complete(self) -> bool: ...
    @property
    def arcs(self) -> list[_Arc]: ...
    def states(self) -> list[list[tuple[int, int, int, int]]]:
        """For each arc, as ``Search.best_states``. They are empty unless the search traced states."""
    def slot_posteriors(
        self, arc_posteriors: Sequence[float], words: Sequence[int], slots: Sequence[int], /
    ) -> list[tuple[int, int, float]]:
        """Slot, arc and probability: see mbr.h."""
    def posteriors(self, labels: Labels, acoustic_scale: float, /) -> list[float]: ...
    def best_paths(
        self, labels: Labels, acoustic_scale: float, count: int = 1, sum_delay: int = 0, beam: float = 0
    ) -> list[tuple[float, list[_Arc]]]: ...

class _AnySearch:
    def advance(
        self,
        scores: FrameScores,
        first: int = 0,
        last: int | None = None,
        endpointing: tuple[int, int, int] | None = None,
    ) -> None:
        """``endpointing`` is (pause, shortest, longest): see search.h."""
    @property
    def at_endpoint(self) -> bool: ...
    @property
    def frame(self) -> int:
        """How many frames have been searched."""
    def partial(self) -> Lattice: ...
    def end(self) -> Lattice: ...

class Search(_AnySearch):
    def __init__(
        self, tree: LexiconTree, labels: Labels, grammar: LanguageModel, lookahead_frames: int = 0
    ) -> None: ...
    def begin(
        self,
        acoustic_scale: float,
        beam: float,
        word_end_beam: float,
        max_active: int,
        lattice_beam: float,
        trace_states: bool = False,
        cache_bytes: int = ...,
        sure_blank: float = 0,
        min_active: int = 0,
    ) -> None: ...
    def best_states(self) -> list[tuple[int, int, int, int]]:
        """First frame, phone, HMM state and unit of each state on the best path."""

class SpellingTree:
    def __init__(self, spellings: NDArray[np.uint32], base: SpellingTree | None = None) -> None:
        """Code points, with a 0 after each variant's. They are numbered after those of ``base``."""
    @property
    def num_nodes(self) -> int: ...

class Outputs:
    def __init__(
        self, letters: NDArray[np.uint32], open_word: Sequence[bool], continue_word: Sequence[bool], /
    ) -> None: ...
    def greedy_path(self, scores: FrameScores, first: int, last: int, /) -> list[int]: ...

class WordScorer:
    """word_scorer.h describes it."""

    def __init__(
        self,
        tree: SpellingTree,
        outputs: Outputs,
        labels: Labels,
        grammar: LanguageModel,
        unknown_variant: int,
        advance_a_letter: float,
        /,
    ) -> None: ...
    def start(self) -> _WordState: ...
    def advance(self, state: _WordState, token: int, letter_cost: float, /) -> list[_Transition]: ...
    def finish(self, state: _WordState, letter_cost: float, /) -> list[_Transition]: ...

class TracedWord:
    """transducer/trace.h describes it."""

    source: int
    target: int
    variant: int
    word_cost: float
    acoustic: float
    labels: list[int]
    frames: list[int]
    next_frame: int

class TransducerResult:
    words: list[TracedWord]
    endings: list[tuple[int, float]]
    parent: int
    label: int
    last_frame: int
    frame: int

class TransducerSearch:
    """transducer/search.h describes it."""

    def __init__(
        self,
        words: WordScorer,
        *,
        blank: int,
        durations: int,
        most_labels_a_frame: int,
        acoustic_scale: float,
        beam: float,
        max_active: int,
        letter_cost: float,
        greedy_wins: bool,
        endpointing: tuple[int, int, int, int, int],
        first_frame: int,
    ) -> None: ...
    @property
    def frame(self) -> int: ...
    @property
    def at_endpoint(self) -> bool: ...
    def request(self) -> tuple[list[int], list[int], list[int]]: ...
    def advance(self, logits: NDArray[np.float32], /) -> None: ...
    def result(self, beam: float, /) -> TransducerResult: ...

class CtcSearch(_AnySearch):
    """It takes only ``CtcScores``."""

    def begin(self, lattice_beam: float, start_state: int, scores_end: bool, /) -> None: ...
    def preview(self, scores: FrameScores, /) -> Lattice:
        """What ``partial`` would give after these frames. The search stays as it is."""
    def __init__(
        self,
        words: WordScorer,
        acoustic_scale: float,
        beam: float,
        max_active: int,
        spelling_cost: float,
        joining_cost: float,
        sums: bool,
        exact_sum: bool,
        /,
    ) -> None: ...
