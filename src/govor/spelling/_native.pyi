from collections.abc import Iterable

from govor.lm.trie import Floats, Ints

class WordGraph:
    """Words and their costs, in nats: see word_graph.h. In ``lines``, a line feed ends each word."""

    @staticmethod
    def of_words(lines: str, probabilities: Floats, /) -> WordGraph: ...
    @staticmethod
    def of_arcs(first_arc: Ints, letters: Ints, targets: Ints, finals: Ints, cost: float, /) -> WordGraph: ...
    def cost(self, word: str, /) -> float:
        """Infinity for a word that it lacks."""
    def least_cost(self, beginning: str, /) -> float:
        """Of the cheapest word that begins so."""
    def holds(self, lines: str, /) -> bytes:
        """A 1 or a 0 for each word."""

class Channel:
    """See channel.h. A rule is what was meant, what is typed, and the cost."""

    def __init__(
        self,
        rules: Iterable[tuple[str, str, float]],
        wrong: float,
        missing: float,
        extra: float,
        swapped: float,
        doubled: float,
        stretched: float,
        initial: float,
    ) -> None: ...

def find_candidates(
    graph: WordGraph,
    channel: Channel,
    typed: str,
    total: float,
    channel_limit: float,
    beam: float,
    hyphen: float,
    words: int,
) -> list[tuple[str, float]]:
    """What may have been meant, best first, each with the channel's cost: see candidates.h."""
