"""I-vectors that extract_ivectors_online.sh has already written."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from govor.acoustic.hmm.folder import read_words
from govor.acoustic.nnet3.fields import Array
from govor.errors import InputError
from govor.kaldi.archive import load_matrix
from govor.kaldi.locations import Location, read_scp

_MOST_FRAMES_SHORT = 50  # as Kaldi allows


@dataclass(frozen=True, eq=False)
class StoredIvectors:
    scp: Path
    locations: Mapping[str, Location]
    period: int

    def at(self, key: str, frames: list[int], dim: int) -> Array:
        if key not in self.locations:
            raise InputError(self.scp, "there are no i-vectors for this utterance", key=key)
        ivectors: Array = load_matrix(self.locations[key], key).astype(np.float32)
        short = frames[-1] - self.period * len(ivectors)
        if ivectors.shape[1] != dim or short > _MOST_FRAMES_SHORT:
            cause = f"expected an i-vector of {dim} for every {self.period} frames, found {ivectors.shape}"
            raise InputError(self.scp, cause, key=key)
        return ivectors[[min(frame // self.period, len(ivectors) - 1) for frame in frames]]


def read_stored_ivectors(folder: Path, allow_pipes: bool) -> StoredIvectors:
    if (period := " ".join(read_words(folder / "ivector_period"))) not in map(str, range(1, 1000)):
        raise InputError(folder / "ivector_period", "expected one small whole number")
    scp = folder / "ivector_online.scp"
    return StoredIvectors(scp, read_scp(scp, allow_pipes), int(period))
