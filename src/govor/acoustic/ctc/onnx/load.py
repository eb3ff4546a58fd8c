"""Choosing a folder's graph, and recognising its family."""

import logging
import re
from collections.abc import Callable
from pathlib import PurePosixPath

from govor.acoustic.ctc.onnx import (
    gigaam,
    hugging_face,
    nemo,
    omnilingual,
    streaming_zipformer,
    t_one,
    wenet,
    zipformer,
)
from govor.acoustic.ctc.onnx.package import OnnxPackage
from govor.acoustic.neural.folder import ModelFolder
from govor.acoustic.neural.network import Network, blaming
from govor.acoustic.neural.onnx_graph import OnnxGraph, named_in
from govor.acoustic.neural.quantization import quantized
from govor.errors import InputError

logger = logging.getLogger(__name__)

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
_PART_OF_ANOTHER_KIND = re.compile(r"(?<![a-z])(encoder|decoder|joiner|joint|rnnt|tdt)(?![a-z])|^nemo\d+\.")
_TRANSDUCER = re.compile(r"joiner|joint|rnnt|tdt|transducer", re.IGNORECASE)
_EIGHT_BITS = re.compile(r"[._-](u?int8|quantized)(?=\.onnx$)")


def choose_graph(folder: ModelFolder, tag: str | None, int8: bool) -> str | None:
    """Its name. Without a ``tag``, the plainest: ``model.onnx``, or else the shortest."""
    graphs = folder.matching("*.onnx") or folder.matching("*onnx/*.onnx")
    if not graphs:
        return None
    usable = [name for name in graphs if not _PART_OF_ANOTHER_KIND.search(PurePosixPath(name).name)]
    stems = {name: PurePosixPath(_EIGHT_BITS.sub("", name)).stem for name in usable}
    if not usable or _TRANSDUCER.search(tag or ""):
        raise InputError(folder.source, _another_kind(" ".join(graphs)))
    choices = sorted(set(stems.values()), key=lambda stem: (stem != "model", len(stem), stem))
    if tag and tag not in choices:
        raise InputError(folder.source, f"has no graph '{tag}'; it has {', '.join(choices)}")
    if not tag and choices[0] != "model" and choices[1:]:
        logger.info("taking %s; for another, write %s:%s", choices[0], folder.source, choices[1])
    forms = [name for name in usable if stems[name] == (tag or choices[0])]
    return min(forms, key=lambda name: (bool(_EIGHT_BITS.search(name)) != int8, len(name)))


def open_graph(folder: ModelFolder, name: str, int8: bool) -> OnnxPackage:
    (path,) = folder.fetch([name])
    parent = PurePosixPath(name).parent
    beside = [PurePosixPath(each).name for each in folder.matching(str(parent / "*"))]
    folder.fetch(str(parent / each) for each in named_in(path, beside))
    graph = OnnxGraph(path)
    return OnnxPackage(quantized(graph) if int8 and not _EIGHT_BITS.search(name) else graph, folder)


def onnx_network(package: OnnxPackage) -> Network:
    graph = package.graph
    if graph.session.get_outputs()[0].name in ("encoder_out", "encoded", "decoder_out", "outputs"):
        # NeMo's encoders have the inputs of its CTC models.
        names = " ".join(package.folder.names)
        if _PART_OF_ANOTHER_KIND.search(graph.path.name) or _TRANSDUCER.search(names):
            raise InputError(graph.path, _another_kind(names))
    with blaming(graph.path):
        for family in _FAMILIES:
            if network := family(package):
                return network
    if _PART_OF_ANOTHER_KIND.search(graph.path.name):
        raise InputError(graph.path, _another_kind(" ".join(package.folder.names)))
    inputs = ", ".join(f"{name} {shape}" for name, shape in graph.inputs.items()).replace("'", "")
    kind = package.settings.get("model_type", "not given")
    raise InputError(
        graph.path,
        f"this is no network that govor knows ({_SUPPORTED}). Its model_type is {kind}, and it takes "
        f"{inputs}. If it is a CTC model, run it yourself and give its outputs with --ready-scores",
    )


def _another_kind(names: str) -> str:
    kind = "a transducer (RNN-T or TDT)" if _TRANSDUCER.search(names) else "an encoder-decoder model"
    return f"this is {kind}, and govor decodes only CTC: take the model's CTC export, if it has one"
