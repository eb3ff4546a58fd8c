"""The forms of a lattice in Kaldi's archives: text or OpenFst's binary, compact or with an arc a frame."""

import math
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from govor.errors import InputError
from govor.files import limits
from govor.files.binary import open_binary
from govor.files.text import cleaned, read_lines
from govor.kaldi.openfst import MAGIC
from govor.kaldi.reader import KaldiReader

FINAL = -1
"""The target of an arc that stands for a state's final weight."""

# Each arc type's pair of costs, and whether it is compact.
_ARC_TYPES = {
    b"lattice4": ("<ff", False),
    b"lattice8": ("<dd", False),
    b"compactlattice44": ("<ff", True),
    b"compactlattice84": ("<dd", True),
}
_HAS_SYMBOLS = 3


class KaldiArc(NamedTuple):
    source: int
    target: int
    word: int
    graph: float
    acoustic: float
    transition_ids: list[int]


class KaldiLattice(NamedTuple):
    key: str
    start: int
    arcs: list[KaldiArc]


def read_kaldi_lattices(path: str | Path) -> Iterator[KaldiLattice]:
    with open_binary(path) as stream:
        if struct.pack("<i", MAGIC) in stream.peek(limits.TOKEN_BYTES)[: limits.TOKEN_BYTES]:
            reader = KaldiReader(stream, path)
            while not reader.at_end():
                reader.key = cleaned(reader.read_token())
                yield KaldiLattice(reader.key, *_read_binary(reader))
            return
    yield from _read_text(path)


def _read_text(path: str | Path) -> Iterator[KaldiLattice]:
    key, arcs = None, list[KaldiArc]()
    for number, line in read_lines(path, keep_blank=True):
        if key is None:
            key, arcs = line.strip() or None, []
        elif fields := line.split():
            try:
                arcs.append(_parse_arc(fields))
            except ValueError:
                raise InputError(
                    path, "this is not an arc or a final state of a lattice", number, key
                ) from None
        else:
            yield KaldiLattice(key, arcs[0].source if arcs else 0, arcs)
            key = None
    if key is not None:
        raise InputError(path, "the file ends within a lattice: it is truncated", key=key)


def _parse_arc(fields: list[str]) -> KaldiArc:
    """A final state is one number, a compact arc three and a plain arc four. A weight may follow."""
    graph, acoustic, *string = fields.pop().split(",") if "," in fields[-1] else ("0", "0")
    source, *rest = map(int, fields)
    target, *labels, word = rest or (FINAL, 0)
    if len(labels) + len(string) > 1 or min(rest, default=0) < 0 or source < 0:
        raise ValueError
    ids = [int(each) for text in string if text for each in text.split("_")] or [*filter(None, labels)]
    return KaldiArc(source, target, word, float(graph), float(acoustic), ids)


def _read_binary(reader: KaldiReader) -> tuple[int, list[KaldiArc]]:
    def unpack(layout: str) -> tuple[int, ...]:
        return struct.unpack(layout, reader.read_bytes(struct.calcsize(layout)))

    def name() -> bytes:
        return reader.read_bytes(min(*unpack("<i"), limits.TOKEN_BYTES))

    if unpack("<i") != (MAGIC,) or name() != b"vector" or (arc_type := name()) not in _ARC_TYPES:
        raise reader.error("this is not a lattice in Kaldi's binary form")
    costs, compact = _ARC_TYPES[arc_type]
    _, flags, _, start, num_states, _ = unpack("<iiQqqq")
    if flags & _HAS_SYMBOLS:
        raise reader.error("the lattice has symbol tables in it; pass it through lattice-copy")
    if not 0 <= num_states <= limits.LATTICE_STATES:
        raise reader.error(f"the lattice claims {num_states} states; the limit is {limits.LATTICE_STATES}")

    def weight(label: int) -> tuple[float, float, list[int]]:
        graph, acoustic = unpack(costs)
        if not compact:
            return graph, acoustic, [label] if label else []
        if not 0 <= (length := unpack("<i")[0]) <= limits.LATTICE_STATES:
            raise reader.error(f"the data is corrupt: it claims an arc of {length} frames")
        return graph, acoustic, list(unpack(f"<{length}i"))

    arcs = []
    for state in range(num_states):
        if (final := weight(0))[0] != math.inf:
            arcs.append(KaldiArc(state, FINAL, 0, *final))
        for _ in range(*unpack("<q")):
            label, word = unpack("<ii")
            own, (target,) = weight(label), unpack("<i")
            if not 0 <= target < num_states:
                raise reader.error(f"the data is corrupt: an arc leads to state {target} of {num_states}")
            arcs.append(KaldiArc(state, target, word, *own))
    return start, arcs
