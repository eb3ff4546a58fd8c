"""Opening a graph, and recognising its family."""

import re
from collections.abc import Callable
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

_FAMILIES: tuple[Callable[[OnnxPackage], Network | None], ...] = (
    gigaam.network,
    nemo.network,
    zipformer.network,
    streaming_zipformer.network,
    wenet.network,
    t_one.network,
    omnilingual.network,
    hugging_face.network,
)
_SUPPORTED = "GigaAM, NeMo, zipformer, WeNet, T-one, Omnilingual, or an export from transformers"
PART_OF_ANOTHER_KIND = re.compile(r"(?<![a-z])(encoder|decoder|joiner|joint|rnnt|tdt)(?![a-z])|^nemo\d+\.")
TRANSDUCER = re.compile(r"joiner|joint|rnnt|tdt|transducer", re.IGNORECASE)
EIGHT_BITS = re.compile(r"[._-](u?int8|quantized)(?=\.onnx$)")


def open_graph(folder: ModelFolder, name: str, int8: bool) -> OnnxPackage:
    (path,) = folder.fetch([name])
    parent = PurePosixPath(name).parent
    beside = [PurePosixPath(each).name for each in folder.matching(str(parent / "*"))]
    folder.fetch(str(parent / each) for each in named_in(path, beside))
    graph = OnnxGraph(path)
    return OnnxPackage(quantized(graph) if int8 and not EIGHT_BITS.search(name) else graph, folder)


def onnx_network(package: OnnxPackage) -> Network:
    graph = package.graph
    if graph.session.get_outputs()[0].name in ("encoder_out", "encoded", "decoder_out", "outputs"):
        # NeMo's encoders have the inputs of its CTC models.
        names = " ".join(package.folder.names)
        if PART_OF_ANOTHER_KIND.search(graph.path.name) or TRANSDUCER.search(names):
            raise InputError(graph.path, another_kind(names))
    with blaming(graph.path):
        for family in _FAMILIES:
            if network := family(package):
                return network
    if PART_OF_ANOTHER_KIND.search(graph.path.name):
        raise InputError(graph.path, another_kind(" ".join(package.folder.names)))
    inputs = ", ".join(f"{name} {shape}" for name, shape in graph.inputs.items()).replace("'", "")
    kind = package.settings.get("model_type", "not given")
    raise InputError(
        graph.path,
        f"this is no network that govor knows ({_SUPPORTED}). Its model_type is {kind}, and it takes "
        f"{inputs}. If it is a CTC model, run it yourself and give its outputs with --ready-scores",
    )


def another_kind(names: str) -> str:
    kind = "a transducer (RNN-T or TDT)" if TRANSDUCER.search(names) else "an encoder-decoder model"
    return f"this is {kind}, and govor decodes only CTC: take the model's CTC export, if it has one"
