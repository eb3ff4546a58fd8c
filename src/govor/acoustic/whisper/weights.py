"""Whisper's weights, under the names that transformers gives them, from any packaging."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from govor.acoustic.neural.network import Floats
from govor.errors import InputError
from govor.extras import require

_HEAD_WIDTH = 64  # in every size of Whisper


class Weights:
    """Reads each array when it is asked for, so that a large model is never in memory whole."""

    def __init__(self, source: Path, readers: Mapping[str, Callable[[], Any]], heads: int | None) -> None:
        self._source, self._readers = source, readers
        self.width, self.bands, _ = self["encoder.conv1.weight"].shape
        self.heads = heads or self.width // _HEAD_WIDTH

    def __getitem__(self, name: str) -> Floats:
        if name not in self._readers:
            raise InputError(self._source, f"lacks Whisper's weights for {name}")
        return np.asarray(self._readers[name](), np.float32)

    def output_layer(self) -> Floats:
        """The embeddings, unless training untied it from them."""
        return self[
            "proj_out.weight" if "proj_out.weight" in self._readers else "decoder.embed_tokens.weight"
        ]

    def layers(self, part: str) -> list[str]:
        """The names of the layers of the "encoder" or the "decoder"."""
        count = len({name.split(".")[2] for name in self._readers if name.startswith(f"{part}.layers.")})
        return [f"{part}.layers.{number}" for number in range(count)]


def safetensors_weights(files: Sequence[Path], heads: int | None) -> Weights:
    require("onnx", "onnx", "Whisper")  # it teaches numpy bfloat16
    safetensors = require("safetensors", "onnx", "Whisper")
    readers = {}
    for file in files:
        tensors = safetensors.safe_open(file, "numpy")
        for name in tensors.keys():  # noqa: SIM118 - not a mapping
            readers[name.removeprefix("model.")] = partial(tensors.get_tensor, name)
    return Weights(files[0], readers, heads)
