"""Variants by sound: other words that a model may have heard where it wrote these.

A word, or two together, is respelt as words of the language or of a glossary that sound alike. Those that
would pay are then put to the model itself, so a rare word that it wrote with confidence stays.
"""

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np

from govor.acoustic.alphabet import from_bytes
from govor.acoustic.token_model import AttentionModel, Window
from govor.glossary.entries import Entry
from govor.search.revision import Edit, Revision
from govor.search.words.style import split_marks
from govor.search.words.usage import Usage
from govor.spelling._native import WordGraph, find_candidates
from govor.spelling.channel import heard_channel
from govor.spelling.letters import as_typed, folded

# A respelling's cost is that of the channel, in spelling/languages. Costs are in nats.
_CHANNEL_LIMIT, _CHANNEL_LIMIT_A_LETTER, _MOST_CHANNEL_COST = 4.0, 1.6, 19.0
_CANDIDATE_BEAM, _HYPHEN_COST, _CONTEXT_GAIN = 8.0, 8.0, 5.0
_CHANNEL_SCALE = 0.6
"""The model is expected to charge at least this share of a respelling's cost, in the LM's terms."""
_LISTED_SLACK = 4.0  # a name may be spelt further from its sound
_MOST_A_PLACE = 4
_CACHED_SPELLINGS = 20_000


class SoundAlikes:
    """Threads may share it."""

    def __init__(
        self, model: AttentionModel, language: str, usage: Usage | None, glossary: Iterable[Entry]
    ) -> None:
        self._model, self._language, self._usage = model, language, usage
        self._channel = heard_channel(language).native
        written = (word for entry in glossary for word in entry.text.split())
        self._listed = {folded(word, language): word for word in written}
        lines = "".join(f"{word}\n" for word in self._listed)
        self._listed_graph = WordGraph.of_words(lines, np.ones(len(self._listed))) if lines else None
        self._respellings = lru_cache(_CACHED_SPELLINGS)(self._find_respellings)

    def edits(self, revision: Revision, window: Window) -> list[Edit]:
        """The promising ones, each with what the model charges more for it and for the word that follows."""
        tokens, texts = tuple(revision.text.tokens), self._model.alphabet.texts
        starts = [place for place, token in enumerate(tokens) if texts[token].startswith(" ") or not place]
        starts.append(len(tokens))
        edits = []
        for first, last in (*pairwise(starts), *zip(starts, starts[2:], strict=False)):
            ranked = sorted((revision.change(edit), edit) for edit in self._guesses(revision, first, last))
            edits += [edit for change, edit in ranked if change < 0][:_MOST_A_PLACE]
        whole, pairs = (*tokens, self._model.end_token), []
        for edit in edits:
            stop = next((start for start in starts if start > edit.last), len(whole))
            pairs += [whole[:stop], whole[: edit.first] + edit.tokens + whole[edit.last : stop]]
        costs = list(map(sum, window.token_costs(pairs)))
        extra_costs = (new - old for old, new in zip(costs[::2], costs[1::2], strict=True))
        return [
            edit._replace(extra_cost=cost)
            for edit, cost in zip(edits, extra_costs, strict=True)
            if math.isfinite(cost)
        ]

    def _guesses(self, revision: Revision, first: int, last: int) -> Iterator[Edit]:
        """The respellings of some words, each at the least that it is likely to cost."""
        texts = self._model.alphabet.texts
        text = from_bytes("".join(texts[token] for token in revision.text.tokens[first:last]))
        before, written, after = split_marks(text)
        written = " ".join(split_marks(word)[1] for word in written.split())
        if not any(map(str.isalpha, written)) or any(map(str.isdigit, written)):
            return
        scale = _CHANNEL_SCALE * min(revision.lm_weight, self._model.defaults.lm_weight)
        for meant, cost in self._respellings(folded(written, self._language)):
            cased = as_typed(meant, written, self._language)
            cases = [cased]
            if meant in self._listed:  # perhaps a name, which the model would write with a capital
                cases += [self._listed[meant], cased.capitalize()]
            for case in dict.fromkeys(cases):
                tokens = tuple(self._model.tokens_of(before + case + after))
                yield Edit(first, last, tokens, scale * cost)

    def _find_respellings(self, heard: str) -> list[tuple[str, float]]:
        """Each with the cost of hearing it so. Of two words, neither may stay as it is."""
        words, found = heard.split(), dict[str, float]()
        limit = min(_MOST_CHANNEL_COST, _CHANNEL_LIMIT + _CHANNEL_LIMIT_A_LETTER * len(heard))
        if self._usage:
            total = sum(self._usage.word(word)[0] for word in words) + _CONTEXT_GAIN
            for graph in self._usage.prior.graphs:
                found.update(
                    find_candidates(
                        graph, self._channel, heard, total, limit, _CANDIDATE_BEAM, _HYPHEN_COST, 2
                    )
                )
        if self._listed_graph:
            found.update(
                find_candidates(
                    self._listed_graph,
                    self._channel,
                    heard,
                    math.inf,
                    limit + _LISTED_SLACK,
                    _CANDIDATE_BEAM,
                    math.inf,
                    1,
                )
            )
        return [
            (meant, cost)
            for meant, cost in found.items()
            if len(words) == 1 or set(words).isdisjoint(meant.split())
        ]
