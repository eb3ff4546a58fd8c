"""Giving times to the words that the first pass left out, where the audio has room for just them."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from govor.alignment.frames import FrameWindow
from govor.alignment.spotting import Block, Spot

_SPARE_PHONES = 8
_MOST_PHONES = 200


def with_gaps_filled(
    block: Block, frames: FrameWindow, sizes: Sequence[int], known: Sequence[bool], pause: int
) -> list[Spot]:
    """The block's words, and rough times for the unknown ones and for those that were said badly or wrongly.

    ``sizes`` has each word's number of phones. A word is ``after_gap`` if words or speech are lost before it.
    No word that the lexicon lacks holds a quiet stretch of ``pause`` frames.
    """
    passed = {spot.place: spot for spot in block.spots}
    found = [spot for spot in block.spots if known[spot.place]]
    filled, before = [], Spot(block.first - 1, block.start, block.start)
    for after in [*found, Spot(block.last, block.end, block.end)]:
        places = range(before.place + 1, after.place)
        if places or after.after_gap:
            phones = frames.phones(before.end, after.start)
            between = _filling(places, before.end, after.start, phones, sizes, known, passed, pause)
            whole = len(between) == len(places) and len(phones) <= _most_heard(sum(sizes[n] for n in places))
            filled += between if whole else [spot._replace(after_gap=True) for spot in between]
            after = after._replace(after_gap=not whole)
        filled.append(before := after)
    return filled[:-1]


def _filling(
    places: range,
    start: int,
    end: int,
    phones: NDArray[np.int32],
    sizes: Sequence[int],
    known: Sequence[bool],
    passed: dict[int, Spot],
    pause: int,
) -> list[Spot]:
    if not places:
        return []
    wanted = sum(sizes[n] for n in places if known[n])
    total = sum(sizes[n] for n in places)
    if wanted <= min(2 * len(phones) + _SPARE_PHONES, _MOST_PHONES) and len(phones) <= _most_heard(total):
        return _shared(places, start, end, phones, sizes, known, pause)

    # Only unknown words can still be timed: those that the path took straight after or before a known one.
    leading, trailing = places.start, places.stop
    while leading < trailing and leading in passed and not passed[leading].after_gap:
        leading += 1
    while (
        leading < trailing
        and trailing - 1 in passed
        and (trailing == places.stop or not passed[trailing].after_gap)
    ):
        trailing -= 1
    spots = []
    if head := range(places.start, leading):
        own, phones = np.split(phones, [sum(sizes[n] for n in head)])
        spots += _shared(
            head, start, int(own[-1, 1]) if len(own) else passed[head[-1]].end, own, sizes, known, pause
        )
    if tail := range(trailing, places.stop):
        own = phones[-sum(sizes[n] for n in tail) :]
        first = int(own[0, 0]) if len(own) else max([passed[tail[0]].start, *(spot.end for spot in spots)])
        spots += _shared(tail, first, end, own, sizes, known, pause)
    return spots


def _most_heard(phones: int) -> int:
    return 2 * phones + _SPARE_PHONES // 2 if phones else 1


def _shared(
    places: range,
    start: int,
    end: int,
    phones: NDArray[np.int32],
    sizes: Sequence[int],
    known: Sequence[bool],
    pause: int,
) -> list[Spot]:
    """Share the heard phones among the words by their sizes, or the frames if too few phones were heard."""
    if len(phones) < len(places):
        if end - start < len(places) and not all(known[n] for n in places):
            return []
        if not any(known[n] for n in places) and end - start > (most := pause * len(places)):
            if len(phones):
                start = min(max(start, int(phones[0, 0]) - pause // 2), end - most)
            elif not places.start:  # the recording's opening pause comes before them
                start = end - most
            end = start + most
        edges = np.linspace(start, end, len(places) + 1).astype(int).tolist()
        return [Spot(place, *edges[n : n + 2]) for n, place in enumerate(places)]
    shares = [0, *accumulate(sizes[n] for n in places)]
    spare = len(phones) - len(places)
    edges = [n + round(spare * share / shares[-1]) for n, share in enumerate(shares)]
    quiet = phones[1:, 0] - phones[:-1, 1]
    stops = (np.flatnonzero(quiet >= pause) + 1).tolist()
    if len(places) > 1 and stops:  # the longest pause lies between two words
        stop = int(quiet.argmax()) + 1
        fitting = range(max(1, len(places) - (len(phones) - stop)), min(len(places) - 1, stop) + 1)
        cut = min(fitting, key=lambda n: abs(edges[n] - stop))
        return [
            *_shared(places[:cut], start, int(phones[stop - 1, 1]), phones[:stop], sizes, known, pause),
            *_shared(places[cut:], int(phones[stop, 0]), end, phones[stop:], sizes, known, pause),
        ]
    if stops and not known[places[0]]:
        edges = list(max(pairwise([0, *stops, len(phones)]), key=lambda run: run[1] - run[0]))
    return [
        Spot(place, int(phones[edges[n], 0]), int(phones[edges[n + 1] - 1, 1]))
        for n, place in enumerate(places)
    ]
