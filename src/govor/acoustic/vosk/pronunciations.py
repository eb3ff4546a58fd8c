"""From the costs of a graph's paths to a lexicon's probabilities, as arrays that can be cached."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.hmm.phones import PhoneTable, unmarked
from govor.acoustic.vosk.phone_graph import Ints
from govor.acoustic.vosk.word_paths import WordPaths
from govor.files.word_list import WordList
from govor.lexicon.lexicon import EdgeSilence, WordSilence
from govor.lexicon.packed import PackedLexicon

_TOLERANCE = 0.004
"""Determinisation rounds costs to 1/1024, a few times along a path."""
_RAREST = 1e-4

Floats = NDArray[np.float64]


class Pronunciations(NamedTuple):
    """A word's variants follow one another, the likeliest first, and of equals the longest."""

    words: NDArray[np.uint8]
    """In UTF-8, with line feeds between them."""
    variants_a_word: Ints
    lengths: Ints
    phones: NDArray[np.uint16]
    probabilities: Floats
    silence_kinds: Floats
    """Rows of ``WordSilence``. There are none if a pause is as likely after any word."""
    silence_kind: Ints
    edge_silence: Floats
    pause_phone: Ints
    """One number, or 0."""

    def packed(self, phones: PhoneTable) -> PackedLexicon:
        first_phone = np.r_[0, np.cumsum(self.lengths, dtype=np.int64)]
        # A phone keeps its mark where that is not the mark of its place in the word.
        place = np.zeros(len(self.phones), np.int8)
        place[first_phone[:-1]] += 1
        place[first_phone[1:] - 1] += 2
        marked = _numbers_by_place(phones)[self.phones, place] != self.phones
        names = ["", *map(unmarked, phones.names), "", *phones.names]
        distinct = {name: number for number, name in enumerate(dict.fromkeys(names))}
        numbers = np.array([distinct[name] for name in names], np.int32).reshape(2, -1)
        kinds: list[WordSilence | None] = [*map(WordSilence._make, self.silence_kinds.tolist())]
        edges = EdgeSilence(*self.edge_silence.tolist())
        return PackedLexicon(
            WordList.of_lines(self.words.tobytes() + b"\n"),
            np.r_[0, np.cumsum(self.variants_a_word, dtype=np.int64)],
            first_phone,
            numbers[marked.view(np.int8), self.phones],
            list(distinct),
            self.probabilities,
            np.zeros(len(self.lengths), np.int64),
            self.silence_kind,
            kinds or [None],
            edges if kinds or edges != EdgeSilence() else None,
        )


def _numbers_by_place(phones: PhoneTable) -> Ints:
    """What each phone's bare name would be read as: inside a word, first, last and alone. Or 0."""
    numbers = {name: number for number, name in enumerate(phones.names, 1)}
    marks = "_I", "_B", "_E", "_S"
    names = map(unmarked, ["", *phones.names])
    return np.array(
        [[numbers.get(name + mark, numbers.get(name, 0)) for mark in marks] for name in names], np.int32
    )


def weigh_paths(paths: WordPaths, words: Mapping[int, str], holds_lm: bool) -> Pronunciations:
    """Splits each path's cost as Kaldi's ``lexiconp_silprob.txt`` does, so that it adds up as in the graph.

    If the graph ``holds_lm``, what all of a word's paths cost alike is the LM's, and is dropped.
    """
    first = np.flatnonzero(np.diff(paths.labels, prepend=-1))
    counts = np.diff(first, append=len(paths.labels))
    owner = np.repeat(np.arange(len(first)), counts)

    # These are weights, not costs. The last axis is: no pause, a pause.
    costs = paths.costs.astype(np.float64)
    if holds_lm:  # its first arcs also carry costs of the LM that were pushed there
        start = _shares(_usual_start_costs(costs))
        end = _shares(paths.empty_costs) / start
        end /= end.mean()
        costs -= np.minimum.reduceat(costs.min((1, 2)), first)[owner, None, None]
    else:
        start = _shares(paths.start_costs)
        end = np.exp(-np.minimum(paths.empty_costs, 20.0, dtype=float)) / start
    inner = np.exp(-costs.clip(-50, 50)) / start[:, None] / end
    before, after = inner.sum(2), inner.sum(1)
    pause_after = (after[:, 1] / after.sum(1)).clip(_RAREST, 1 - _RAREST)
    overall = float(np.median(pause_after))
    weights = before @ [1 - overall, overall]
    best = np.maximum.reduceat(weights, first)[owner]
    factors = before[:, ::-1] / (weights if holds_lm else weights / best)[:, None]

    silence = np.column_stack([pause_after, factors])
    edges = np.array([start[1], end[1], end[0], overall])
    if not paths.silence or np.allclose(silence, [overall, 1, 1], atol=_TOLERANCE):
        kinds, kind, edges = np.zeros((0, 3)), np.zeros(len(silence), np.int64), edges.round(2)
        edges = edges.clip(_RAREST) if paths.silence else np.array(EdgeSilence())
    else:
        steps = np.rint(np.log(silence) / _TOLERANCE).astype(np.int64) + (1 << 19)
        _, examples, kind = np.unique(steps @ [1 << 40, 1 << 20, 1], return_index=True, return_inverse=True)
        kinds = silence[examples]

    order = np.lexsort((-paths.lengths, -np.rint(np.log(weights / best) / _TOLERANCE), owner))
    lengths = paths.lengths[order]
    shifts = np.cumsum(paths.lengths)[order] - np.cumsum(lengths)
    return Pronunciations(
        np.frombuffer("\n".join(map(words.__getitem__, paths.labels[first].tolist())).encode(), np.uint8),
        counts.astype(np.int32),
        lengths,
        paths.phones[np.arange(len(paths.phones)) + np.repeat(shifts, lengths)].astype(np.uint16),
        (weights / np.add.reduceat(weights, first)[owner])[order],
        kinds,
        kind[order].astype(np.int32),
        edges,
        np.array([paths.silence], np.int32),
    )


def _usual_start_costs(costs: Floats) -> Floats:
    """Of beginning without a pause and with one, as the median word has them.

    Kaldi's factors for what comes before a word are smoothed towards 1, so the median word has none.
    """
    by_start = costs.min(2)
    both = by_start[np.isfinite(by_start).all(1)]
    return np.array([0.0, np.median(both[:, 1] - both[:, 0]) if len(both) else 0.0])


def _shares(costs: NDArray[np.floating]) -> Floats:
    """Two costs as probabilities that sum to 1. Even, unless both are finite."""
    if not np.isfinite(costs).all():
        return np.full(2, 0.5)
    second = float(np.clip(1 / (1 + np.exp(np.clip(costs[1] - costs[0], -50, 50))), _RAREST, 1 - _RAREST))
    return np.array([1 - second, second])
