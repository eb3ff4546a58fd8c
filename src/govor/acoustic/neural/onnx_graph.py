"""An ONNX file in ONNX Runtime."""

import threading
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from govor.acoustic.neural.cache import network_identity
from govor.acoustic.neural.chunks import ChunkedNetwork
from govor.acoustic.neural.network import Floats, blaming
from govor.extras import require

FrontEnd = Callable[[Floats], Mapping[str, ArrayLike]]
"""From samples to a graph's inputs by name, as a batch of one."""

_LARGEST_WITHOUT_WEIGHTS = 1 << 26
_NUMPY_TYPES = {"float": "float32", "double": "float64"}
_ONLY_FATAL_LOGS = 4


class OnnxGraph:
    """Each run takes one thread, so that jobs do not compete and no result depends on their number."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._runtime = require("onnxruntime", "onnx", "an ONNX model")
        self._lock, self._session = threading.Lock(), None

    @property
    def session(self) -> Any:
        """Made when it is first needed."""
        with self._lock, blaming(self.path):
            if self._session is None:
                options = self._runtime.SessionOptions()
                options.intra_op_num_threads = options.inter_op_num_threads = 1
                options.log_severity_level = _ONLY_FATAL_LOGS  # errors are raised too
                options.enable_mem_pattern = False  # a plan for each length of input only takes memory
                weights = self._linked_weights()  # they must last until the session is made
                if weights and hasattr(options, "add_external_initializers_from_files_in_memory"):
                    contents = list(weights.values())
                    sizes = list(map(len, contents))
                    options.add_external_initializers_from_files_in_memory(list(weights), contents, sizes)
                self._session = self._runtime.InferenceSession(str(self.path), options, self._providers())
            return self._session

    def _linked_weights(self) -> dict[str, NDArray[np.uint8]]:
        """Some releases of ONNX Runtime follow no link out of the graph's folder, as the hub's cache has."""
        if not any(file.is_symlink() for file in self.path.parent.iterdir()):
            return {}
        graph, *weights = self.files()
        if all(file.resolve().parent == graph.resolve().parent for file in weights):
            return {}
        return {file.name: np.memmap(file, np.uint8, "r") for file in weights}

    def _providers(self) -> list[str]:
        usable = self._runtime.get_available_providers()
        return [name for name in ("CUDAExecutionProvider", "CPUExecutionProvider") if name in usable]

    @property
    def inputs(self) -> dict[str, list[int | str | None]]:
        """The shape of each. A dimension that may vary is not a number."""
        return {each.name: each.shape for each in self.session.get_inputs()}

    @property
    def metadata(self) -> dict[str, str]:
        return dict(self.session.get_modelmeta().custom_metadata_map)

    @cached_property
    def input_types(self) -> dict[str, np.dtype[Any]]:
        kinds = {declared.name: declared.type[len("tensor(") : -1] for declared in self.session.get_inputs()}
        return {name: np.dtype(_NUMPY_TYPES.get(kind, kind)) for name, kind in kinds.items()}

    def files(self) -> list[Path]:
        """Its own, and those that hold its weights."""
        beside = {each.name: each for each in self.path.parent.iterdir() if each.is_file()}
        return [self.path, *(beside[name] for name in named_in(self.path, list(beside)))]

    def run(self, inputs: Mapping[str, ArrayLike]) -> list[NDArray[Any]]:
        """All the outputs. Inputs are cast to the types that the graph declares, and spare ones ignored."""
        with blaming(self.path):
            feed = {name: np.asarray(inputs[name], kind) for name, kind in self.input_types.items()}
            return list(self.session.run(None, feed))


class OnnxNetwork(ChunkedNetwork):
    """A graph whose first output is CTC's logits. ``settings`` are whatever ``front_end`` depends on."""

    def __init__(self, graph: OnnxGraph, front_end: FrontEnd, rate: int, *settings: object) -> None:
        self.graph, self.front_end = graph, front_end
        super().__init__(self._logits_of, rate, network_identity(graph.files(), rate, *settings), logits=True)

    def _logits_of(self, samples: Floats) -> Floats:
        return np.asarray(self.graph.run(self.front_end(samples))[0][0], np.float32)


class OnnxEncoder(ChunkedNetwork):
    """A transducer's encoder. Its outputs are frames, with time on ``time_axis``, and how many are real."""

    def __init__(
        self, graph: OnnxGraph, front_end: FrontEnd, time_axis: int, rate: int, *settings: object
    ) -> None:
        self.graph, self.front_end, self._time_axis = graph, front_end, time_axis
        super().__init__(self._frames_of, rate, network_identity(graph.files(), rate, *settings))

    def _frames_of(self, samples: Floats) -> Floats:
        encoded, (length,) = self.graph.run(self.front_end(samples))[:2]
        return np.ascontiguousarray(np.moveaxis(encoded, self._time_axis, 1)[0, :length], np.float32)

    def _ending(self, outputs: Floats, frames: int) -> Floats:
        return outputs  # a frame beyond the audio may hold the last label


def named_in(graph: Path, names: list[str]) -> list[str]:
    """Those of the files beside a graph that it refers to. Weights beyond 2 GB must lie outside it."""
    if graph.stat().st_size > _LARGEST_WITHOUT_WEIGHTS:
        return [name for name in names if name.startswith(graph.name) and name != graph.name]
    content = graph.read_bytes()
    # In protobuf, the key "location" is followed by the tag and the length of its value.
    encoded = ((name, name.encode(errors="replace")) for name in names)
    return [name for name, code in encoded if b"location\x12%c%s" % (len(code) % 128, code) in content]
