"""What a search minimises, and how hard it looks.

All its settings stand here, but for those that depend on the model: see ``acoustic/defaults.py``.
"""

import math
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

from govor.errors import GovorError, InputError
from govor.files.atomic import write_lines
from govor.files.toml import read_toml

if TYPE_CHECKING:
    from govor.acoustic.model import AcousticModel

Mode = Literal["base", "plain", "max", "sum"]
MODES: tuple[Mode, ...] = get_args(Mode)
DEFAULT_MODE: Mode = "sum"

LATTICE_BEAM = 6.0
NBEST_BEAM = 20.0
ALIGNMENT_BEAMS = 14.0, 40.0, math.inf
"""Tried in turn, until a path reaches the end of the transcript."""
WORD_END_SHARE = 0.75
"""Of the beam. Without acoustic look-ahead word ends get less, as each fans out into the whole lexicon."""
LOOKAHEAD_SECONDS = 0.09
"""Of the sounds to come, which pruning counts for a model that asks for acoustic look-ahead."""
SURE_BLANK = -math.log(0.99)
"""Of a run of frames whose blank costs less than this, only the first is searched."""
NEVER = 1e4
"""A cost that no path takes, and that keeps sums finite."""
NEW_WORD_COST = 10.0
"""Of a hotword that the LM lacks, as a unigram."""
SPELLED_WORD_COST = 10.0
"""Of a word that a model spells by itself, as a unigram and before its letters."""
JOINING_COST = 2.0
"""Of parting two words where a model of letters wrote no space."""

# Long input is searched a segment at a time. These are in seconds, and leave an ordinary utterance whole.
SEGMENT_PAUSE, SHORTEST_SEGMENT, LONGEST_SEGMENT = 0.4, 30.0, 90.0

NO_LIMIT = 2**31 - 1
_FORMAT_VERSION = 1
_SUIT_THE_MODEL = "lm_weight", "word_penalty", "spelling_cost", "boost"
_NOT_OPTIONS = "calibration", "with_state_variants"


@dataclass(frozen=True, kw_only=True)
class Weights:
    """With costs as negated natural logs, and as in Kaldi, a path costs::

    acoustic cost / lm_weight + LM, transition and pause costs
        + word_penalty * words + pronunciation_weight * variant costs

    A variant costs -log P(variant | word), less ``variant_bonus`` times that of the word's likeliest variant.
    At 1 the likeliest variant is free, as in Kaldi's lexiconp.txt.

    >>> print(govor.Weights(lm_weight=12, word_penalty=-0.5))
    --lm-weight 12 --word-penalty -0.5 ...
    """

    lm_weight: float | None = None
    """None suits the model: for example 14 for a GMM, and about 1 for a neural network."""
    word_penalty: float | None = None
    """None suits the model. A negative one is a bonus."""
    pronunciation_weight: float = 1.0
    variant_bonus: float = 0.0
    spelling_cost: float | None = None
    """For each letter of a word outside the lexicon that the model spells. Infinity forbids such words.

    None suits the model.
    """
    boost: float | None = None
    """Taken off the cost of each word of a glossary's entries that have no boost. None suits their number."""
    calibration: tuple[float, float] = field(default=(0.5, 0.0), compare=False)
    """The slope and offset that take the log-odds of a word's posterior to those of its being right."""
    with_state_variants: bool = field(default=False, compare=False)
    """Whether they were tuned with state variants. Decoding then warns if those have gone missing."""

    def __str__(self) -> str:
        shown = {name: value for name, value in _given(self).items() if name not in _NOT_OPTIONS}
        return " ".join(f"--{name.replace('_', '-')} {value:g}" for name, value in shown.items())

    def __post_init__(self) -> None:
        if not (isinstance(self.calibration, tuple | list) and len(self.calibration) == 2):
            raise GovorError(f"calibration must be a slope and an offset, not {self.calibration!r}")
        object.__setattr__(self, "calibration", tuple(self.calibration))
        if not isinstance(self.with_state_variants, bool):
            raise GovorError(f"with_state_variants must be true or false, not {self.with_state_variants!r}")
        for name, values in vars(self).items():
            if name == "with_state_variants":
                continue
            if (values is None and name in _SUIT_THE_MODEL) or (name, values) == ("spelling_cost", math.inf):
                continue
            low = {"lm_weight": 0.01, "word_penalty": -1000, "calibration": -1000}.get(name, 0)
            for value in values if name == "calibration" else [values]:
                if isinstance(value, bool | str) or not (
                    hasattr(value, "__float__") and low <= value <= 1000
                ):
                    raise GovorError(f"{name} must be a number from {low} to 1000, not {value!r}")

    def lm_weight_for(self, model: "AcousticModel") -> float:
        return self.lm_weight or model.defaults.lm_weight

    def word_penalty_for(self, model: "AcousticModel") -> float:
        return model.defaults.word_penalty if self.word_penalty is None else self.word_penalty

    def spelling_cost_for(self, model: "AcousticModel") -> float:
        return model.defaults.spelling_cost if self.spelling_cost is None else self.spelling_cost


@dataclass(frozen=True, kw_only=True)
class Pruning:
    """How hard the search looks. The beam is in natural logs.

    >>> govor.Pruning(beam=15).max_active_for(govor.load_model("exp/tri3"))
    1200
    """

    beam: float | None = None
    """Paths that cost this much more than a frame's best are dropped. None suits the model."""
    max_active: int | None = None
    """About how many states stay alive at most. None suits the model."""

    def __post_init__(self) -> None:
        if self.beam is not None and not self.beam > 0:
            raise GovorError(f"beam must be positive, not {self.beam}")
        if self.max_active is not None and not 0 < self.max_active < 2**31:
            raise GovorError(f"max_active must be from 1 to {2**31 - 1}, not {self.max_active}")

    def max_active_for(self, model: "AcousticModel") -> int:
        return self.max_active or model.defaults.max_active

    def beam_for(self, model: "AcousticModel") -> float:
        return self.beam or model.defaults.beam


NO_PRUNING = Pruning(beam=math.inf, max_active=NO_LIMIT)


@dataclass(frozen=True)
class SumPruning:
    """How much of the sum over variants is computed.

    Adding up variants at word ends would lose terms: the beam drops some of a word's variants, and they end
    on different frames. So a first pass finds the likely word sequences, and a second allows only their word
    pairs, with all their variants. What these limits leave out can only lower a sum.
    """

    rivals_beam: float = 3.0
    """Word sequences this close to the best one in the first pass get a second."""
    extra_beam: float = 14.0
    """The second pass is this much wider: among so few words, look-ahead charges a whole word at once."""
    terms_beam: float = 7.0
    """Terms that cost this much more than the best path are left out."""
    memory: int = 1
    """Paths that said a word differently are aligned apart for this many words."""


EXACT_SUM = SumPruning(math.inf, math.inf, math.inf, memory=2**30)


def _given(weights: Weights) -> dict[str, Any]:
    """Less those that are left to the model."""
    return {name: value for name, value in vars(weights).items() if value is not None}


def write_weights(path: str | Path, weights: Weights, mode: Mode) -> None:
    values = (
        f"{name} = {list(map(float, value)) if name == 'calibration' else float(value)}"
        for name, value in _given(weights).items()
        if name != "with_state_variants"
    )
    flags = ["with_state_variants = true"] * weights.with_state_variants
    write_lines(path, [f"version = {_FORMAT_VERSION}", f'mode = "{mode}"', *values, *flags])


def read_weights(path: str | Path) -> tuple[Weights, Mode | None]:
    """Read ``weights.toml``: the weights, and the mode that they were tuned for if it says."""
    table = read_toml(path, _FORMAT_VERSION)
    if (mode := table.pop("mode", None)) not in (None, *MODES):
        raise InputError(path, f"the mode must be one of {', '.join(MODES)}", key="mode")
    known = [each.name for each in fields(Weights)]
    for key in table:
        if key not in known:
            raise InputError(path, f"unknown setting; the weights are {', '.join(known)}", key=key)
    try:
        return Weights(**table), mode
    except GovorError as error:
        raise InputError(path, str(error)) from error
