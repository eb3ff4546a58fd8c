"""Lattices in Kaldi's archives."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import count, pairwise
from pathlib import Path

from govor.acoustic.defaults import GMM_DEFAULTS
from govor.acoustic.hmm.transition_ids import TransitionIds
from govor.errors import InputError
from govor.kaldi.lattice_archive import FINAL, KaldiArc, KaldiLattice, read_kaldi_lattices
from govor.kaldi.openfst import fst_bytes
from govor.kaldi.symbols import read_symbols
from govor.lattice.lattice import Entry, Lattice, Scoring
from govor.search.decoder import Segment
from govor.search.options import Weights

_LARGEST_COST = 1e20


def kaldi_arcs(segments: Iterable[Segment], words: Mapping[str, int], ids: TransitionIds) -> list[KaldiArc]:
    """Segments whose states were traced, end to end. The last arc leads to the one final state."""
    arcs: list[KaldiArc] = []
    for segment in segments:
        decoder, frames, first = segment.decoder, segment.native.frames, arcs[-1].target if arcs else 0
        for arc, visits in zip(segment.native.arcs, segment.native.states(), strict=True):
            source, target, variant, graph, acoustic = arc
            word = 0
            if variant >= 0:
                word = words[decoder.tree.words[decoder.tree.locate(variant)[0]]]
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
    path: str | Path,
    words: str | Path,
    *,
    lm_weight: float = GMM_DEFAULTS.lm_weight,
    frame_shift: float = 0.01,
) -> Iterator[tuple[str, Lattice]]:
    """Each key and lattice of an archive of Kaldi's, in any form. ``words`` is its words.txt."""
    names = {number: word for word, number in read_symbols(words).items()}
    scoring = Scoring(Weights(lm_weight=lm_weight).lm_weight or lm_weight, 0, Weights().calibration, None)
    for each in read_kaldi_lattices(path):
        try:
            lattice = _lattice(each, names, scoring, frame_shift)
        except KeyError as error:
            raise InputError(path, f"no word has the number {error}", key=each.key) from None
        except CycleError:
            raise InputError(path, "the lattice has a cycle", key=each.key) from None
        except ValueError as error:
            raise InputError(path, f"the lattice cannot be used: {error}", key=each.key) from None
        yield each.key, lattice


def _lattice(given: KaldiLattice, names: Mapping[int, str], scoring: Scoring, frame_shift: float) -> Lattice:
    arcs = [arc for arc in given.arcs if math.inf not in (arc.graph, arc.acoustic)]
    arcs = arcs if given.arcs else [KaldiArc(0, FINAL, 0, 0, 0, [])]
    if not all(abs(arc.graph) + abs(arc.acoustic) < _LARGEST_COST for arc in arcs):
        raise ValueError("a cost is NaN or impossibly large")
    arriving, before = defaultdict(list), defaultdict(list)
    for arc in arcs:
        arriving[arc.target].append(arc)
        before[arc.target].append(arc.source)
    order = [state for state in TopologicalSorter(before).static_order() if state != FINAL]
    nodes, frames, rows, entries = {max(given.start, 0): 0}, [0], [], dict[int, int]()
    for state in [*order, FINAL]:
        for arc in arriving[state]:
            if arc.source in nodes:
                if state not in nodes:
                    nodes[state] = len(frames)
                    frames.append(frames[nodes[arc.source]] + len(arc.transition_ids))
                entry = entries.setdefault(arc.word, len(entries)) if arc.word else -1
                rows.append((nodes[arc.source], nodes[state], entry, arc.graph, arc.acoustic))
    if FINAL not in nodes:
        raise ValueError("no path reaches a final state")
    return Lattice(
        frames, rows, [Entry(names[n], 0, (), 0, 0, names[n], 0) for n in entries], scoring, frame_shift
    )
