"""Opening a network for its inner layers: Hugging Face's in torch, or an ONNX file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from govor.acoustic.ctc.hugging_face import transformers_model, transformers_network
from govor.acoustic.ctc.load import load_ctc_model
from govor.acoustic.ctc.model import CtcModel
from govor.acoustic.ctc.source import CtcSource
from govor.acoustic.neural.families.load import onnx_network, open_graph
from govor.acoustic.neural.features import RATE
from govor.acoustic.neural.network import Floats, blaming
from govor.acoustic.neural.onnx_graph import OnnxNetwork
from govor.acoustic.neural.onnx_layers import OnnxLayers, layer_names
from govor.acoustic.neural.package import extractor_settings
from govor.acoustic.neural.source import ModelSource
from govor.acoustic.neural.transformers_layers import TransformersLayers
from govor.acoustic.neural.transformers_model import TransformersModel
from govor.errors import InputError
from govor.files.cache import fingerprint
from govor.parallel.pickling import pickled_as_call

Layer = TypeVar("Layer")

# Earlier layers tell of the voice and the microphone, and the last of the letters that the network chose.
_DEPTHS = 2 / 6, 3 / 6, 4 / 6, 5 / 6
_MOST_LETTERS = 256


@dataclass(frozen=True, eq=False)
class InnerLayers:
    network: str
    """A hub name or an absolute path, with its tags."""
    names: tuple[str, ...]
    """Numbers from 1 for transformers; the names of tensors for ONNX."""
    run: Callable[[Floats], Floats]
    """From samples to [frames, the layers side by side], with any logits after them."""
    rate: int
    identity: str
    letters: CtcModel | None
    """Reads those logits."""


def open_layers(
    network: str | Path, names: Sequence[str] | None = None, letters: bool = False
) -> InnerLayers:
    """Without ``names``, up to four layers are taken, from a third to five sixths of the way through.

    With ``letters``, a CTC model whose units are letters gives its logits too.
    """
    return pickled_as_call(_opened, Path(network), names, letters)


def _opened(network: Path, names: Sequence[str] | None, with_letters: bool) -> InnerLayers:
    source = CtcSource.of(ModelSource.at(network))
    if not (source.graph or source.has_weights):
        raise InputError(network, "the network itself is needed: Hugging Face's weights, or an ONNX file")
    tags = str(network).removeprefix(str(source.path))
    name = f"{source.path.absolute()}{tags}" if source.path.exists() else network.as_posix()
    letters = _letter_model(network) if with_letters else None
    logits = letters is not None
    run: Callable[[Floats], Floats]
    if source.graph:
        graph = onnx_network(open_graph(source.folder, source.graph, source.int8))
        if not isinstance(graph, OnnxNetwork):
            raise InputError(network, "it carries a state from chunk to chunk, so its layers cannot be read")
        names = tuple(names or _spread(layer_names(graph)))
        run, rate, identity = OnnxLayers(graph, names, logits), graph.rate, graph.identity
    else:
        layers, depth = _numbered_layers(source, names)
        names, (run, rate, identity) = tuple(map(str, layers)), _hugging_face(source, layers, depth, logits)
    return InnerLayers(name, names, run, rate, fingerprint([], identity, "layers", names, logits), letters)


def _letter_model(network: Path) -> CtcModel | None:
    """Pieces will not do: a word has many cuts, and a piece may come out frames away from its sounds."""
    model = load_ctc_model(ModelSource.at(network), ready_scores=False)
    units = model.phones
    are_letters = units.delimiter is not None and not units.are_pieces and len(units.labels) <= _MOST_LETTERS
    return model if are_letters else None


def _numbered_layers(source: CtcSource, names: Sequence[str] | None) -> tuple[list[int], int]:
    """Those to be read, and how many the encoder has."""
    config = source.folder.settings("config.json")
    with blaming(source.path, "its inner layers cannot be read"):
        encoder = config.get("encoder_config", config)
        depth = int(encoder.get("encoder_layers") or encoder["num_hidden_layers"])
        layers = sorted(set(map(int, names))) if names else _spread(range(1, depth + 1))
        if not 0 < layers[0] <= layers[-1] <= depth:
            raise ValueError(f"it has only the layers 1 to {depth}")
    return layers, depth


def _hugging_face(
    source: CtcSource, layers: Sequence[int], depth: int, logits: bool
) -> tuple[Callable[[Floats], Floats], int, str]:
    """What runs it, its rate and its identity. A CTC model takes the runtime that decoding would give it."""
    folder = source.folder
    model, identity = transformers_model(folder, source.language)
    architectures = folder.settings("config.json").get("architectures") or ()
    if logits or any(str(each).endswith("ForCTC") for each in architectures):
        network = transformers_network(folder, source.language, source.int8, source.in_torch)
        if isinstance(network, OnnxNetwork):
            return OnnxLayers(network, layers, logits), network.rate, network.identity
    elif source.int8:
        raise InputError(source.path, "only a CTC model can be given 8-bit weights: leave out :int8")
    else:
        model = TransformersModel(model.folder, auto_class="AutoModel")
    with blaming(source.path, "its inner layers cannot be read"):
        rate = int(extractor_settings(folder).get("sampling_rate", RATE))
    return TransformersLayers(model, layers, depth, logits), rate, identity


def _spread(layers: Sequence[Layer]) -> list[Layer]:
    places = {max(0, round(share * len(layers)) - 1) for share in _DEPTHS}
    return [layers[place] for place in sorted(places)]
