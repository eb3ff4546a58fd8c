from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from govor.errors import GovorError
from govor.lm.grammar.tables import TableArrays
from govor.lm.kenlm.probing import ShorterNgrams
from govor.lm.model import ClassArrays, NgramArrays
from govor.lm.trie import Floats, Ints, StoredFloats

class DamagedModel(GovorError): ...

class LanguageModel:
    """The search's view of a model: see language_model.h. Costs are negated natural logs."""

    @property
    def num_words(self) -> int: ...
    @property
    def end_word(self) -> int: ...
    def start(self) -> int: ...
    def step(self, state: int, word: int, /) -> tuple[float, int]:
        """The cost and the next state."""
    def backoff(self, state: int, /) -> tuple[float, int]:
        """The cost and the shorter state, which is -1 where there is none."""
    def successors(self, state: int, /) -> list[tuple[int, float]]:
        """Each listed word and its cost."""

class BackoffModel(LanguageModel):
    def __init__(
        self, ngrams: NgramArrays, classes: ClassArrays | None, num_words: int, begin: int, end: int
    ) -> None: ...
    def link_suffixes(self, suffix: Ints, /) -> None: ...
    def shorter(self, states: Ints, /) -> Ints: ...
    def find(self, histories: Ints, words: Ints, /) -> Ints: ...
    def score(self, states: Ints, words: Ints, /) -> tuple[StoredFloats, Ints]:
        """Each word's log10 probability, and the next state."""
    def score_text(self, words: Ints, /) -> tuple[StoredFloats, Ints]:
        """Each word's log10 probability, and the node of the longest history that lists it."""

class WordTable:
    def add(self, word: str, /) -> int: ...
    def text(self) -> str: ...

def parse_arpa_entries(
    block: bytes, order: int, line: int, table: WordTable, /
) -> tuple[bytes, int, tuple[Ints, StoredFloats, StoredFloats, NDArray[np.int64]]]:
    """The rest of the block, its first line's number, and the entries. Raises ``ValueError(cause, line)``."""

def format_arpa_entries(
    table: WordTable, order: int, words: Ints, log10: StoredFloats, backoff_log10: StoredFloats, /
) -> bytes: ...

class HashedNgrams:
    """See hashed_ngrams.h."""

    def __init__(self, table: NDArray[np.uint8], stride: int, shorter: ShorterNgrams) -> None: ...
    def search(self, begin: int, end: int, reach: int, trust_sums: bool, /) -> None: ...
    def shrink_filter(self) -> None: ...
    @property
    def num_unnamed(self) -> int: ...
    def names(self) -> tuple[Ints, Ints]:
        """Each bucket's history and suffix, or -1."""

def number_words(block: bytes, table: WordTable, /) -> Ints: ...
def count_ngrams(
    tokens: Ints, first: int, last: int, order: int, end_word: int, /
) -> list[tuple[Ints, Ints, Ints]]:
    """The history, word and count columns of each order from 2."""

class Exchange:
    def __init__(
        self, left: Ints, right: Ints, count: Ints, classes: Ints, num_free: int, two_sided: bool, /
    ) -> None: ...
    def sweep(self) -> int: ...
    def objective(self) -> float: ...
    def classes(self) -> Ints: ...

class ContextTable:
    def __init__(self, arrays: TableArrays, num_outcomes: int, /) -> None: ...

class EventList:
    def __init__(self, quantum: float, /) -> None: ...
    def take(self) -> tuple[Ints, Floats]:
        """Empties the list. The rows come end to end, and then their weights."""

class LinkChart:
    """See link_chart.h."""

    def __init__(
        self,
        words: ContextTable,
        disjuncts: ContextTable,
        orientations: ContextTable,
        least_disjunct: float,
        /,
    ) -> None: ...
    def log_probability(self, sentence: Sequence[int], given: int, /) -> float: ...
    def expect(self, sentence: Sequence[int], /, *lists: EventList) -> float: ...
    def best_links(self, sentence: Sequence[int], /) -> list[tuple[int, int]]: ...

class StackSearch:
    """See stack_search.h."""

    def __init__(
        self,
        predictor: ContextTable,
        tagger: ContextTable,
        constructor: ContextTable,
        depth: int,
        beam: float,
        /,
    ) -> None: ...
    def score(self, words: Sequence[int], /) -> list[float]: ...
    def expect(self, words: Sequence[int], /, *lists: EventList) -> float: ...
    def follow(
        self, words: Sequence[int], tags: Sequence[int], heads: Sequence[int], /, *lists: EventList
    ) -> None: ...
