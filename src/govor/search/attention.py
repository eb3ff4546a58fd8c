"""Decoding a model that writes a window's text token by token, as Whisper does."""

import math
from typing import NamedTuple

import numpy as np

from govor.acoustic.token_model import AttentionModel, Window
from govor.search.decoder import Segment
from govor.search.timings import WordSegment
from govor.search.tokens import TokenDecoder, TokenText
from govor.search.words.readings import Readings, TokenScorer


class _Prefix(NamedTuple):
    cost: float
    """As ``Weights`` defines it, with the look-ahead of an unfinished word."""
    tokens: tuple[int, ...]
    token_costs: tuple[float, ...]
    readings: Readings
    parent: int
    """Its place among the last step's prefixes."""


class AttentionDecoder(TokenDecoder):
    """A beam search in which ``max_active`` prefixes of one length compete."""

    model: AttentionModel

    def search(self, lattice_beam: float = 0, pause: float | None = None) -> "AttentionSearch":
        return AttentionSearch(self)

    def decode(self, window: Window) -> Segment:
        with self.scorer() as scorer:
            texts = []
            for prefix in self._finished(window, scorer):
                frames = window.token_frames(prefix.tokens)
                texts.append(TokenText(prefix.tokens, prefix.token_costs, frames[:-1], frames[1:]))
            return self.segment_of(texts, scorer, window.first_frame)

    def _finished(self, window: Window, scorer: TokenScorer) -> list[_Prefix]:
        """The best whole texts."""
        beam, width = self.pruning.beam_for(self.model), self.pruning.max_active_for(self.model)
        end, finished = self.model.end_token, list[_Prefix]()
        live, scores = [_Prefix(0.0, (), (), scorer.start(), 0)], window.start()
        while True:
            extended = []
            for place, (prefix, row) in enumerate(zip(live, scores, strict=True)):
                is_full = len(prefix.tokens) == window.most_tokens
                # One more than the width, as the end leaves the beam.
                for token in [end] if is_full else np.argsort(-row)[: width + 1].tolist():
                    costs = (*prefix.token_costs, -float(row[token]))
                    acoustic = sum(costs) / self.lm_weight
                    if token == end:
                        cost = acoustic + scorer.final_cost(prefix.readings)
                        finished.append(prefix._replace(cost=cost, token_costs=costs))
                    else:
                        readings = scorer.advance(prefix.readings, token)
                        tokens = (*prefix.tokens, token)
                        extended.append(_Prefix(acoustic + readings.cost, tokens, costs, readings, place))
            bound = beam + min(prefix.cost for prefix in finished + extended)
            finished, live = _best(finished, width, math.inf), _best(extended, width, bound)
            if not live:
                return finished
            scores = window.step([prefix.parent for prefix in live], [prefix.tokens[-1] for prefix in live])


def _best(prefixes: list[_Prefix], count: int, bound: float) -> list[_Prefix]:
    return sorted((prefix for prefix in prefixes if prefix.cost < bound), key=lambda prefix: prefix.cost)[
        :count
    ]


class AttentionSearch:
    """Each window is a segment of its own."""

    def __init__(self, decoder: AttentionDecoder) -> None:
        self._decoder = decoder

    def feed(self, stretch: Window) -> list[Segment]:
        return [self._decoder.decode(stretch)]

    def partial(self) -> list[WordSegment]:
        return []

    def end(self) -> list[Segment]:
        return []
