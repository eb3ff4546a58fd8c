"""A network as a graph of nodes, each with a value at every frame."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from govor.acoustic.nnet3 import layers
from govor.acoustic.nnet3.descriptors import Part, Term
from govor.acoustic.nnet3.layers import Layer

INPUT, IVECTOR, OUTPUT = "input", "ivector", "output"


class Node(NamedTuple):
    dim: int
    parts: tuple[Part, ...] = ()
    layer: Layer = layers.identity
    component: str = ""

    @property
    def terms(self) -> Iterator[Term]:
        return (term for part in self.parts for term in part.terms)


class Stage(NamedTuple):
    """One node, or the nodes of one recurrence in the order that a frame passes through them."""

    names: tuple[str, ...]
    delay: int = 0
    """Frames to the nearest one that a recurrence reads: negative if it runs forwards; 0 if it is none."""


@dataclass(frozen=True, eq=False)
class Network:
    nodes: Mapping[str, Node]
    """Only those that the output needs."""

    @property
    def input_dim(self) -> int:
        return self.nodes[INPUT].dim

    @property
    def ivector_dim(self) -> int:
        return self.nodes[IVECTOR].dim if IVECTOR in self.nodes else 0

    @cached_property
    def contexts(self) -> dict[str, tuple[int, int] | None]:
        """The frames of input that each node needs to its left and right; None if it needs none at all."""
        needs = {name: [t for t in node.terms if not t.optional] for name, node in self.nodes.items()}
        contexts: dict[str, tuple[int, int] | None] = {}
        for name in _in_order({name: [term.node for term in terms] for name, terms in needs.items()}):
            reaches = [(c[0] - t.offset, c[1] + t.offset) for t in needs[name] if (c := contexts[t.node])]
            lefts, rights = zip(*reaches, strict=True) if reaches else ((0,), (0,))
            contexts[name] = (max(lefts), max(rights)) if reaches or name == INPUT else None
        return contexts

    @property
    def context(self) -> tuple[int, int]:
        left, right = self.contexts[OUTPUT] or (0, 0)
        return max(left, 0), max(right, 0)

    @cached_property
    def is_feed_forward(self) -> bool:
        """Whether an output depends only on its context, and not on where its chunk begins or ends."""
        return not any(term.optional for node in self.nodes.values() for term in node.terms)

    @cached_property
    def stages(self) -> list[Stage]:
        """In the order of computing. Raises ``ValueError`` for a recurrence that cannot be run."""
        if self.is_feed_forward:
            reads = {name: [term.node for term in node.terms] for name, node in self.nodes.items()}
            return [Stage((name,)) for name in _in_order(reads)]
        sources = {name: ancestors(self.nodes, name) for name in self.nodes}
        loops = {
            name: tuple(sorted(other for other in sources[name] if name in sources[other]))
            for name in sources
        }
        # A stage has more ancestors than any that it reads.
        return [
            self._stage(loop) for loop in sorted(set(loops.values()), key=lambda n: (len(sources[n[0]]), n))
        ]

    def _stage(self, names: tuple[str, ...]) -> Stage:
        inner = {name: [term for term in self.nodes[name].terms if term.node in names] for name in names}
        delays = {term.offset for terms in inner.values() for term in terms} - {0}
        endless = any(t.optional and not self.contexts[t.node] for terms in inner.values() for t in terms)
        if delays and (min(delays) < 0 < max(delays) or endless):
            raise ValueError(f"the recurrence through '{names[0]}' has no frame to start from")
        order = _in_order({name: [t.node for t in terms if not t.offset] for name, terms in inner.items()})
        return Stage(tuple(order), min(delays, key=abs, default=0))


def ancestors(nodes: Mapping[str, Node], name: str) -> set[str]:
    """The node, and all that it reads at any remove."""
    found, waiting = {name}, [name]
    while waiting:
        new = {term.node for term in nodes[waiting.pop()].terms} - found
        found |= new
        waiting += new
    return found


def _in_order(sources: Mapping[str, list[str]]) -> list[str]:
    try:
        return list(TopologicalSorter(sources).static_order())
    except CycleError as error:
        raise ValueError(f"the node '{error.args[1][0]}' needs its own value") from None
