"""Scoring each HMM state by the states that are heard in its place."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from hashlib import sha256

import numpy as np

from govor.acoustic._native import (
    BLOCK_FRAMES,
    FrameScores,
    MixedScores,
    StateMixture,
    Topology,
    instruction_sets,
)
from govor.errors import InputError
from govor.lexicon.state_variants import StateVariants

logger = logging.getLogger(__name__)

_STRETCH_BLOCKS = 32


def fingerprint(topology: Topology) -> str:
    """Tells apart models whose states are numbered otherwise."""
    units = [topology.num_units]
    for phone in range(1, topology.num_phones + 1):
        with suppress(ValueError):  # not every number is a phone with an HMM
            units += [state[0] for state in topology.hmm(phone, phone, phone)[0]]
    return sha256(str(units).encode()).hexdigest()[:16]


def usable_variants(variants: StateVariants | None, mode: str, expected: bool) -> StateVariants | None:
    """Those that this decoding mode uses. It warns wherever what was learnt would otherwise be lost."""
    weighted = mode in ("max", "sum")
    if variants and not weighted:
        logger.warning("the mode %s does not use %s: max and sum do", mode, variants.source)
    if expected and weighted and not variants:
        logger.warning(
            "the weights were tuned with state variants, but this lexicon has none. If you moved it, "
            "move its .states file too: most of what was learnt may be there"
        )
    return variants if weighted else None


@dataclass(frozen=True, eq=False)
class StateMixer:
    _mixture: StateMixture
    _summed: bool

    @staticmethod
    def of(variants: StateVariants, topology: Topology, summed: bool) -> "StateMixer | None":
        """It adds up a state's variants, or takes the best. None if they are another model's."""
        if variants.model != fingerprint(topology):
            logger.warning("%s was learnt for another acoustic model, and is not used", variants.source)
            return None
        size = topology.num_units
        if (last := max(variants.meant.max(initial=0), variants.said.max(initial=0))) >= size:
            raise InputError(variants.source, f"it has the state {last}, but the model only {size} states")
        alone = np.flatnonzero(np.bincount(variants.meant, minlength=size) == 0)
        meant, said = np.append(variants.meant, alone), np.append(variants.said, alone)
        order = np.argsort(meant, kind="stable")
        offsets = np.searchsorted(meant[order], np.arange(size + 1))
        probabilities = np.append(variants.probabilities, np.ones(len(alone)))[order]
        entries = offsets.tolist(), said[order].tolist(), probabilities.tolist()
        mixture = StateMixture(*entries, variants.scale, variants.power, instruction_sets()[0])
        return StateMixer(mixture, summed)

    def __call__(self, scores: FrameScores) -> Iterator[FrameScores]:
        """The mixed scores a stretch at a time, so that a long recording's are never in memory whole."""
        for block in range(0, -(-scores.num_frames // BLOCK_FRAMES), _STRETCH_BLOCKS):
            yield MixedScores(scores, self._mixture, self._summed, block, _STRETCH_BLOCKS)
