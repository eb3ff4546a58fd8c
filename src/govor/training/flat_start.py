"""The first model, which tells only speech from silence, and the first alignments, which are even splits."""

import logging
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.gmm.mixtures import Features, Gmms
from govor.acoustic.hmm.phones import POSITION_MARKS, PhoneTable, non_speech_by_name, unmarked
from govor.acoustic.hmm.transitions import HmmState, Shape, left_to_right
from govor.acoustic.hmm.tree import PDF_CLASS, ContextTree, Table
from govor.alignment.forced import Alignment
from govor.lexicon.lexicon import Lexicon

logger = logging.getLogger(__name__)

STATES_A_PHONE = 3

# Kaldi's shape for silence and noise: the three inner states follow one another freely.
_NON_SPEECH: Shape = (
    HmmState(0, 0, (0, 1, 2, 3), (0.25,) * 4),
    *(HmmState(state, state, (1, 2, 3, 4), (0.25,) * 4) for state in (1, 2, 3)),
    HmmState(4, 4, (4, 5), (0.75, 0.25)),
)
_QUIET_PERCENT = 10
_LEAST_PAUSE_FRAMES = 10


def phone_table(lexicon: Lexicon) -> PhoneTable:
    """Silence, then the lexicon's noises, then each of its speech phones in each position in a word."""
    used = {phone for variants in lexicon.values() for variant in variants for phone in variant.phones}
    names = sorted(set(map(unmarked, used)))
    silence, noises = non_speech_by_name(names)
    quiet = [silence or "SIL", *noises]
    # A lexicon that marks positions itself may do so on silence and noise too.
    marked_quiet = sorted(name for name in used if name not in quiet and unmarked(name) in quiet)
    speech = [name + mark for name in names if name not in quiet for mark in POSITION_MARKS]
    return PhoneTable(quiet + marked_quiet + speech, quiet[0], noises)


def hmm_shapes(phones: PhoneTable, states: int = STATES_A_PHONE) -> dict[int, Shape]:
    speech = left_to_right(states)
    return {n: _NON_SPEECH if n in phones.non_speech else speech for n in range(1, len(phones.names) + 1)}


def phone_families(phones: PhoneTable) -> list[list[int]]:
    """The phones that differ only in their position in a word."""
    families: dict[str, list[int]] = {}
    for number, name in enumerate(phones.names, 1):
        families.setdefault(unmarked(name), []).append(number)
    return list(families.values())


def monophone_tree(phones: PhoneTable, shapes: Mapping[int, Shape]) -> ContextTree:
    children: list[Table | None] = [None] * (len(phones.names) + 1)
    first = 0
    for family in phone_families(phones):
        states = Table(PDF_CLASS, tuple(range(first, first + len(shapes[family[0]]))))
        first += len(states.children)
        for phone in family:
            children[phone] = states
    return ContextTree(Table(0, tuple(children)), width=1, centre=0)


def flat_gmms(sample: Features, silent_pdfs: NDArray[np.bool_]) -> Gmms:
    """Silence starts as the quietest frames, and all else as the whole sample. Column 0 is the loudness."""
    quiet = sample[sample[:, 0] <= np.percentile(sample[:, 0], _QUIET_PERCENT)]
    mean, variance = sample.mean(axis=0, dtype=np.float64), sample.var(axis=0, dtype=np.float64) + 1e-6
    means = np.where(silent_pdfs[:, None], quiet.mean(axis=0, dtype=np.float64), mean)
    return Gmms.single(means, np.tile(variance, (len(silent_pdfs), 1)))


def even_alignment(
    spoken: Sequence[int], loudness: Features, phones: PhoneTable, pdfs: Mapping[int, Sequence[int]]
) -> Alignment | None:
    """Give clearly quiet ends to silence, and share the rest among the states of the ``spoken`` phones.

    ``pdfs`` has each phone's, by state. None if there are too few frames.
    """
    low, high = np.percentile(loudness, [2, 98])
    loud = np.flatnonzero(loudness >= low + 0.25 * (high - low))
    frames, needed = len(loudness), sum(len(pdfs[phone]) for phone in spoken)
    if not spoken or frames < needed:
        return None
    start = int(loud[0]) if loud[0] >= _LEAST_PAUSE_FRAMES else 0
    end = int(loud[-1]) + 1 if frames - loud[-1] > _LEAST_PAUSE_FRAMES else frames
    if end - start < needed:
        start, end = 0, frames
    assert phones.silence is not None
    rows = []
    for part, first, last in (
        ([phones.silence], 0, start),
        (spoken, start, end),
        ([phones.silence], end, frames),
    ):
        states = (
            [(phone, *state) for phone in part for state in enumerate(pdfs[phone])] if last > first else []
        )
        rows += [(first + n * (last - first) // len(states), *state) for n, state in enumerate(states)]
    return Alignment((), 0.0, 0.0, np.array(rows, np.int32), frames)
