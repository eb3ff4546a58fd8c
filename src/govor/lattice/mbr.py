"""Each word's posterior, and the words with the fewest expected errors, by aligning all paths to one."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from govor.search import _native

_NO_WORD = -1
_MAX_ROUNDS = 10


class Slot(NamedTuple):
    arc: int
    """One that has the word."""
    posterior: float


def consensus(
    lattice: _native.Lattice,
    posteriors: Sequence[float],
    words: Sequence[int],
    path: Sequence[int],
    mbr: bool,
) -> list[Slot]:
    """The words of ``path``'s arcs. With ``mbr``, each gives way to its likeliest rival until none does."""
    for rounds_left in reversed(range(_MAX_ROUNDS if mbr else 1)):
        row = [_NO_WORD] * (2 * len(path) + 1)  # with room for another word in each gap
        row[1::2] = [words[arc] for arc in path]
        votes = [Counter({_NO_WORD: 1.0}) for _ in row]
        leaders: dict[tuple[int, int], tuple[float, int]] = {}
        for slot, arc, mass in lattice.slot_posteriors(posteriors, words, row):
            votes[slot].update({words[arc]: mass, _NO_WORD: -mass})
            leaders[slot, words[arc]] = max((mass, arc), leaders.get((slot, words[arc]), (0, 0)))
        winners = [each.most_common(1)[0][0] for each in votes]
        if winners == row or not rounds_left:
            break
        path = [leaders[slot, word][1] for slot, word in enumerate(winners) if word != _NO_WORD]
    return [Slot(arc, each[words[arc]]) for arc, each in zip(path, votes[1::2], strict=True)]
