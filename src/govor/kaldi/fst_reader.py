"""Reading OpenFst's binary files with standard arcs: vector, const, look-ahead and ngram."""

import mmap
import struct
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from govor.errors import InputError
from govor.files.text import open_binary
from govor.kaldi.openfst import MAGIC

ARC = np.dtype([("input", "<i4"), ("output", "<i4"), ("cost", "<f4"), ("target", "<i4")])
NO_STATE = -1

_CONST_STATE = np.dtype([("final", "<f4"), ("first_arc", "<u4"), ("arcs", "<u4"), ("epsilons", "<u4", 2)])
_SYMBOLS_MAGIC, _ADD_ON_MAGIC = 2125658996, 446681434
_INPUT_SYMBOLS, _OUTPUT_SYMBOLS, _ALIGNED = 1, 2, 4
_ALIGNMENT = 16


@dataclass(frozen=True, eq=False)
class Fst:
    """Costs are negated natural logs. The arcs of state ``s`` are ``first_arc[s]:first_arc[s + 1]``."""

    start: int
    finals: NDArray[np.float32]
    """Infinite for a state that is not final."""
    first_arc: NDArray[np.int64]
    arcs: NDArray[Any]
    """Of type ``ARC``. In an ngram FST, only the back-off arcs have a target; the rest have ``NO_STATE``."""
    output_symbols: dict[int, str] | None = None
    oldest_words: NDArray[np.int32] | None = None
    """In an ngram FST, the word that each state's history loses in backing off. 0 opens a sentence."""

    def sources(self) -> NDArray[np.int32]:
        """The state that each arc leaves."""
        return np.repeat(np.arange(len(self.finals), dtype=np.int32), np.diff(self.first_arc))


class _Header(NamedTuple):
    kind: str
    aligned: bool
    start: int
    num_states: int
    num_arcs: int
    output_symbols: dict[int, str] | None


class _Cursor:
    """Raises ``ValueError`` or ``struct.error`` beyond the end, so no count can outgrow the file."""

    def __init__(self, data: mmap.mmap | bytes) -> None:
        self.data, self.at = data, 0

    def numbers(self, layout: str) -> tuple[Any, ...]:
        values = struct.unpack_from(layout, self.data, self.at)
        self.at += struct.calcsize(layout)
        return values

    def array(self, kind: DTypeLike, count: int, alignment: int = 1) -> NDArray[Any]:
        self.at += -self.at % alignment
        if count < 0:
            raise ValueError
        array = np.frombuffer(self.data, kind, count, self.at)
        self.at += array.nbytes
        return array

    def bits(self, count: int) -> NDArray[np.bool_]:
        return np.unpackbits(self.array("u1", -(-count // 64) * 8), count=count, bitorder="little").view(bool)

    def text(self) -> str:
        return self.array("u1", *self.numbers("<i")).tobytes().decode(errors="replace")

    def symbols(self, wanted: bool) -> dict[int, str]:
        if self.numbers("<i") != (_SYMBOLS_MAGIC,):
            raise ValueError
        self.text()
        _, count = self.numbers("<qq")
        data, at, symbols = self.data, self.at, {}
        length, number = struct.Struct("<I").unpack_from, struct.Struct("<q").unpack_from
        for _ in range(count):
            end = at + 4 + length(data, at)[0]
            if wanted:
                symbols[number(data, end)[0]] = data[at + 4 : end].decode(errors="replace")
            at = end + 8
        self.at = at
        return symbols


def read_fst(path: Path) -> Fst:
    """A const FST's arcs are mapped, not copied. A look-ahead FST's reachability tables are passed over."""
    with open_binary(path) as stream:
        if stream.peek(4)[:4] != struct.pack("<i", MAGIC):
            raise InputError(path, "this is not one of OpenFst's binary files")
        mappable = stream.seekable()
        cursor = _Cursor(
            mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) if mappable else stream.read()
        )
    try:
        header = _read_header(cursor, path)
        if header.kind.endswith("_lookahead") and cursor.numbers("<i") == (_ADD_ON_MAGIC,):
            header = _read_header(cursor, path)
        if header.kind not in _BODIES:
            cause = f"an FST of type '{header.kind[:40]}' cannot be read; convert it with fstconvert"
            raise InputError(path, f"{cause} --fst_type=const")
        fst = replace(_BODIES[header.kind](cursor, header), output_symbols=header.output_symbols)
        _check(fst)
    except (ValueError, OverflowError, IndexError, struct.error):
        raise InputError(path, "the FST is truncated or damaged") from None
    return fst


def _read_header(cursor: _Cursor, path: Path) -> _Header:
    if cursor.numbers("<i") != (MAGIC,):
        raise ValueError
    kind, arc_type = cursor.text(), cursor.text()
    if arc_type != "standard":
        raise InputError(path, f"the FST has arcs of type '{arc_type[:40]}', where 'standard' is needed")
    version, flags, _, start, num_states, num_arcs = cursor.numbers("<iiQqqq")
    if flags & _INPUT_SYMBOLS:
        cursor.symbols(wanted=False)
    symbols = cursor.symbols(wanted=True) if flags & _OUTPUT_SYMBOLS else None
    return _Header(kind, bool(flags & _ALIGNED) or version == 1, start, num_states, num_arcs, symbols)


def _read_const(cursor: _Cursor, header: _Header) -> Fst:
    alignment = _ALIGNMENT if header.aligned else 1
    states = cursor.array(_CONST_STATE, header.num_states, alignment)
    first_arc = np.append(states["first_arc"].astype(np.int64), header.num_arcs)
    return Fst(header.start, states["final"].copy(), first_arc, cursor.array(ARC, header.num_arcs, alignment))


def _read_vector(cursor: _Cursor, header: _Header) -> Fst:
    finals: list[float] = []
    first_arc, arcs = [0], bytearray()
    # One that was written to a pipe does not say how many states it has.
    while cursor.at < len(cursor.data) if header.num_states < 0 else len(finals) < header.num_states:
        final, count = cursor.numbers("<fq")
        finals.append(final)
        first_arc.append(first_arc[-1] + count)
        arcs += cursor.array(ARC, count).tobytes()
    return Fst(header.start, np.array(finals, np.float32), np.array(first_arc), np.frombuffer(arcs, ARC))


def _read_ngram(cursor: _Cursor, _: _Header) -> Fst:
    """States form a tree by their back-off arcs. Two bit strings count their children and words in unary."""
    num_states, num_words, num_finals = cursor.numbers("<qqq")
    tree, lists, is_final = map(cursor.bits, (2 * num_states + 1, num_words + num_states + 1, num_states))
    oldest_words, words = cursor.array("<i4", num_states + 1)[:-1], cursor.array("<i4", num_words)
    backoffs, final_costs = cursor.array("<f4", num_states + 1), cursor.array("<f4", num_finals)
    costs = cursor.array("<f4", num_words + 1)[:-1]

    finals = np.full(num_states, np.inf, np.float32)
    finals[is_final] = final_costs
    # Every state but the first opens with a back-off arc, which takes the place of the 0 before its list.
    is_word = lists[1:-1]
    arcs = np.zeros(len(is_word), ARC)
    arcs["input"][is_word] = arcs["output"][is_word] = words
    arcs["cost"][is_word], arcs["cost"][~is_word] = costs, backoffs[1:-1]
    arcs["target"] = NO_STATE
    arcs["target"][~is_word] = (np.flatnonzero(tree) - np.arange(num_states) - 1)[1:]
    first_arc = np.concatenate([[0], np.flatnonzero(~is_word), [len(arcs)]])
    return Fst(min(1, num_states - 1), finals, first_arc, arcs, oldest_words=oldest_words)


_BODIES = {"const": _read_const, "vector": _read_vector, "ngram": _read_ngram}


def _check(fst: Fst) -> None:
    targets = fst.arcs["target"] if fst.oldest_words is None else fst.arcs["target"][fst.arcs["input"] == 0]
    if not (
        0 <= fst.start < len(fst.finals)
        and fst.first_arc[0] == 0
        and (np.diff(fst.first_arc) >= 0).all()
        and 0 <= targets.min(initial=0) <= targets.max(initial=0) < len(fst.finals)
        and min(fst.arcs["input"].min(initial=0), fst.arcs["output"].min(initial=0)) >= 0
        and fst.arcs["cost"].min(initial=0) > -np.inf  # NaN fails too
        and fst.finals.min() > -np.inf
    ):
        raise ValueError
