"""Opening a network for its inner layers: Hugging Face's in torch, or an ONNX file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from govor.acoustic.ctc.hugging_face import transformers_model
from govor.acoustic.ctc.onnx.load import onnx_network, open_graph
from govor.acoustic.ctc.onnx.package import extractor_settings
from govor.acoustic.ctc.source import ModelSource
from govor.acoustic.runtimes.features import RATE
from govor.acoustic.runtimes.network import Floats, blaming
from govor.acoustic.runtimes.onnx_graph import OnnxNetwork
from govor.acoustic.runtimes.onnx_layers import OnnxLayers, layer_names
from govor.acoustic.runtimes.transformers_layers import TransformersLayers
from govor.acoustic.runtimes.transformers_model import TransformersModel
from govor.errors import InputError
from govor.files.cache import fingerprint
from govor.parallel.pickling import pickled_as_call

Layer = TypeVar("Layer")

# Earlier layers tell of the voice and the microphone, and the last of the letters that the network chose.
_DEPTHS = 2 / 6, 3 / 6, 4 / 6, 5 / 6


@dataclass(frozen=True, eq=False)
class InnerLayers:
    network: str
    """A hub name or an absolute path, with its tags."""
    names: tuple[str, ...]
    """Numbers from 1 for transformers; the names of tensors for ONNX."""
    run: Callable[[Floats], Floats]
    """From samples to [frames, the layers side by side]."""
    rate: int
    identity: str


def open_layers(network: str | Path, names: Sequence[str] | None = None) -> InnerLayers:
    """Without ``names``, up to four layers are taken, from a third to five sixths of the way through."""
    return pickled_as_call(_opened, Path(network), names)


def _opened(network: Path, names: Sequence[str] | None) -> InnerLayers:
    source = ModelSource.at(network)
    tags = str(network).removeprefix(str(source.path))
    name = f"{source.path.absolute()}{tags}" if source.path.exists() else network.as_posix()
    if source.graph:
        graph = onnx_network(open_graph(source.folder, source.graph, source.int8))
        if not isinstance(graph, OnnxNetwork):
            raise InputError(network, "it carries a state from chunk to chunk, so its layers cannot be read")
        names = tuple(names or _spread(layer_names(graph)))
        return InnerLayers(
            name, names, OnnxLayers(graph, names), graph.rate, fingerprint([], graph.identity, names)
        )
    if not source.has_weights:
        raise InputError(network, "the network itself is needed: Hugging Face's weights, or an ONNX file")
    if source.int8:
        raise InputError(
            network, "the inner layers of a Hugging Face model are read in torch: leave out :int8"
        )
    model, identity = transformers_model(source.folder, source.language)
    config = source.folder.settings("config.json")
    with blaming(network, "its inner layers cannot be read"):
        encoder = config.get("encoder_config", config)
        depth = int(encoder.get("encoder_layers") or encoder["num_hidden_layers"])
        layers = sorted(set(map(int, names))) if names else _spread(range(1, depth + 1))
        if not 0 < layers[0] <= layers[-1] <= depth:
            raise ValueError(f"it has only the layers 1 to {depth}")
        rate = int(extractor_settings(source.folder).get("sampling_rate", RATE))
    if not any(str(each).endswith("ForCTC") for each in config.get("architectures") or ()):
        model = TransformersModel(model.folder, auto_class="AutoModel")
    run = TransformersLayers(model, layers, depth)
    return InnerLayers(name, tuple(map(str, layers)), run, rate, fingerprint([], identity, layers))


def _spread(layers: Sequence[Layer]) -> list[Layer]:
    places = {max(0, round(share * len(layers)) - 1) for share in _DEPTHS}
    return [layers[place] for place in sorted(places)]
