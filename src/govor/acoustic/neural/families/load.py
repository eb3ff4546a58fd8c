"""Opening a graph, and recognising its family."""

import re
from collections.abc import Callable, Iterable
from pathlib import PurePosixPath

from govor.acoustic.neural.families import (
    gigaam,
    hugging_face,
    nemo,
    omnilingual,
    streaming_zipformer,
    t_one,
    wenet,
    zipformer,
)
from govor.acoustic.neural.folder import ModelFolder
from govor.acoustic.neural.network import Network, blaming
from govor.acoustic.neural.onnx_graph import OnnxGraph, named_in
from govor.acoustic.neural.package import OnnxPackage
from govor.acoustic.neural.quantization import quantized
from govor.errors import InputError

_ENCODER_FAMILIES: tuple[Callable[[OnnxPackage], Network | None], ...] = (
    gigaam.network,
    nemo.network,
    zipformer.network,
    streaming_zipformer.network,
)
_FAMILIES = *_ENCODER_FAMILIES, wenet.network, t_one.network, omnilingual.network, hugging_face.network
_SUPPORTED = "GigaAM, NeMo, zipformer, WeNet, T-one, Omnilingual, or an export from transformers"
PART_OF_ANOTHER_KIND = re.compile(r"(?<![a-z])(encoder|decoder|joiner|joint|rnnt|tdt)(?![a-z])|^nemo\d+\.")
ONLY_A_PART = (
    "this is part of a transducer or of an encoder-decoder model, and no CTC model. "
    "A transducer needs its encoder, decoder and joiner in one folder"
)
EIGHT_BITS = re.compile(r"[._-](u?int8|quantized)(?=\.onnx$)")


def ctc_graphs(folder: ModelFolder) -> list[str]:
    """The names of its graphs that may be whole CTC models."""
    return [name for name in graphs_in(folder) if not PART_OF_ANOTHER_KIND.search(PurePosixPath(name).name)]


def graphs_in(folder: ModelFolder) -> list[str]:
    return folder.matching("*.onnx") or folder.matching("*onnx/*.onnx") or folder.matching("am/*.onnx")


def preferred_form(names: Iterable[str], int8: bool) -> str:
    """Of one graph's files, that with 8-bit weights or that without, if there is a choice."""
    return min(names, key=lambda name: (bool(EIGHT_BITS.search(name)) != int8, len(name)))


def open_graph(folder: ModelFolder, name: str, int8: bool, is_encoder: bool = False) -> OnnxPackage:
    (path,) = folder.fetch([name])
    parent = PurePosixPath(name).parent
    beside = [PurePosixPath(each).name for each in folder.matching(str(parent / "*"))]
    folder.fetch(str(parent / each) for each in named_in(path, beside))
    graph = OnnxGraph(path)
    return OnnxPackage(
        quantized(graph) if int8 and not EIGHT_BITS.search(name) else graph, folder, is_encoder
    )


def onnx_network(package: OnnxPackage) -> Network:
    graph = package.graph
    is_a_part = not package.is_encoder and PART_OF_ANOTHER_KIND.search(graph.path.name)
    # NeMo's encoders have the inputs of its CTC models.
    if is_a_part and graph.session.get_outputs()[0].name in (
        "encoder_out",
        "encoded",
        "decoder_out",
        "outputs",
    ):
        raise InputError(graph.path, ONLY_A_PART)
    with blaming(graph.path):
        for family in _ENCODER_FAMILIES if package.is_encoder else _FAMILIES:
            if network := family(package):
                return network
    if is_a_part:
        raise InputError(graph.path, ONLY_A_PART)
    inputs = ", ".join(f"{name} {shape}" for name, shape in graph.inputs.items()).replace("'", "")
    kind = package.settings.get("model_type", "not given")
    described = f"Its model_type is {kind}, and it takes {inputs}"
    if package.is_encoder:
        known = "GigaAM, offline NeMo, or zipformer"
        raise InputError(
            graph.path, f"this is no transducer's encoder that govor knows ({known}). {described}"
        )
    raise InputError(
        graph.path,
        f"this is no network that govor knows ({_SUPPORTED}). {described}. "
        "If it is a CTC model, run it yourself and give its outputs with --ready-scores",
    )
