"""An ONNX graph with the files beside it, as onnx-asr, sherpa-onnx or a Hugging Face export lays them out."""

from dataclasses import dataclass
from typing import Any

from govor.acoustic.neural.features import RATE
from govor.acoustic.neural.folder import ModelFolder
from govor.acoustic.neural.network import Network
from govor.acoustic.neural.onnx_graph import FrontEnd, OnnxEncoder, OnnxGraph, OnnxNetwork


@dataclass(frozen=True)
class OnnxPackage:
    graph: OnnxGraph
    folder: ModelFolder
    is_encoder: bool = False
    """Whether it is a transducer's encoder, and not a whole CTC model."""

    @property
    def settings(self) -> dict[str, Any]:
        """sherpa-onnx keeps them in the graph, as strings, and the others in ``config.json``."""
        return self.folder.settings("config.json") | self.graph.metadata

    def takes(self, *names: str) -> bool:
        return set(self.graph.inputs) == set(names)

    def network(self, front_end: FrontEnd, *settings: object, time_axis: int = 1) -> Network:
        """``settings`` are whatever ``front_end`` depends on. ``time_axis`` is an encoder's."""
        if self.is_encoder:
            return OnnxEncoder(self.graph, front_end, time_axis, RATE, *settings)
        return OnnxNetwork(self.graph, front_end, RATE, *settings)

    def size(self, name: str, axis: int, usual: int) -> int:
        """Of one dimension of an input, unless the graph leaves that open."""
        size = self.graph.inputs[name][axis]
        return size if isinstance(size, int) else usual


def extractor_settings(folder: ModelFolder) -> dict[str, Any]:
    """Those of a Hugging Face feature extractor, which transformers 5 may keep with the processor's."""
    nested = folder.settings("processor_config.json").get("feature_extractor")
    return nested if isinstance(nested, dict) else folder.settings("preprocessor_config.json")
