"""Word lattices, and what can be read from them. Costs are negated natural logs."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from govor.lattice.mbr import Slot, consensus
from govor.lm.model import SentenceScorer
from govor.search import _native
from govor.search.options import NBEST_BEAM, SumPruning
from govor.search.timings import WordSegment, parted

Arc = tuple[int, int, int, float, float]
"""From, to, entry or -1 for no word, cost of the LM, transitions and pauses, and unscaled acoustic cost."""

_SURE = 1e-3  # a lattice holds no rival less likely than about this


class Entry(NamedTuple):
    """A word as it was said."""

    word: str
    variant: int
    phones: tuple[str, ...]
    cost: float
    """All that it costs beside its arc: its weighted variant, the word penalty and ``lm_share``."""
    pronunciation_cost: float
    lm_word: str
    """The LM's word that scores it."""
    lm_share: float
    """What it costs more than that word."""
    plain: str = ""
    """Entries that agree in this, if they have it, are one word in other capitals and punctuation."""
    readable: str = ""
    """With a token model's own capitals, figures and punctuation."""


class Scoring(NamedTuple):
    lm_weight: float
    sum_delay: int
    """Positive if variants are added up: see lattice.h."""
    calibration: tuple[float, float]
    lm: SentenceScorer | None
    """The one whose costs are on the arcs, if it is known."""


class Word(NamedTuple):
    """One recognised word. Times are in seconds. Costs are negated natural logs, before any weight.

    ``variant`` is the place of its pronunciation in the lexicon, from 0, or -1 for a word outside the
    lexicon.

    >>> result = govor.decode("exp/tri3", "data/test", lexicon="lexicon.txt", lm="lm.arpa", lattices=True)
    >>> (lattice,) = result.lattices["s0-0000"]
    >>> first = lattice.words[0]
    >>> 0 < first.end - first.start < 1, first.confidence > 0.9
    (True, True)
    """

    word: str
    start: float
    end: float
    confidence: float
    """The probability that it is right."""
    variant: int
    """Its place among the word's variants; 0 is canonical, and -1 marks a word outside the lexicon."""
    phones: tuple[str, ...]
    acoustic_cost: float
    pronunciation_cost: float
    lm_cost: float


class Sentence(NamedTuple):
    """One entry of an n-best list. Costs are negated natural logs.

    ``cost`` is the weighted total. The others are unweighted, and include pauses and the sentence's end.

    >>> result = govor.decode("exp/tri3", "data/test", lexicon="lexicon.txt", lm="lm.arpa", lattices=True)
    >>> (lattice,) = result.lattices["s0-0000"]
    >>> round(lattice.nbest(1)[0].lm_cost, 1)  # four words and the end, each with probability 0.1
    11.5
    """

    text: str
    cost: float
    acoustic_cost: float
    pronunciation_cost: float
    lm_cost: float


class Lattice:
    """The likely readings of one segment of speech. docs/python.md lists its public members.

    >>> result = govor.decode("exp/tri3", "data/test", lexicon="lexicon.txt", lm="lm.arpa", lattices=True)
    >>> (lattice,) = result.lattices["s0-0000"]
    >>> lattice.text == lattice.nbest(3)[0].text == result.sentences["s0-0000"]
    True
    """

    def __init__(
        self,
        frames: list[int],
        arcs: list[Arc],
        entries: list[Entry],
        scoring: Scoring,
        frame_shift: float,
        complete: bool = True,
        mbr: bool = False,
    ) -> None:
        self.frames, self.arcs, self.entries, self.scoring = frames, arcs, entries, scoring
        self.frame_shift, self.complete, self._mbr = frame_shift, complete, mbr
        self._native = _native.Lattice(frames, arcs, complete)
        numbers: dict[str, int] = {}
        self._word_of_entry = [
            numbers.setdefault(entry.plain or entry.word, len(numbers)) for entry in entries
        ]
        costs = np.array([entry.cost for entry in entries], np.float32)
        self._labels = _native.Labels(np.array(self._word_of_entry, np.int32), costs, len(numbers))

    def __reduce__(self) -> tuple[Any, ...]:
        """A journal can hold it only without its LM: see ``with_lm``."""
        arguments = self.frames, self.arcs, self.entries, self.scoring, self.frame_shift, self.complete
        return Lattice, (*arguments, self._mbr)

    def with_lm(self, lm: SentenceScorer | None) -> "Lattice":
        """The same lattice, told which LM's costs are on its arcs."""
        return self._changed(scoring=self.scoring._replace(lm=lm))

    def _changed(self, **members: object) -> "Lattice":
        other = object.__new__(Lattice)
        vars(other).update(vars(self), **members)
        for cached in "words", "_slots":
            vars(other).pop(cached, None)
        return other

    @property
    def text(self) -> str:
        return " ".join(segment.word for segment in self.segments())

    @cached_property
    def words(self) -> tuple[Word, ...]:
        """The best words, with their times, confidences and costs."""
        slope, offset = self.scoring.calibration
        arcs, shift = [self.arcs[slot.arc] for slot in self._slots], self.frame_shift
        entries = [self.entries[arc[2]] for arc in arcs]
        words = []
        for entry, arc, segment, log_odds, lm_cost in zip(
            entries, arcs, self.whole_words(), self.log_odds(), self.lm_costs(entries), strict=False
        ):
            confidence = (1 + math.tanh((slope * log_odds + offset) / 2)) / 2
            for word, start, end, variant in parted(segment):
                is_mark = (start, end) != (segment.start, segment.end)
                rest = ((), 0, 0, 0) if is_mark else (entry.phones, arc[4], entry.pronunciation_cost, lm_cost)
                words.append(Word(word, start * shift, end * shift, confidence, variant, *rest))
        return tuple(words)

    def nbest(self, count: int) -> list[Sentence]:
        """At most so many distinct word sequences, best first."""
        sentences = []
        for cost, arcs in self.paths(count):
            entries = self.entries_on(arcs)
            costs = sum(arc[4] for arc in arcs), sum(entry.pronunciation_cost for entry in entries)
            text = " ".join(entry.word for entry in entries)
            sentences.append(Sentence(text, cost, *costs, sum(self.lm_costs(entries))))
        return sentences

    def with_mbr(self) -> "Lattice":
        """The same lattice, whose ``text`` and ``words`` are those with the fewest expected errors."""
        return self._changed(_mbr=True)

    def segments(self, readable: bool = False) -> list[WordSegment]:
        """The best words in frames. ``readable`` takes each entry's text of that name."""
        return [part for segment in self.whole_words(readable) for part in parted(segment)]

    def whole_words(self, readable: bool = False) -> list[WordSegment]:
        """One for each arc, with any marks that stand beside it.

        Words of minimum risk come from several paths, so overlaps are cut.
        """
        arcs = [self.arcs[slot.arc] for slot in self._slots] if self._mbr else self._best
        segments, start = [], self.frames[0]
        for source, target, number, _, _ in arcs:
            entry, start = self.entries[number], max(start, self.frames[source])
            text = entry.readable if readable else entry.word
            segments.append(WordSegment(text, start, max(start, self.frames[target]), entry.variant))
            start = segments[-1].end
        return segments

    def paths(self, count: int, beam: float | None = None) -> list[tuple[float, list[Arc]]]:
        """The best few, of those that cost at most ``beam`` more than the first."""
        delay = self.scoring.sum_delay
        usual = SumPruning.terms_beam if delay else NBEST_BEAM * (count > 1)
        beam = usual if beam is None else max(beam, 1e-3)
        return self._native.best_paths(self._labels, 1 / self.scoring.lm_weight, count, delay, beam)

    def entries_on(self, arcs: Sequence[Arc]) -> list[Entry]:
        return [self.entries[arc[2]] for arc in arcs if arc[2] >= 0]

    def lm_costs(self, entries: Sequence[Entry]) -> list[float]:
        """Of each word and of the end; NaN if the LM is not known."""
        if self.scoring.lm is None:
            return [math.nan] * (len(entries) + 1)
        log10 = self.scoring.lm.score_words([[entry.lm_word for entry in entries]]).log10
        return list(map(float, -math.log(10) * log10 + [*(entry.lm_share for entry in entries), 0]))

    def log_odds(self) -> list[float]:
        """Of each best word's posterior, before calibration."""
        posteriors = (min(1.0, slot.posterior) for slot in self._slots)
        return [math.log((posterior + _SURE) / (1 - posterior + _SURE)) for posterior in posteriors]

    @cached_property
    def _best(self) -> list[Arc]:
        return [arc for arc in self.paths(1)[0][1] if arc[2] >= 0]

    @cached_property
    def _slots(self) -> list[Slot]:
        words = [-1 if arc[2] < 0 else self._word_of_entry[arc[2]] for arc in self.arcs]
        posteriors = self._native.posteriors(self._labels, 1 / self.scoring.lm_weight)
        places = {arc: place for place, arc in enumerate(self.arcs)}
        return consensus(self._native, posteriors, words, [places[arc] for arc in self._best], self._mbr)
