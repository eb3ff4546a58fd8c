"""A Hugging Face model in torch."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from govor.acoustic.neural.network import Floats, blaming
from govor.errors import InputError
from govor.extras import require

_PURPOSE = "a Hugging Face model"
_loading = threading.RLock()


class TransformersModel:
    """``language`` picks an MMS adapter. torch is not imported until the network is first needed.

    It runs on a GPU if there is one, and otherwise on the calling thread alone.
    """

    def __init__(
        self, folder: Path, language: str | None = None, auto_class: str = "AutoModelForCTC"
    ) -> None:
        self.folder, self._language, self._auto_class = folder, language, auto_class
        self._parts: tuple[Any, Any] | None = None

    def parts(self) -> tuple[Any, Any]:
        """The feature extractor and the network."""
        with _loading:
            self._parts = self._parts or self._load()
            return self._parts

    def _load(self) -> tuple[Any, Any]:
        torch, transformers = require("torch", "hf", _PURPOSE), require("transformers", "hf", _PURPOSE)
        adapter = {"target_lang": self._language, "ignore_mismatched_sizes": True} if self._language else {}
        with quietly(), blaming(self.folder), one_thread(torch):
            extractor = transformers.AutoFeatureExtractor.from_pretrained(self.folder)
            network, report = getattr(transformers, self._auto_class).from_pretrained(
                self.folder, output_loading_info=True, **adapter
            )
        # transformers would fill them with random numbers. The mask's embedding serves only in training.
        lacking = sorted(key for key in report["missing_keys"] if "masked_spec_embed" not in key)
        if lacking := [key for key in lacking if not (adapter and ("adapter" in key or "lm_head" in key))]:
            cause = f"it has no weights for {', '.join(lacking[:3])}: was it fine-tuned with CTC?"
            raise InputError(self.folder, cause)
        return extractor, (network.cuda() if torch.cuda.is_available() else network.float()).eval()

    def forward(self, samples: Floats, **options: Any) -> Any:
        """What the network returns for a batch of one, given ``options`` such as ``output_hidden_states``."""
        extractor, network = self.parts()
        torch = require("torch", "hf", _PURPOSE)
        with blaming(self.folder), one_thread(torch), torch.inference_mode():
            inputs = extractor(samples, sampling_rate=extractor.sampling_rate, return_tensors="pt")
            return network(**inputs.to(network.device, network.dtype), **options)

    def logits(self, samples: Floats) -> Floats:
        return np.asarray(self.forward(samples).logits[0].float().cpu())


@contextmanager
def quietly() -> Iterator[None]:
    """Without transformers' progress bars, reports and warnings. Its settings are put back afterwards."""
    logs = require("transformers", "hf", _PURPOSE).logging
    with _loading, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        verbosity, bars = logs.get_verbosity(), logs.is_progress_bar_enabled()
        logs.set_verbosity(logs.CRITICAL)
        logs.disable_progress_bar()
        try:
            yield
        finally:
            logs.set_verbosity(verbosity)
            if bars:
                logs.enable_progress_bar()


class _OneThread:
    """torch keeps a number for each thread, and the last that was set for threads yet to start."""

    def __init__(self) -> None:
        self._lock, self._users, self._usual = threading.Lock(), 0, 1

    @contextmanager
    def __call__(self, torch: Any) -> Iterator[None]:
        with self._lock:
            own = torch.get_num_threads()  # a thread's first call would undo a setting made before it
            self._usual = self._usual if self._users else own
            self._users += 1
            torch.set_num_threads(1)
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                torch.set_num_threads(self._usual)


one_thread = _OneThread()
