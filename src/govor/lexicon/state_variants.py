"""Variants below the phone: which HMM states are heard in place of which. They go with one acoustic model."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from govor.errors import InputError
from govor.files.atomic import write_lines
from govor.files.text import read_lines

_MAGIC, _VERSION = "govor-state-variants", "1"
_LEAST_PROBABILITY = 1e-6
_LAST_STATE = 2**31 - 1


@dataclass(frozen=True, eq=False)
class StateVariants:
    """Parallel arrays: state ``meant[i]`` is said as ``said[i]`` with ``probabilities[i]``.

    States are the model's pdfs. One that is never ``meant`` is always said as itself.
    """

    model: str
    """The fingerprint of the model whose states these are."""
    meant: NDArray[np.int32]
    said: NDArray[np.int32]
    probabilities: NDArray[np.float32]
    source: str = "state variants"


def states_file(lexicon: str | Path) -> Path:
    """Where a lexicon's state variants are. They stand apart, so that other tools can read the lexicon."""
    return Path(f"{lexicon}.states")


def write_state_variants(variants: StateVariants, path: Path) -> None:
    rows = zip(variants.meant.tolist(), variants.said.tolist(), variants.probabilities.tolist(), strict=True)
    lines = (f"{meant} {said} {probability:.4g}" for meant, said, probability in rows)
    write_lines(path, [f"{_MAGIC} {_VERSION} {variants.model}", *lines])


def read_state_variants(path: Path) -> StateVariants:
    lines = iter(read_lines(path))
    number, header = next(lines, (1, ""))
    magic, version, model = [*header.split(), "", "", ""][:3]
    if magic != _MAGIC or not model:
        raise InputError(path, f"must begin with '{_MAGIC}', a version and a model's fingerprint", number)
    if version != _VERSION:
        raise InputError(path, f"has format version {version}; this govor reads version {_VERSION}", number)
    rows = [_row(line, path, number) for number, line in lines]
    meant, said, probabilities = np.array(rows).reshape(-1, 3).T
    return StateVariants(
        model, meant.astype(np.int32), said.astype(np.int32), probabilities.astype(np.float32), str(path)
    )


def _row(line: str, path: Path, number: int) -> tuple[int, int, float]:
    try:
        first, second, third = line.split()
        meant, said, probability = int(first), int(second), float(third)
    except ValueError:
        raise InputError(path, "a line must hold two states and a probability", number) from None
    if not (0 <= meant <= _LAST_STATE and 0 <= said <= _LAST_STATE):
        raise InputError(path, f"states are numbered from 0 to {_LAST_STATE}", number)
    if not _LEAST_PROBABILITY <= probability <= 1:
        raise InputError(path, f"a probability must be from {_LEAST_PROBABILITY} to 1, not {third}", number)
    return meant, said, probability
