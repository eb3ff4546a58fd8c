"""Running a network on a batch of chunks: only the frames that the wanted outputs need are computed."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.nnet3.descriptors import Term
from govor.acoustic.nnet3.fields import Array
from govor.acoustic.nnet3.layers import Dense, Layer
from govor.acoustic.nnet3.network import INPUT, IVECTOR, OUTPUT, Network, Node, Stage

Rows = slice | NDArray[np.int64]


class _Read(NamedTuple):
    term: Term
    source: Rows
    target: Rows | None
    """Where those rows go, if the term is not defined at every time of the step."""


class _Step(NamedTuple):
    name: str
    node: Node
    rows: Rows
    size: int
    reads: list[list[_Read]]
    """For each part of the node's input."""


class Computation:
    """A plan for the output at the times ``outputs``, from the input at the times ``inputs``.

    Values are [times, chunks, dim]. ``known`` gives the times of the values that the computation before
    this one kept of each node.
    """

    def __init__(
        self,
        network: Network,
        inputs: range,
        outputs: range,
        known: Mapping[str, Sequence[int]] | None = None,
    ) -> None:
        self._network, self._inputs = network, inputs
        known = known or {}
        new = self._needed(outputs, known)
        carried = self._still_read(known, new)
        self.times = {name: sorted([*carried.get(name, ()), *new[name]]) for name in network.nodes}
        self._carried = {name: self._places(name, times) for name, times in carried.items() if times}
        self._new_inputs = _rows([time - inputs.start for time in new[INPUT]])
        self._stages = [list(self._steps(stage, new)) for stage in network.stages]
        readers = {t.node: n for n, steps in enumerate(self._stages) for s in steps for t in s.node.terms}
        self._last_read = [[name for name in readers if readers[name] == n] for n in range(len(self._stages))]

    def _needed(self, outputs: range, known: Mapping[str, Sequence[int]]) -> dict[str, list[int]]:
        needed: dict[str, set[int]] = {name: set() for name in self._network.nodes} | {OUTPUT: set(outputs)}
        for stage in reversed(self._network.stages):
            waiting = [(name, set(needed[name])) for name in stage.names]
            while waiting:
                name, times = waiting.pop()
                for term in self._network.nodes[name].terms:
                    read = {time + term.offset for time in times} - needed[term.node]
                    read.difference_update(known.get(term.node, ()))
                    if term.optional and (context := self._network.contexts[term.node]):
                        first, end = self._inputs.start + context[0], self._inputs.stop - context[1]
                        read = {time for time in read if first <= time < end}
                    needed[term.node] |= read
                    if read and term.node in stage.names:
                        waiting.append((term.node, read))
        return {name: sorted(times) for name, times in needed.items()}

    def _still_read(
        self, known: Mapping[str, Sequence[int]], new: Mapping[str, list[int]]
    ) -> dict[str, Sequence[int]]:
        """Later computations read later times, so what lies before this one's earliest read is dropped."""
        earliest: dict[str, int] = {}
        for name, node in self._network.nodes.items():
            for term in node.terms if new[name] else ():
                first = new[name][0] + term.offset
                earliest[term.node] = min(earliest.get(term.node, first), first)
        return {
            name: known[name][bisect_left(known[name], earliest[name]) :]
            for name in known.keys() & earliest.keys()
        }

    def _places(self, name: str, times: Sequence[int]) -> Rows:
        return _rows([bisect_left(self.times[name], time) for time in times])

    def _steps(self, stage: Stage, new: Mapping[str, list[int]]) -> Iterator[_Step]:
        groups: dict[int, dict[str, list[int]]] = {}
        for name in stage.names:
            # Frames that are closer together than the delay are computed at once.
            for turn, run in groupby(new[name], lambda time: stage.delay and time // -stage.delay):
                groups.setdefault(turn, {})[name] = list(run)
        for _, group in sorted(groups.items()):
            for name, times in group.items():
                node = self._network.nodes[name]
                reads = [[self._read(term, times) for term in part.terms] for part in node.parts]
                yield _Step(name, node, self._places(name, times), len(times), reads)

    def _read(self, term: Term, times: list[int]) -> _Read:
        held, wanted = np.array(self.times[term.node], np.int64), np.add(times, term.offset)
        found = np.flatnonzero(np.isin(wanted, held)) if term.optional else np.arange(len(times))
        source = _rows(held.searchsorted(wanted[found]).tolist())
        return _Read(term, source, None if len(found) == len(times) else found)

    def run(self, features: Array, ivectors: Array | None, kept: dict[str, Array] | None = None) -> Array:
        """From [inputs, chunks, dim] and [chunks, dim] to [outputs, chunks, dim].

        ``kept`` holds the known values, and is given every node's values at ``times``.
        """
        values, chunks = {} if kept is None else kept, features.shape[1]
        for stage, steps, finished in zip(self._network.stages, self._stages, self._last_read, strict=True):
            for name in stage.names if stage.delay or kept is not None else ():
                room = np.empty((len(self.times[name]), chunks, self._network.nodes[name].dim), np.float32)
                if name in self._carried:
                    places = self._carried[name]
                    room[places] = values[name][-len(room[places]) :]
                values[name] = room
            for step in steps:
                shape = step.size, chunks
                if step.name == INPUT:
                    result = features[self._new_inputs]
                elif step.name == IVECTOR and ivectors is not None:
                    result = np.broadcast_to(ivectors, (*shape, step.node.dim))
                else:
                    result = _applied(step.node.layer, _gather(step, values, shape), shape)
                if step.name in values:
                    values[step.name][step.rows] = result
                else:
                    values[step.name] = result
            for name in finished if kept is None else ():
                values.pop(name, None)
        return values[OUTPUT]


def _gather(step: _Step, values: Mapping[str, Array], shape: tuple[int, int]) -> list[Array]:
    parts = []
    for part, reads in zip(step.node.parts, step.reads, strict=True):
        total = np.full((*shape, part.dim), part.constant, np.float32) if part.constant or not reads else None
        for term, source, target in reads:
            if target is None:
                value = values[term.node][source]
            else:
                value = np.zeros((*shape, part.dim), np.float32)
                if term.node in values:
                    value[target] = values[term.node][source]
            value = value if term.scale == 1 else value * np.float32(term.scale)
            total = value if total is None else total + value
        assert total is not None
        parts.append(total)
    return parts or [np.zeros((*shape, 0), np.float32)]


def _applied(layer: Layer, parts: list[Array], shape: tuple[int, int]) -> Array:
    if isinstance(layer, Dense):
        return layer.on_parts(parts)
    rows = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=2)
    return layer(rows.reshape(shape[0] * shape[1], rows.shape[2])).reshape(*shape, -1)


def _rows(rows: list[int]) -> Rows:
    """A slice where one will do, since it copies nothing."""
    step = rows[1] - rows[0] if len(rows) > 1 else 1
    if rows and rows == list(range(rows[0], rows[-1] + 1, step)):
        return slice(rows[0], rows[-1] + 1, step)
    return np.array(rows, np.int64)
