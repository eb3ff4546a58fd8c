"""Decoding a model that writes a window's text token by token, as Whisper does.

A beam search with the words' costs finds the best text, and rivals to parts of it. Words that sound alike
add more rivals. Those that are better replace their parts, and the others make the lattice.
The best text also shows how far to trust the LM and the glossary in that choice: see usage.py and clarity.py.
"""

import math
import threading
from bisect import insort
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.token_model import AttentionModel, Window
from govor.errors import GovorError
from govor.lm.model import LanguageModel
from govor.parallel.shared_cores import SharedCores
from govor.search.clarity import WHISPER_BOOSTS, extra_boost
from govor.search.decoder import Search, Segment
from govor.search.revision import Edit, Revision, difference, with_numbers_read
from govor.search.sound_alikes import SoundAlikes
from govor.search.timings import WordSegment
from govor.search.tokens import TokenDecoder, TokenText
from govor.search.words.first_mention import FirstMentionScorer
from govor.search.words.readings import Readings, TokenScorer
from govor.search.words.usage import Usage, UsageScorer
from govor.spelling.prior import WordPrior

_LM_GAIN, _GLOSSARY_GAIN = 4.0, 12.0
"""The most that a token is expected to lower the cost of the words."""
_TRIES_A_PLACE = 6
_SHARED_TOKENS, _SHARED_WORDS = 2, 2
"""Of prefixes that end in the same tokens and words, only the best goes on."""
_PATIENCE = 3
"""The steps for which the search goes on, once a whole text is better than every prefix."""
_CACHED_LANGUAGES = 4

_usage_lock = threading.Lock()


class _Prefix(NamedTuple):
    cost: float
    """As ``Weights`` defines it, with the look-ahead of an unfinished word."""
    acoustic: float
    tokens: tuple[int, ...]
    token_costs: tuple[float, ...]
    readings: Readings
    last_words: tuple[str, ...]
    """Folded. The last may be unfinished."""
    rivals: tuple[Edit, ...]
    """The beginnings that were merged into it."""
    parent: int
    """Its place among the last step's prefixes."""

    @property
    def ending(self) -> object:
        return self.last_words, self.tokens[-_SHARED_TOKENS:]


class AttentionDecoder(TokenDecoder):
    """``max_active`` prefixes of one length compete."""

    model: AttentionModel

    def _prepare(self) -> None:
        super()._prepare()
        self._usage = lru_cache(_CACHED_LANGUAGES)(partial(_usage, self.lm))

    def search(self, lattice_beam: float = 0, pause: float | None = None) -> "AttentionSearch":
        return AttentionSearch(self)

    def segments(
        self, stretches: Iterable[Window], lattice_beam: float = 0, cores: SharedCores | None = None
    ) -> Iterator[Segment]:
        if cores is None:
            return map(self.decode, stretches)
        return cores.in_order(partial(self.decode, window) for window in stretches)

    def usage(self, language: str) -> Usage | None:
        """None if words cost nothing, or if only the lexicon's may be written."""
        if self.is_greedy or self.letter_cost == math.inf or not language:
            return None
        with _usage_lock:
            return self._usage(language)

    @cached_property
    def _sound_alikes(self) -> Callable[[str], SoundAlikes]:
        glossary = self.hotwords.entries if self.hotwords else ()
        return lru_cache(_CACHED_LANGUAGES)(
            lambda language: SoundAlikes(self.model, language, self.usage(language), glossary)
        )

    def decode(self, window: Window) -> Segment:
        usage = self.usage(window.language)
        trust = usage.trust() if usage else 1.0
        with self._scorer(usage, trust) as scorer:
            best, *others = self._finished(window, scorer)
        if usage:
            with self.scorer() as scorer:
                judge = UsageScorer(scorer.native, self, usage, trust)
                trust = usage.trust(judge.lm_gains(best.tokens, scorer.letter_cost))
        with self._scorer(usage, trust, self._boost_if_clear(best)) as scorer:
            text = TokenText(best.tokens, best.token_costs, *window.token_frames(best.tokens))
            revision = Revision(text, scorer, self.lm_weight)
            edits = [*best.rivals, *(_as_edit(best, other) for other in others)]
            if usage or self.hotwords:
                edits += self._sound_alikes(window.language).edits(revision, window)
            texts = revision.texts(edits, self.pruning.beam_for(self.model))
            if not self.is_greedy:
                texts = [with_numbers_read(text, self.model, window.language) for text in texts]
            return self.segment_of(texts, scorer, window.first_frame)

    def _boost_if_clear(self, best: _Prefix) -> float:
        """A glossary gets more among a text's rivals. In the search that would lead the model astray."""
        letters, scored = self.tree.output_letters, zip(best.tokens, best.token_costs, strict=False)
        return extra_boost([cost for token, cost in scored if letters[token]], WHISPER_BOOSTS)

    @contextmanager
    def _scorer(self, usage: Usage | None, trust: float, boost: float = 0.0) -> Iterator[TokenScorer]:
        decoder = self.bolder(boost, round(2 * trust) / 2)  # in few steps, as each takes a grammar
        with decoder.scorer() as scorer:
            native = UsageScorer(scorer.native, decoder, usage, trust) if usage else scorer.native
            yield TokenScorer(FirstMentionScorer(native) if self.hotwords else native, scorer.letter_cost)

    def _finished(self, window: Window, scorer: TokenScorer) -> list[_Prefix]:
        """Whole texts, the best first."""
        beam, width = self.pruning.beam_for(self.model), self.pruning.max_active_for(self.model)
        end, finished, patience = self.model.end_token, list[_Prefix](), _PATIENCE
        live, scores = [_Prefix(0.0, 0.0, (), (), scorer.start(), (), (), 0)], window.start()
        # One prefix always takes the model's best token, so a cheap loop cannot prune a hard passage away.
        greedy: int | None = 0
        while True:
            bound = finished[0].cost + beam if finished else math.inf
            finished = sorted([*finished, *self._ended(live, scores, scorer)], key=_cost)
            if len(live[0].tokens) == window.most_tokens:
                break
            extended = self._extended(live, scores, scorer, bound)
            kept = extended[:width] if beam == math.inf else _merged(extended, width)
            if greedy is not None and (token := int(scores[greedy].argmax())) != end:
                greedy = _place_among(kept, self._longer(live, greedy, token, scores, scorer))
            else:
                greedy = None
            if greedy is None and kept and finished and finished[0].cost < kept[0].cost and beam < math.inf:
                patience -= 1
            if not kept or patience < 0:
                break
            live, scores = (
                kept,
                window.step([prefix.parent for prefix in kept], [prefix.tokens[-1] for prefix in kept]),
            )
        if not finished:
            raise GovorError("no path survived the search")
        return finished

    def _ended(
        self, live: list[_Prefix], scores: NDArray[np.float32], scorer: TokenScorer
    ) -> Iterator[_Prefix]:
        for prefix, own in zip(live, (-scores[:, self.model.end_token]).tolist(), strict=True):
            if own < math.inf:
                cost = (prefix.acoustic + own) / self.lm_weight + scorer.final_cost(prefix.readings)
                yield prefix._replace(
                    cost=cost, acoustic=prefix.acoustic + own, token_costs=(*prefix.token_costs, own)
                )

    def _extended(
        self, live: list[_Prefix], scores: NDArray[np.float32], scorer: TokenScorer, bound: float
    ) -> list[_Prefix]:
        """The prefixes that are a token longer and within the beam, the best first.

        Tokens are tried in the model's order, until their words would have to gain too much to keep them.
        """
        beam, room = self.pruning.beam_for(self.model), 2 * self.pruning.max_active_for(self.model)
        gain = _GLOSSARY_GAIN if self.hotwords else _LM_GAIN if self.lexicon else 0.0
        scale, before = 1 / self.lm_weight, np.array([prefix.cost for prefix in live])
        limit = min(bound, (before - scale * scores.max(axis=1)).min() + beam) + gain
        places, tokens = np.divmod(
            np.flatnonzero(scores > ((before - limit) / scale)[:, None].astype(np.float32)), scores.shape[1]
        )
        guesses = before[places] - scale * scores[places, tokens]
        extended: list[_Prefix] = []
        for choice in np.argsort(guesses, kind="stable")[: _TRIES_A_PLACE * room].tolist():
            if guesses[choice] - gain > bound:
                break
            if (token := tokens.item(choice)) == self.model.end_token:
                continue
            if (prefix := self._longer(live, places.item(choice), token, scores, scorer)).cost < bound:
                insort(extended, prefix, key=_cost)
                worst = extended[room - 1].cost if len(extended) >= room else math.inf
                bound = min(bound, prefix.cost + beam, worst)
        return [prefix for prefix in extended if prefix.cost <= bound]

    def _longer(
        self, live: list[_Prefix], place: int, token: int, scores: NDArray[np.float32], scorer: TokenScorer
    ) -> _Prefix:
        prefix, own = live[place], -scores.item(place, token)
        readings, acoustic = scorer.advance(prefix.readings, token), prefix.acoustic + own
        words, letters = prefix.last_words, self.tree.output_letters[token]
        if self.tree.opens_word[token] or not words:
            words = (*words, letters)[-_SHARED_WORDS:]
        else:
            words = (*words[:-1], words[-1] + letters)
        tokens, costs = (*prefix.tokens, token), (*prefix.token_costs, own)
        return _Prefix(
            acoustic / self.lm_weight + readings.cost,
            acoustic,
            tokens,
            costs,
            readings,
            words,
            prefix.rivals,
            place,
        )


def _usage(lm: LanguageModel, language: str) -> Usage:
    return Usage(WordPrior(lm, language), language)


def _cost(prefix: _Prefix) -> float:
    return prefix.cost


def _merged(prefixes: list[_Prefix], width: int) -> list[_Prefix]:
    """The first ``width`` that end differently. Those that end like a better one become its rivals."""
    kept: dict[object, _Prefix] = {}
    for prefix in prefixes:
        if better := kept.get(ending := prefix.ending):
            kept[ending] = better._replace(rivals=(*better.rivals, _as_edit(better, prefix)))
        elif len(kept) < width:
            kept[ending] = prefix
    return list(kept.values())


def _place_among(prefixes: list[_Prefix], prefix: _Prefix) -> int | None:
    """That of one that ends like it, or else its own, as it is added. None if its words are forbidden."""
    for place, other in enumerate(prefixes):
        if other.ending == prefix.ending:
            return place
    if prefix.cost == math.inf:
        return None
    prefixes.append(prefix)
    return len(prefixes) - 1


def _as_edit(prefix: _Prefix, other: _Prefix) -> Edit:
    return difference(prefix.tokens, other.tokens, other.acoustic - prefix.acoustic)


class AttentionSearch(Search):
    """Each window is a segment of its own."""

    def __init__(self, decoder: AttentionDecoder) -> None:
        self._decoder = decoder

    def feed(self, stretch: Window) -> list[Segment]:
        return [self._decoder.decode(stretch)]

    def partial(self) -> list[WordSegment]:
        return []

    def end(self) -> list[Segment]:
        return []
