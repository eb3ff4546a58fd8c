"""The shape of each phone's HMM, and the transition probabilities of its tied states."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import TreeTopology
from govor.acoustic.hmm.tree import PDF_CLASS, ContextTree

SELF_LOOP_SCALE = 0.1
"""Kaldi's weight on the cost of staying in a state or leaving it. The choice of where to go has weight 1."""


class HmmState(NamedTuple):
    """The first frame in a state has the pdf of ``forward_class``, and the rest that of ``loop_class``."""

    forward_class: int
    loop_class: int
    destinations: tuple[int, ...]
    """The number after the last state's is the exit."""
    probabilities: tuple[float, ...]
    """Before training."""


Shape: TypeAlias = tuple[HmmState, ...]


class TiedState(NamedTuple):
    phone: int
    state: int
    forward_pdf: int
    loop_pdf: int


def left_to_right(num_states: int) -> Shape:
    return tuple(HmmState(state, state, (state, state + 1), (0.75, 0.25)) for state in range(num_states))


@dataclass(frozen=True, eq=False)
class TransitionModel:
    shapes: Mapping[int, Shape]
    """By phone."""
    states: tuple[TiedState, ...]
    log_probabilities: NDArray[np.float64]
    """Natural logs: one for each destination of each tied state, in order."""

    @classmethod
    def untrained(cls, shapes: Mapping[int, Shape], tree: ContextTree) -> "TransitionModel":
        """With a tied state for every pdf that the tree can give each phone's states."""
        states = []
        for phone in sorted(shapes):
            for number, state in enumerate(shapes[phone]):
                forward, loop = (sorted(tree.pdfs({tree.centre: phone, PDF_CLASS: c})) for c in state[:2])
                same = state.forward_class == state.loop_class
                pairs = zip(forward, loop, strict=True) if same else product(forward, loop)
                states += [TiedState(phone, number, *pair) for pair in pairs]
        probabilities = [p for tied in states for p in shapes[tied.phone][tied.state].probabilities]
        return cls(shapes, tuple(states), np.log(probabilities))

    @cached_property
    def num_pdfs(self) -> int:
        return 1 + max(max(tied.forward_pdf, tied.loop_pdf) for tied in self.states)

    @property
    def is_chain(self) -> bool:
        """Only chain models give a phone's first frame a pdf of its own."""
        return any(state.forward_class != state.loop_class for s in self.shapes.values() for state in s)

    @cached_property
    def arcs(self) -> NDArray[np.int64]:
        """For each log-probability: (index of its tied state, HMM state, destination)."""
        return np.array(
            [
                (index, tied.state, destination)
                for index, tied in enumerate(self.states)
                for destination in self.shapes[tied.phone][tied.state].destinations
            ]
        )

    def pdfs_only_of(self, phones: Collection[int]) -> NDArray[np.bool_]:
        """A mask of the pdfs that no other phone uses."""
        mask = np.ones(self.num_pdfs, bool)
        mask[[pdf for tied in self.states if tied.phone not in phones for pdf in tied[2:]]] = False
        return mask

    def topology(self, tree: ContextTree, self_loop_scale: float = SELF_LOOP_SCALE) -> TreeTopology:
        """The HMMs with Kaldi's graph costs. Raises ``ValueError`` if the parts do not fit together."""
        owners, sources, destinations = self.arcs.T
        loops, logs = sources == destinations, self.log_probabilities
        staying = np.bincount(owners[loops], np.exp(logs[loops]), len(self.states))
        log_leaving = np.log(np.maximum(1 - staying, 1e-10))[owners]
        costs = np.where(loops, -self_loop_scale * logs, (1 - self_loop_scale) * log_leaving - logs)
        shapes = [
            [state[:3] for state in self.shapes.get(phone, ())] for phone in range(max(self.shapes) + 1)
        ]
        return TreeTopology(tree.questions, shapes, self.states, costs.tolist(), self.num_pdfs)
