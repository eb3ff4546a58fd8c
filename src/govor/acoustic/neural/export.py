"""Turning a Hugging Face model into an ONNX graph, once. Later runs start without importing torch."""

import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from govor.acoustic.neural.chunks import faint_noise
from govor.acoustic.neural.onnx_graph import FrontEnd, OnnxGraph
from govor.acoustic.neural.transformers_model import TransformersModel, one_thread, quietly
from govor.errors import GovorError
from govor.extras import require
from govor.files import cache

logger = logging.getLogger(__name__)

INPUT = "input_values"

_TRACED_SAMPLES, _CHECKED_SAMPLES = 4000, 11_111
_TOLERANCE = 0.01  # of the logits' range


class ExportError(GovorError):
    """torch could not write a graph that gives its own logits."""


def suits_onnx_runtime() -> bool:
    """Whether it is installed, and torch has no GPU. Importing torch takes seconds, so it is asked last."""
    if not (find_spec("onnxruntime") and find_spec("onnx")):
        return False
    return not (shutil.which("nvidia-smi") and require("torch", "hf", "a GPU").cuda.is_available())


def exported(model: TransformersModel, front_end: FrontEnd, identity: str) -> OnnxGraph:
    """A graph from ``INPUT`` to logits. A failure is not remembered, since its cause may pass."""

    def make(target: Path) -> None:
        model.parts()
        logger.info("converting the model for ONNX Runtime, once")
        try:
            _export(model, target)
            _check(model, front_end, OnnxGraph(target))
        except Exception as error:  # torch raises many kinds
            raise ExportError(" ".join(str(error).split())[:200]) from error

    return OnnxGraph(cache.get_file("graphs", (identity, _versions()), "model.onnx", make))


def _versions() -> list[str]:
    return [each.version for name in ("torch", "transformers") for each in metadata.distributions(name=name)]


def _export(model: TransformersModel, target: Path) -> None:
    torch, (_, network) = require("torch", "hf", "a Hugging Face model"), model.parts()
    # The newer exporter needs another library, and many times as long.
    options = {"dynamo": False} if torch.__version__ >= "2.5" else {}
    with quietly(), one_thread(torch), torch.no_grad(), _on_the_cpu(network):
        torch.onnx.export(
            network,
            (torch.from_numpy(faint_noise(_TRACED_SAMPLES))[None],),
            str(target),
            input_names=[INPUT],
            output_names=["logits"],
            dynamic_axes={INPUT: {1: "samples"}, "logits": {1: "frames"}},
            opset_version=17,
            **options,
        )


@contextmanager
def _on_the_cpu(network: Any) -> Iterator[None]:
    """A graph is traced in single precision on the processor, wherever torch runs the network."""
    device, dtype = network.device, network.dtype
    network.cpu().float()
    try:
        yield
    finally:
        network.to(device, dtype)


def _check(model: TransformersModel, front_end: FrontEnd, graph: OnnxGraph) -> None:
    """On another length, since tracing can freeze a size in the graph."""
    samples = 1000 * faint_noise(_CHECKED_SAMPLES)
    ours, theirs = graph.run(front_end(samples))[0][0], model.logits(samples)
    if ours.shape != theirs.shape or not np.abs(ours - theirs).max() <= _TOLERANCE * np.ptp(theirs):
        raise GovorError("the graph gives other logits")
