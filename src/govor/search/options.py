"""What a decoder minimises, and how hard it looks. All the defaults stand here."""

import math
import tomllib
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Literal, get_args

from govor.errors import GovorError, InputError
from govor.files.atomic import write_lines
from govor.files.text import read_lines

Mode = Literal["base", "plain", "max", "sum"]
MODES: tuple[Mode, ...] = get_args(Mode)
DEFAULT_MODE: Mode = "sum"
_FORMAT_VERSION = 1


@dataclass(frozen=True, kw_only=True)
class Weights:
    """With costs as negated natural logs, and as in Kaldi, a path costs::

    acoustic cost / lm_weight + LM, transition and pause costs
        + word_penalty * words + pronunciation_weight * variant costs

    A variant costs -log P(variant | word), less ``variant_bonus`` times that of the word's likeliest variant.
    At 1 the likeliest variant is free, as in Kaldi's lexiconp.txt.
    """

    lm_weight: float = 14.0
    word_penalty: float = 0.0
    pronunciation_weight: float = 1.0
    variant_bonus: float = 0.0

    def __str__(self) -> str:
        return " ".join(f"--{name.replace('_', '-')} {value:g}" for name, value in asdict(self).items())

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            low = {"lm_weight": 0.01, "word_penalty": -1000}.get(name, 0)
            if isinstance(value, bool | str) or not (hasattr(value, "__float__") and low <= value <= 1000):
                raise GovorError(f"{name} must be a number from {low} to 1000, not {value!r}")


@dataclass(frozen=True, kw_only=True)
class Pruning:
    beam: float = 11.0
    """Paths that cost this much more than the best one at a frame are dropped."""
    max_active: int = 4000
    """About how many HMM states stay alive at most."""

    def __post_init__(self) -> None:
        if not self.beam > 0:
            raise GovorError(f"beam must be positive, not {self.beam}")
        if not 0 < self.max_active < 2**31:
            raise GovorError(f"max_active must be from 1 to {2**31 - 1}, not {self.max_active}")


NO_PRUNING = Pruning(beam=math.inf, max_active=2**31 - 1)


def write_weights(path: str | Path, weights: Weights, mode: Mode) -> None:
    values = (f"{name} = {float(value)}" for name, value in asdict(weights).items())
    write_lines(path, [f"version = {_FORMAT_VERSION}", f'mode = "{mode}"', *values])


def read_weights(path: str | Path) -> tuple[Weights, Mode | None]:
    """Read ``weights.toml``: the weights, and the mode that they were tuned for if it says."""
    try:
        table = tomllib.loads("\n".join(line for _, line in read_lines(path, keep_blank=True)))
    except tomllib.TOMLDecodeError as error:
        raise InputError(path, f"is not TOML: {error}") from error
    if (version := table.pop("version", _FORMAT_VERSION)) != _FORMAT_VERSION:
        raise InputError(path, f"has format version {version}; this govor reads version {_FORMAT_VERSION}")
    if (mode := table.pop("mode", None)) not in (None, *MODES):
        raise InputError(path, f"the mode must be one of {', '.join(MODES)}", key="mode")
    known = [field.name for field in fields(Weights)]
    for key in table:
        if key not in known:
            raise InputError(path, f"unknown setting; the weights are {', '.join(known)}", key=key)
    try:
        return Weights(**table), mode
    except GovorError as error:
        raise InputError(path, str(error)) from error
