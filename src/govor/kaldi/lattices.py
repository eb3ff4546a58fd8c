"""Lattices in Kaldi's archives."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import count, pairwise
from pathlib import Path
from typing import NamedTuple

from govor.errors import InputError
from govor.files.binary import open_binary
from govor.files.text import read_lines
from govor.kaldi.lang import read_symbols
from govor.kaldi.openfst import fst_bytes
from govor.kaldi.transition_ids import TransitionIds
from govor.search.lattice import Entry, Lattice, Scoring
from govor.search.options import HMM_LM_WEIGHT, Weights
from govor.search.phrases import Phrase

_FINAL = -1


class KaldiArc(NamedTuple):
    source: int
    target: int
    word: int
    graph: float
    acoustic: float
    transition_ids: list[int]


def kaldi_arcs(phrases: Iterable[Phrase], words: Mapping[str, int], ids: TransitionIds) -> list[KaldiArc]:
    """Phrases whose states were traced, end to end. The last arc leads to the one final state."""
    arcs: list[KaldiArc] = []
    for phrase in phrases:
        decoder, frames, first = phrase.decoder, phrase.native.frames, arcs[-1].target if arcs else 0
        for arc, visits in zip(phrase.native.arcs, phrase.native.states(), strict=True):
            source, target, variant, graph, acoustic = arc
            word = 0
            if variant >= 0:
                word = words[decoder.network.words[decoder.network.locate(variant)[0]]]
                graph += decoder.costs[variant]
            arcs.append(
                KaldiArc(first + source, first + target, word, graph, acoustic, ids(visits, frames[target]))
            )
    return arcs


def archive_entry(key: str, arcs: list[KaldiArc], compact: bool) -> bytes:
    """A CompactLattice as text, or else a Lattice, with an arc for each frame, in binary."""
    end = arcs[-1].target
    if compact:
        lines = (
            f"{source}\t{target}\t{word}\t{graph:.7g},{acoustic:.7g},{'_'.join(map(str, ids))}\n"
            for source, target, word, graph, acoustic, ids in sorted(arcs)
        )
        return f"{key} \n{''.join(lines)}{end}\t0,0,\n\n".encode()
    fresh = count(end + 1)
    rows: list[tuple[float, ...]] = []
    for source, target, word, graph, acoustic, ids in arcs:
        states = pairwise([source, *(next(fresh) for _ in ids[1:]), target])
        for place, (pair, label) in enumerate(zip(states, ids or [0], strict=True)):
            rows.append((*pair, label, *((0, 0, 0) if place else (word, graph, acoustic))))
    return f"{key} ".encode() + fst_bytes(rows, {end: 0})


def read_lattices(
    path: str | Path, words: str | Path, *, lm_weight: float = HMM_LM_WEIGHT, frame_shift: float = 0.01
) -> Iterator[tuple[str, Lattice]]:
    """Each key and lattice of an archive of Kaldi's compact lattices as text. ``words`` is its words.txt."""
    names = {number: word for word, number in read_symbols(words).items()}
    scoring = Scoring(Weights(lm_weight=lm_weight).lm_weight or lm_weight, 0, Weights().calibration, None)
    with open_binary(path) as stream:
        if b"\xd6\xfd\xb2\x7e" in stream.read(1024):
            raise InputError(path, "these lattices are binary; convert them with lattice-copy ark:- ark,t:-")
    key, arcs = None, list[KaldiArc]()
    for number, line in read_lines(path, keep_blank=True):
        try:
            if key is None:
                key, arcs = line.strip() or None, []
            elif fields := line.split():
                arcs.append(_parse_arc(fields))
            else:
                yield key, _lattice(arcs, names, scoring, frame_shift)
                key = None
        except (ValueError, KeyError, OverflowError, TypeError) as error:
            cause = (
                f"no word has the number {error}" if isinstance(error, KeyError) else "not a compact lattice"
            )
            raise InputError(
                path, "the lattice has a cycle" if isinstance(error, CycleError) else cause, number, key
            ) from None
    if key is not None:
        raise InputError(path, "the file ends within a lattice: it is truncated", key=key)


def _parse_arc(fields: list[str]) -> KaldiArc:
    """An arc has three numbers, and a final state one. A weight may follow."""
    graph, acoustic, ids = fields.pop().split(",") if len(fields) % 2 == 0 else ("0", "0", "")
    source, target, word = map(int, fields) if len(fields) > 1 else (int(fields[0]), _FINAL, 0)
    return KaldiArc(
        source, target, word, float(graph), float(acoustic), list(map(int, ids.split("_"))) if ids else []
    )


def _lattice(arcs: list[KaldiArc], names: Mapping[int, str], scoring: Scoring, frame_shift: float) -> Lattice:
    arcs = arcs or [KaldiArc(0, _FINAL, 0, 0, 0, [])]
    arriving, before = defaultdict(list), defaultdict(list)
    for arc in arcs:
        arriving[arc.target].append(arc)
        before[arc.target].append(arc.source)
    order = [state for state in TopologicalSorter(before).static_order() if state != _FINAL]
    nodes, frames, rows, entries = {arcs[0].source: 0}, [0], [], dict[int, int]()
    for state in [*order, _FINAL]:
        for arc in arriving[state]:
            if arc.source in nodes:
                if state not in nodes:
                    nodes[state] = len(frames)
                    frames.append(frames[nodes[arc.source]] + len(arc.transition_ids))
                entry = entries.setdefault(arc.word, len(entries)) if arc.word else -1
                rows.append((nodes[arc.source], nodes[state], entry, arc.graph, arc.acoustic))
    if _FINAL not in nodes:
        raise ValueError("no final state")
    return Lattice(
        frames, rows, [Entry(names[n], 0, (), 0, 0, names[n], 0) for n in entries], scoring, frame_shift
    )
