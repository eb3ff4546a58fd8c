"""What each token, or pair of tokens, may stand for."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from govor.spelling._native import find_candidates
from govor.spelling.channel import USUAL_ERROR_RATE, Channel
from govor.spelling.lattice import Reading
from govor.spelling.prior import CACHED_WORDS, HYPHEN_COST, WordPrior
from govor.spelling.tokens import Token

# In nats.
_MARGIN = 4.0  # how far context may lift a candidate against what was typed
_BEAM = 6.0  # and against the best candidate
# The channel's. One error is sought first: that is quick and complete, and narrows the search for more.
_MOST_COSTS = (13.0, 23.0)
_MOST_JOINING_COSTS = (12.0,)
_NAME_COST = 4.0  # of changing a word that looks like a name

_MOST_CANDIDATES = 6
_MOST_WORDS = 4


class Rates(NamedTuple):
    """Shares of a text's words."""

    error: float = USUAL_ERROR_RATE
    new: float = 0.02
    """Right, but in no dictionary."""


class Readings:
    def __init__(self, prior: WordPrior, channel: Channel) -> None:
        self.prior, self._channel = prior, channel
        self.candidates = lru_cache(CACHED_WORDS)(self._candidates)

    def of_sentence(self, line: str, tokens: Sequence[Token], rates: Rates) -> list[list[Reading]]:
        """For each token, the readings that start there. The first leaves it as it is."""
        surprise = math.log(USUAL_ERROR_RATE / rates.error)
        readings = []
        for token, following in zip(tokens, [*tokens[1:], None], strict=True):
            found = [(1, token.word, 0.0)]
            if self.is_checked(token):
                added = surprise + _NAME_COST * token.name
                found += [(1, meant, cost + added) for meant, cost in self.candidates(token.word)]
                if following and self.is_checked(following) and line[token.end : following.start] == " ":
                    joined = self.candidates(f"{token.word} {following.word}")
                    found += [(2, meant, cost + added) for meant, cost in joined]
            readings.append([self._reading(*each, rates.new) for each in found])
        return readings

    def is_checked(self, token: Token) -> bool:
        """A word that is mostly of another script is foreign, not wrong."""
        return not token.fixed and 2 * sum(map(self.prior.alphabet.__contains__, token.word)) > len(
            token.word
        )

    def _reading(self, tokens: int, meant: str, channel: float, new_share: float) -> Reading:
        words = tuple(meant.split(" "))
        return Reading(tokens, words, tuple(self.prior.cost(word, new_share) for word in words), channel)

    def _candidates(self, typed: str) -> list[tuple[str, float]]:
        """Each with the channel's cost. Two typed words are only ever read as one."""
        usual = Rates().new
        limit = self._reading(1, typed, 0, usual).cost + _MARGIN
        most_costs, most_words = (_MOST_JOINING_COSTS, 1) if " " in typed else (_MOST_COSTS, _MOST_WORDS)
        found: dict[str, tuple[float, float]] = {}
        for most_cost, graph in product(most_costs, self.prior.graphs):
            for meant, cost in find_candidates(
                graph, self._channel.native, typed, limit, most_cost, _BEAM, HYPHEN_COST, most_words
            ):
                total = self._reading(1, meant, cost, usual).cost
                found[meant] = total, cost
                limit = min(limit, total + _BEAM)
        best = sorted(found, key=found.__getitem__)[:_MOST_CANDIDATES]
        return [(meant, found[meant][1]) for meant in best if found[meant][0] <= limit]
