"""Copies of graphs with 8-bit weights, made once and kept in the cache."""

import logging
import tempfile
from collections.abc import Callable
from pathlib import Path

from govor.acoustic.runtimes.cache import network_identity
from govor.acoustic.runtimes.network import blaming
from govor.acoustic.runtimes.onnx_graph import OnnxGraph
from govor.extras import require
from govor.files.atomic import writing
from govor.files.cache import cache_folder

logger = logging.getLogger(__name__)

_CACHE = "ctc-graphs-1"


def cached_graph(identity: str, name: str, make: Callable[[Path], None]) -> Path:
    """``make`` writes the graph, and any weights beside it, unless an earlier run has."""
    path = cache_folder(_CACHE) / identity / name
    if not path.exists():
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=cache_folder("")) as drafts:
                make(Path(drafts) / name)
                # The graph comes last. Another run may be reading its own, which is as good.
                for file in sorted(Path(drafts).iterdir(), key=lambda file: file.name == name):
                    if not path.exists():
                        file.replace(path.with_name(file.name))
    return path


def quantized(graph: OnnxGraph) -> OnnxGraph:
    identity = network_identity(graph.files(), "int8")
    return OnnxGraph(cached_graph(identity, graph.path.name, lambda target: quantize(graph.path, target)))


def quantize(source: Path, target: Path) -> None:
    """Only products with weight matrices change: ONNX Runtime's 8-bit convolutions are slow and coarse."""
    onnx = require("onnx", "onnx", "making 8-bit weights")
    tools = require("onnxruntime.quantization", "onnx", "making 8-bit weights")
    logger.info("making 8-bit weights, once")
    root, handlers = logging.getLogger(), logging.getLogger().handlers[:]
    root.addFilter(
        silent := lambda record: False
    )  # it gives advice through the root logger, and sets that up
    try:
        with blaming(source, "cannot be given 8-bit weights"):
            model = onnx.load(source)
            tools.quantize_dynamic(
                model,
                target,
                op_types_to_quantize=["MatMul"],
                per_channel=True,
                reduce_range=True,  # or sums overflow on processors without VNNI
                weight_type=tools.QuantType.QInt8,
            )
    finally:
        root.removeFilter(silent)
        root.handlers[:] = handlers
