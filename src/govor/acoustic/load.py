"""Recognising a model's family from its files."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from govor.acoustic.ctc.load import load_ctc_model
from govor.acoustic.gmm.load import load_gmm_folder
from govor.acoustic.hybrid.folder import is_hybrid_folder, load_hybrid_folder
from govor.acoustic.model import AcousticModel
from govor.acoustic.neural.source import ModelSource, is_neural_model
from govor.acoustic.nnet3.load import is_nnet3_folder, load_nnet3_folder
from govor.acoustic.transducer.load import is_transducer, load_transducer
from govor.acoustic.vosk.layout import is_vosk_folder
from govor.acoustic.vosk.load import load_vosk_folder
from govor.acoustic.whisper.load import is_whisper, load_whisper
from govor.files.inputs import spares_inputs
from govor.parallel.pickling import pickled_as_call


class _Family(NamedTuple):
    recognises: Callable[[Path], bool]
    load: Callable[[Path, bool], AcousticModel]
    """Takes the path, and whether the data holds precomputed scores."""


class _NeuralKind(NamedTuple):
    recognises: Callable[[ModelSource], bool]
    load: Callable[[ModelSource, bool], AcousticModel]


# A folder and a hub name are alike here: each is a list of files, which are fetched when they are needed.
_NEURAL_KINDS = (
    _NeuralKind(is_whisper, load_whisper),
    _NeuralKind(is_transducer, load_transducer),
    _NeuralKind(lambda _: True, load_ctc_model),
)


def _load_neural_model(path: Path, ready_scores: bool) -> AcousticModel:
    source = ModelSource.at(path)
    return next(kind for kind in _NEURAL_KINDS if kind.recognises(source)).load(source, ready_scores)


# The first that recognises the path reads it. The last takes what is left, and says what the path lacks.
_FAMILIES = (
    _Family(is_hybrid_folder, load_hybrid_folder),
    _Family(is_neural_model, _load_neural_model),
    _Family(is_vosk_folder, load_vosk_folder),
    _Family(is_nnet3_folder, load_nnet3_folder),
    _Family(lambda _: True, load_gmm_folder),
)


@spares_inputs
def load_model(path: str | Path, ready_scores: bool = False) -> AcousticModel:
    """Read a govor model folder, a Kaldi experiment folder, a Vosk folder, or a network (docs/models.md).

    With ``ready_scores``, the data's matrices are taken as a CTC model's outputs, or as log-likelihoods,
    [frames, pdfs], from any network over this model's tree.
    """
    family = next(each for each in _FAMILIES if each.recognises(Path(path)))
    return pickled_as_call(family.load, Path(path), ready_scores)
