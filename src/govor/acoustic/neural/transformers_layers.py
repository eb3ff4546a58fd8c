"""The inner layers of a Hugging Face encoder, in torch."""

import threading
from collections.abc import Sequence
from inspect import signature
from typing import Any

from govor.acoustic.neural.network import Floats, blaming, side_by_side
from govor.acoustic.neural.transformers_model import TransformersModel, one_thread
from govor.extras import require


class TransformersLayers:
    """``layers`` count from 1, as in ``hidden_states``. Do not share the ``model``.

    Without ``logits``, it is cut short after the last of the layers.
    """

    def __init__(self, model: TransformersModel, layers: Sequence[int], depth: int, logits: bool) -> None:
        self._model, self._layers, self._depth, self._logits = model, layers, depth, logits
        self._lock, self._tapped, self._outputs = threading.Lock(), False, threading.local()

    def __call__(self, samples: Floats) -> Floats:
        extractor, network = self._model.parts()
        with self._lock, blaming(self._model.folder, "its layers cannot be read"):
            if not self._tapped:
                self._tap(network)
        self._outputs.found = []
        if network.config.model_type == "whisper":
            self._run_whisper(extractor, network.encoder, samples)
        elif self._logits:
            self._outputs.found.append(self._model.logits(samples))
        else:
            self._model.forward(samples)
        return side_by_side(self._outputs.found)

    def _tap(self, network: Any) -> None:
        blocks = network.base_model.encoder.layers
        if len(blocks) != self._depth:
            raise ValueError(f"its encoder has {len(blocks)} layers, but config.json says {self._depth}")
        if not self._logits:
            del blocks[max(self._layers) :]
        for layer in self._layers:
            blocks[layer - 1].register_forward_hook(self._keep)
        self._tapped = True

    def _keep(self, _block: Any, _inputs: Any, output: Any) -> None:
        self._outputs.found.append(_first(output)[0].float().cpu().numpy().copy())

    def _run_whisper(self, extractor: Any, encoder: Any, samples: Floats) -> None:
        """On the audio alone. Its own ``forward`` insists on padding to 30 seconds, at great cost."""
        torch = require("torch", "hf", "a Hugging Face model")
        gelu = torch.nn.functional.gelu
        with (
            blaming(self._model.folder, "its encoder cannot be run"),
            one_thread(torch),
            torch.inference_mode(),
        ):
            inputs = extractor(
                samples, sampling_rate=extractor.sampling_rate, padding="longest", return_tensors="pt"
            )
            mels = inputs["input_features"].to(encoder.device, encoder.dtype)
            hidden = gelu(encoder.conv2(gelu(encoder.conv1(mels)))).mT
            hidden = hidden + encoder.embed_positions.weight[: hidden.shape[1]]
            for block in encoder.layers:
                extra = {"layer_head_mask": None} if "layer_head_mask" in _parameters(block) else {}
                hidden = _first(block(hidden, None, **extra))


def _parameters(block: Any) -> Sequence[str]:
    """They differ between releases of transformers."""
    return list(signature(block.forward).parameters)


def _first(output: Any) -> Any:
    return output[0] if isinstance(output, tuple) else output
