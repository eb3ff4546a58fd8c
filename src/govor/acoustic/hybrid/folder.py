"""A hybrid model's folder. It names the frozen network, and holds all the rest: see docs/formats.md."""

import json
import os.path
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from govor.acoustic.ctc.load import load_ctc_model
from govor.acoustic.familiarity import Familiarity
from govor.acoustic.hmm.folder import blaming, model_folder, read_folder_tree, read_phones
from govor.acoustic.hmm.manifest import FILE_NAME, Manifest, write_manifest
from govor.acoustic.hmm.model import HmmModel
from govor.acoustic.hmm.transitions_file import read_transitions, transitions_bytes
from govor.acoustic.hybrid import SETTINGS
from govor.acoustic.hybrid.features import Projection, feature_network
from govor.acoustic.hybrid.head import Head
from govor.acoustic.hybrid.layers import InnerLayers, open_layers
from govor.acoustic.hybrid.model import HybridModel
from govor.acoustic.model import FrameModel
from govor.acoustic.neural.folder import is_hub_name, split_tags
from govor.acoustic.neural.network import Floats, Network
from govor.acoustic.neural.source import ModelSource
from govor.errors import InputError
from govor.files.atomic import atomic_output, remove_outputs, write_lines
from govor.files.text import read_lines
from govor.files.toml import read_toml
from govor.kaldi import writer as binary
from govor.kaldi.archive import read_archive, write_archive
from govor.kaldi.reader import open_kaldi
from govor.parallel.pickling import pickled_as_call

WEIGHTS, LEXICON = "head.ark", "lexiconp.txt"
VERSION = 1

_VECTORS = "hidden_bias", "output_bias", "log_priors"
_FAMILIARITY = "state_means", "whitening", "strangeness"  # a model without letters lacks them, as 0.2.0's do
_PROBE_FRAMES = 20
_PROBE_TOLERANCE = 0.5  # 8-bit weights stay well within it, and another network is far beyond
_MOST_UPSAMPLING, _MOST_LETTER_WEIGHT = 16, 100


@dataclass(frozen=True, eq=False)
class TrainedHybrid:
    hmm: HmmModel
    """Gives the phones, the tree and the transitions."""
    layers: InnerLayers
    projection: Projection
    head: Head
    letter_weight: float
    familiarity: Familiarity | None


def save_hybrid(model: TrainedHybrid, folder: Path) -> None:
    """final.mdl goes first and comes last, so that an interrupted folder is never taken for a model."""
    phones, projection = model.hmm.phones, model.projection
    remove_outputs(folder / "final.mdl")
    settings = {
        "version": VERSION,
        "network": model.layers.network,
        "layers": model.layers.names,
        "upsampling": projection.upsampling,
        **({"letter_weight": model.letter_weight} if model.layers.letters else {}),
    }
    write_lines(
        folder / SETTINGS, (f"{k} = {json.dumps(v, ensure_ascii=False)}" for k, v in settings.items())
    )
    write_manifest(Manifest(phones.name(phones.silence or 0), [*phones.noises], [], 0.0), folder / FILE_NAME)
    model.hmm.write_units(folder)
    matrices = {
        "means": projection.means,
        "components": np.vstack([*projection.components]),
        "probe": _probe(feature_network(model.layers, projection), projection),
        **{name: np.atleast_2d(values) for name, values in model.head._asdict().items()},
    }
    if familiarity := model.familiarity:
        limits = np.array([[familiarity.usual, familiarity.limit]], np.float32)
        matrices |= zip(_FAMILIARITY, (familiarity.state_means, familiarity.whitening, limits), strict=True)
    write_archive(folder / WEIGHTS, matrices)
    with atomic_output(folder / "final.mdl") as stream:
        stream.write(binary.HEADER + transitions_bytes(model.hmm.transitions))


def fall_back_on_network(folder: Path) -> None:
    """From now on the folder is read as the frozen network alone."""
    write_lines(folder / SETTINGS, [*(text for _, text in read_lines(folder / SETTINGS)), "frozen = true"])


def load_hybrid_folder(path: Path, ready_scores: bool) -> FrameModel:
    if read_toml(path / SETTINGS, VERSION).get("frozen") is True:
        return load_ctc_model(ModelSource.at(_read_settings(path / SETTINGS).network), ready_scores)
    if ready_scores:
        raise InputError(path, "this model computes its scores from audio: leave out --ready-scores")
    return _hybrid_model(path)


def load_hybrid_model(path: Path) -> HybridModel:
    return pickled_as_call(_hybrid_model, path)


def _hybrid_model(path: Path) -> HybridModel:
    network, names, upsampling, letter_weight = _read_settings(path / SETTINGS)
    folder = model_folder(path)
    with open_kaldi(folder / "final.mdl") as reader:
        transitions = read_transitions(reader)
    phones, tree = read_phones(folder, transitions), read_folder_tree(folder, transitions)
    matrices = _read_matrices(folder / WEIGHTS, len(names), transitions.num_pdfs)
    head = Head(*(matrices[name][0] if name in _VECTORS else matrices[name] for name in Head._fields))
    means = matrices["means"]
    layers = open_layers(network, names, letters=letter_weight is not None)
    if letter_weight is not None and not layers.letters:
        raise InputError(folder / SETTINGS, f"the units of {network} are not letters", key="letter_weight")
    logits = len(layers.letters.phones.labels) if layers.letters else 0
    projection = Projection(means, matrices["components"].reshape(*means.shape, -1), upsampling, logits)
    features = feature_network(layers, projection)
    ours, theirs = matrices["probe"], _probe(features, projection)
    if ours.shape != theirs.shape or np.linalg.norm(ours - theirs) > _PROBE_TOLERANCE * np.linalg.norm(ours):
        raise InputError(folder / SETTINGS, f"{network} is not the network that this model was trained on")
    letters = layers.letters, letter_weight or 0.0, _familiarity(matrices, folder / WEIGHTS)
    model = HybridModel(phones, tree, transitions, features, head, folder / LEXICON, *letters)
    with blaming(folder):
        _ = model.topology
    return model


class _Settings(NamedTuple):
    network: Path
    layers: list[str]
    upsampling: int
    letter_weight: float | None
    """None if the network's logits are not even computed."""


def _read_settings(path: Path) -> _Settings:
    """A relative path starts from the model's folder."""
    settings = read_toml(path, VERSION)
    network, names, upsampling = (settings.get(key) for key in ("network", "layers", "upsampling"))
    if not (isinstance(network, str) and network.isprintable() and network):
        raise InputError(path, "expected a hub name or a path", key="network")
    if not (isinstance(names, list) and names and all(isinstance(name, str) for name in names)):
        raise InputError(path, "expected a list of strings", key="layers")
    if type(upsampling) is not int or not 0 < upsampling <= _MOST_UPSAMPLING:
        raise InputError(path, f"expected a whole number from 1 to {_MOST_UPSAMPLING}", key="upsampling")
    weight = settings.get("letter_weight")
    if weight is not None and (type(weight) not in (int, float) or not 0 <= weight <= _MOST_LETTER_WEIGHT):
        raise InputError(path, f"expected a number from 0 to {_MOST_LETTER_WEIGHT}", key="letter_weight")
    if os.path.exists(split_tags(path.parent / network)[0]):  # noqa: PTH110
        return _Settings(path.parent / network, names, upsampling, weight)
    if not is_hub_name(split_tags(Path(network))[0]):
        raise InputError(
            path, f"{network} is missing; if it has moved, write its new place here", key="network"
        )
    return _Settings(Path(network), names, upsampling, weight)


def _read_matrices(path: Path, layers: int, pdfs: int) -> dict[str, Floats]:
    with np.errstate(over="ignore", invalid="ignore"):
        matrices = {name: np.array(values, np.float32) for name, values in read_archive(path)}
    optional = () if matrices.keys().isdisjoint(_FAMILIARITY) else _FAMILIARITY
    for name in "means", "components", "probe", *Head._fields, *optional:
        if name not in matrices or not matrices[name].size or not (np.abs(matrices[name]) < 1e9).all():
            raise InputError(path, "the matrix is missing or damaged", key=name)
    width, kept = matrices["means"].shape[1], matrices["components"].shape[1]
    units = matrices["hidden_weights"].shape[1]
    for name, shape in {
        "means": (layers, width),
        "components": (layers * width, kept),
        "hidden_weights": (layers * kept, units),
        "hidden_bias": (1, units),
        "output_weights": (units, pdfs),
        "output_bias": (1, pdfs),
        "log_priors": (1, pdfs),
        "state_means": (pdfs, layers * kept),
        "whitening": (layers * kept, layers * kept),
        "strangeness": (1, 2),
    }.items():
        if name in matrices and matrices[name].shape != shape:
            raise InputError(path, f"the shape is {matrices[name].shape}, where {shape} is needed", key=name)
    return matrices


def _familiarity(matrices: dict[str, Floats], path: Path) -> Familiarity | None:
    if "strangeness" not in matrices:
        return None
    usual, limit = matrices["strangeness"][0].tolist()
    if usual >= limit:
        raise InputError(path, "the usual value must lie below the limit", key="strangeness")
    return Familiarity(matrices["state_means"], matrices["whitening"], usual, limit)


def _probe(features: Network, projection: Projection) -> Floats:
    """The features of a fixed buzz with a rising pitch. Other weights would give others."""
    seconds = np.arange(features.rate // 2) / features.rate
    buzz = 0.1 * np.sin(np.pi * seconds / 0.5) * ((100 * seconds + 100 * seconds**2) % 1 - 0.5)
    return np.vstack([*features.outputs([buzz.astype(np.float32)])])[:_PROBE_FRAMES, : projection.width]
