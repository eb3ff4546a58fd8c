"""Recognising a model's family from its files."""

from collections.abc import Callable
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, NamedTuple

from govor.acoustic.model import AcousticModel
from govor.acoustic.neural.source import ModelSource
from govor.files.inputs import spares_inputs
from govor.parallel.pickling import pickled_as_call


class _Family(NamedTuple):
    """Two functions in this package, by name, since importing every family would slow every start."""

    recognises: str | None
    """It takes the path, or a ``ModelSource``. With None, the family takes anything."""
    load: str
    """It takes the same, and whether the data holds precomputed scores."""


# The first that recognises the path reads it. The last takes what is left, and says what the path lacks.
_FAMILIES = (
    _Family("hybrid:is_hybrid_folder", "hybrid.folder:load_hybrid_folder"),
    _Family("neural.source:is_neural_model", "load:_load_neural_model"),
    _Family("vosk.layout:is_vosk_folder", "vosk.load:load_vosk_folder"),
    _Family("nnet3.folder:is_nnet3_folder", "nnet3.load:load_nnet3_folder"),
    _Family(None, "gmm.load:load_gmm_folder"),
)

# A folder and a hub name are alike here: each is a list of files, which are fetched when they are needed.
_NEURAL_KINDS = (
    _Family("whisper.load:is_whisper", "whisper.load:load_whisper"),
    _Family("transducer.load:is_transducer", "transducer.load:load_transducer"),
    _Family(None, "ctc.load:load_ctc_model"),
)


def _reader(families: tuple[_Family, ...], files: Path | ModelSource) -> Callable[[Any, bool], AcousticModel]:
    def imported(name: str) -> Any:
        return resolve_name(f"{__package__}.{name}")

    loads = (load for recognises, load in families if not recognises or imported(recognises)(files))
    read: Callable[[Any, bool], AcousticModel] = imported(next(loads))
    return read


def _load_neural_model(path: Path, ready_scores: bool) -> AcousticModel:
    source = ModelSource.at(path)
    return _reader(_NEURAL_KINDS, source)(source, ready_scores)


@spares_inputs
def load_model(path: str | Path, ready_scores: bool = False) -> AcousticModel:
    """Read a govor model folder, a Kaldi experiment folder, a Vosk folder, or a network (docs/models.md).

    With ``ready_scores``, the data's matrices are taken as a CTC model's outputs, or as log-likelihoods,
    [frames, pdfs], from any network over this model's tree.
    """
    return pickled_as_call(_reader(_FAMILIES, Path(path)), Path(path), ready_scores)
