"""OpenFst's binary form of a vector FST."""

import struct
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

MAGIC = 2125659606
_VERSION, _EXPANDED_AND_MUTABLE = 2, 3
_INPUT_SORTED, _OUTPUT_SORTED = 1 << 28, 1 << 30


def fst_bytes(
    arcs: Sequence[Sequence[float]],
    finals: Mapping[int, float],
    start: int = 0,
    sort: Literal["input", "output"] = "input",
) -> bytes:
    """Arcs are (from, to, input, output, cost); with two costs, graph and acoustic, it is a Kaldi lattice."""
    table = np.array(arcs, np.float64).reshape(len(arcs), -1) if len(arcs) else np.zeros((0, 5))
    table = table[np.lexsort((table[:, 2 if sort == "input" else 3], table[:, 0]))]
    costs = table.shape[1] - 4
    rows = np.zeros(len(table), [("labels", "<i4", (2,)), ("costs", "<f4", (costs,)), ("to", "<i4")])
    rows["labels"], rows["costs"], rows["to"] = table[:, 2:4], table[:, 4:], table[:, 1]
    states = 1 + max(int(table[:, :2].max(initial=start)), *finals, 0)
    bounds = np.searchsorted(table[:, 0], np.arange(states + 1)).tolist()

    names = b"vector", b"standard" if costs == 1 else b"lattice4"
    properties = _EXPANDED_AND_MUTABLE | (_INPUT_SORTED if sort == "input" else _OUTPUT_SORTED)
    parts = [struct.pack("<i", MAGIC), *(struct.pack("<i", len(name)) + name for name in names)]
    parts.append(struct.pack("<iiQqqq", _VERSION, 0, properties, start, states, len(rows)))
    for state in range(states):
        final = [finals[state], 0][:costs] if state in finals else [np.inf] * costs
        own = rows[bounds[state] : bounds[state + 1]]
        parts += [struct.pack(f"<{costs}fq", *final, len(own)), own.tobytes()]
    return b"".join(parts)
