"""Variants below the phone: which HMM states are heard in place of which. They go with one acoustic model."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.errors import InputError
from govor.files.atomic import write_lines
from govor.files.text import read_lines

_MAGIC, _VERSION = "govor-state-variants", "2"
_VERSION_1_SCALE, _VERSION_1_POWER = 0.5, 2.3  # its files do not state them
_LEAST_SCALE, _MOST_GAIN = 0.01, 2.0
_LEAST_PROBABILITY = 1e-6
_LAST_STATE = 2**31 - 1


class Mixing(NamedTuple):
    """How strongly to mix a state with its variants. The defaults suit a GMM."""

    share: float = 0.5
    """Of a state's probability, what goes to other states."""
    scale: float = 0.5
    """Likelihoods are mixed at this power. At a high one, the nearest state wins however rare it is."""
    gain: float = 1.15
    """Multiplies the mixed log-likelihoods, so that the usual LM weight still suits them."""

    def __str__(self) -> str:
        return f"share {self.share:.2g}, scale {self.scale:.2g}"

    def neighbours(self) -> list["Mixing"]:
        """With a third and three times the odds of the share; with half and twice the scale."""
        shares = (round(n * self.share / (n * self.share + 1 - self.share), 2) for n in (1 / 3, 3))
        return [
            *(self._replace(share=share) for share in shares if 0 < share < 1),
            *(self._replace(scale=n * self.scale) for n in (0.5, 2) if n * self.scale >= _LEAST_SCALE),
        ]


@dataclass(frozen=True, eq=False)
class StateVariants:
    """Parallel arrays: state ``meant[i]`` is said as ``said[i]`` with ``probabilities[i]``.

    States are the model's pdfs. One that is never ``meant`` is always said as itself. Given each state's
    likelihood p, a state scores (the sum over its variants of probability * p ** scale) ** power.
    """

    model: str
    """The fingerprint of the model whose states these are."""
    meant: NDArray[np.int32]
    said: NDArray[np.int32]
    probabilities: NDArray[np.float32]
    source: str = "state variants"
    scale: float = _VERSION_1_SCALE
    power: float = _VERSION_1_POWER


def states_file(lexicon: str | Path) -> Path:
    """Where a lexicon's state variants are. They stand apart, so that other tools can read the lexicon."""
    return Path(f"{lexicon}.states")


def write_state_variants(variants: StateVariants, path: Path) -> None:
    rows = zip(variants.meant.tolist(), variants.said.tolist(), variants.probabilities.tolist(), strict=True)
    lines = (f"{meant} {said} {max(share, _LEAST_PROBABILITY):.4g}" for meant, said, share in rows)
    write_lines(path, [f"{_MAGIC} {_VERSION} {variants.model} {variants.scale} {variants.power}", *lines])


def read_state_variants(path: Path) -> StateVariants:
    lines = iter(read_lines(path))
    number, header = next(lines, (1, ""))
    magic, version, model = [*header.split(), "", "", ""][:3]
    if magic != _MAGIC or not model:
        raise InputError(path, f"must begin with '{_MAGIC}', a version and a model's fingerprint", number)
    if version not in ("1", _VERSION):
        raise InputError(path, f"has format version {version}; this govor reads 1 and {_VERSION}", number)
    constants = _constants(header, path, number) if version != "1" else (_VERSION_1_SCALE, _VERSION_1_POWER)
    rows = [_row(line, path, number) for number, line in lines]
    meant, said, probabilities = np.array(rows).reshape(-1, 3).T
    arrays = meant.astype(np.int32), said.astype(np.int32), probabilities.astype(np.float32)
    return StateVariants(model, *arrays, str(path), *constants)


def _constants(header: str, path: Path, number: int) -> tuple[float, float]:
    try:
        scale, power = map(float, header.split()[3:])
    except ValueError:
        raise InputError(path, "a scale and a power must follow the fingerprint", number) from None
    if not (min(scale, power) >= _LEAST_SCALE and scale * power < _MOST_GAIN - 1e-6):
        cause = f"scale and power must be at least {_LEAST_SCALE}, with a product under {_MOST_GAIN:g}"
        raise InputError(path, cause, number)
    return scale, power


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
