"""Replacing a lattice's language model."""

import logging
import math
import os
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from govor.lattice.lattice import Arc, Entry, Lattice
from govor.lexicon.matching import WordMatcher
from govor.lm.load import load_lm
from govor.lm.model import LOG10_ZERO, UNKNOWN, LanguageModel, SentenceScorer
from govor.search.vocabulary import stand_in

logger = logging.getLogger(__name__)

_NBEST = 100


def sentence_costs(lm: SentenceScorer, sentences: Sequence[Sequence[str]]) -> tuple[list[float], int]:
    """Negated natural logs, always finite, and how many of the sentences were split for length."""
    scores = lm.score_words(sentences)
    starts = np.cumsum([0, *(len(words) + 1 for words in sentences)])[:-1]
    costs = -math.log(10) * np.add.reduceat(scores.log10.clip(LOG10_ZERO), starts)
    return costs.tolist(), scores.split


class Rescorer:
    """An n-gram model rescores every path; one that needs whole sentences, the best hundred."""

    def __init__(self, old: LanguageModel, new: SentenceScorer | str | Path) -> None:
        self._old, self._new = old, load_lm(new) if isinstance(new, str | os.PathLike) else new
        self._match = WordMatcher(self._new.words).match
        self._unknown = (
            self._new.words[stand_in(self._new)] if isinstance(self._new, LanguageModel) else UNKNOWN
        )
        self._share = math.log(1 + sum(self._match(word) is None for word in old.words))

    @property
    def lm(self) -> SentenceScorer:
        return self._new

    def __call__(self, lattice: Lattice) -> Lattice:
        entries = list(map(self._entry, lattice.entries))
        if isinstance(self._new, LanguageModel):
            frames, arcs = self._expanded(lattice, entries, self._new)
            scoring = lattice.scoring._replace(lm=self._new)
        else:
            frames, arcs = self._listed(lattice, entries)
            scoring = lattice.scoring._replace(lm=self._new, sum_delay=0)
        return Lattice(frames, arcs, entries, scoring, lattice.frame_shift, lattice.complete)

    def _entry(self, entry: Entry) -> Entry:
        word = next(filter(None, map(self._match, entry.word.split())), None)  # it may carry a dash
        share = 0.0 if word else entry.lm_share or self._share
        return entry._replace(
            cost=entry.cost - entry.lm_share + share, lm_word=word or self._unknown, lm_share=share
        )

    def _expanded(
        self, lattice: Lattice, entries: list[Entry], new: LanguageModel
    ) -> tuple[list[int], list[Arc]]:
        """Splits each node by the states of both models."""
        old, end = self._old, len(lattice.frames) - 1
        pairs = zip(lattice.entries, entries, strict=True)
        words = [(old.word_ids[before.lm_word], new.word_ids[after.lm_word]) for before, after in pairs]

        @cache
        def step(states: tuple[int, int], word: tuple[int, int]) -> tuple[float, tuple[int, int]]:
            (old_cost, old_state), (new_cost, new_state) = map(
                lambda lm, *given: lm.native.step(*given), (old, new), states, word
            )
            return new_cost - old_cost, (old_state, new_state)

        frames, arcs = lattice.frames[:1], []
        copies: list[dict[tuple[int, int], int]] = [{} for _ in lattice.frames]
        copies[0][old.native.start(), new.native.start()] = 0
        for source, target, entry, graph, acoustic in lattice.arcs:
            for states, node in copies[source].items():
                change, following = step(states, words[entry]) if entry >= 0 else (0.0, states)
                if target == end:
                    change += step(following, (old.end, new.end))[0] if lattice.complete else 0
                    following = 0, 0
                if following not in copies[target]:
                    copies[target][following] = len(frames)
                    frames.append(lattice.frames[target])
                arcs.append((node, copies[target][following], entry, graph + change, acoustic))
        return frames, sorted(arcs, key=lambda arc: arc[1])

    def _listed(self, lattice: Lattice, entries: list[Entry]) -> tuple[list[int], list[Arc]]:
        """The best paths side by side, each with its correction on its last arc."""
        frames, arcs, endings = lattice.frames[:1], [], []
        paths = lattice.paths(_NBEST)
        said = [[arc[2] for arc in path if arc[2] >= 0] for _, path in paths]
        old_costs, _ = sentence_costs(
            self._old, [[lattice.entries[i].lm_word for i in each] for each in said]
        )
        new_costs, split = sentence_costs(self._new, [[entries[i].lm_word for i in each] for each in said])
        if split:
            logger.info("%d readings of a phrase are over the LM's length limit: scored in pieces", split)
        for (cost, path), old, new in zip(paths, old_costs, new_costs, strict=True):
            node, term = 0, sum(entry.cost for entry in lattice.entries_on(path))
            for _, target, entry, graph, acoustic in path:
                arcs.append((node, node := len(frames), entry, graph, acoustic))
                frames.append(lattice.frames[target])
                term += graph + acoustic / lattice.scoring.lm_weight
            endings.append((node, new - old + cost - term))  # under `sum`, the cost is below its best term
        arcs += [(node, len(frames), -1, change, 0.0) for node, change in endings]
        return [*frames, lattice.frames[-1]], arcs
