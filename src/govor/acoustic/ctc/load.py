"""Opening a CTC model: Hugging Face's, an ONNX file, or just the labels."""

import json
import os.path
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from govor.acoustic.ctc.model import CTC_FRAME_SHIFT, CtcModel, NeuralCtcModel
from govor.acoustic.runtimes.chunks import ChunkedNetwork, Floats
from govor.errors import GovorError, InputError
from govor.extras import require
from govor.files.cache import fingerprint
from govor.files.text import read_lines

_HUB_NAME = re.compile(r"\w[\w.-]*/\w[\w.-]*")
_LABEL_FILES = ("vocab.json", "tokens.txt", "vocab.txt", "labels.txt")


def is_ctc_model(path: Path) -> bool:
    if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises where it may not look
        return bool(_member(path, "config.json", "model.onnx", *_LABEL_FILES)) and not _member(
            path, "final.mdl"
        )
    if os.path.exists(path):  # noqa: PTH110
        return path.suffix in (".onnx", ".json", ".txt")
    # A mistyped exp/tri3 must not be sent to the hub.
    return bool(_HUB_NAME.fullmatch(path.as_posix())) and not path.parent.exists()


def load_ctc_model(path: Path, ready_scores: bool) -> CtcModel:
    graph = path if path.suffix == ".onnx" else _member(path, "model.onnx")
    if graph:
        return _from_labels(_label_file(graph.parent)) if ready_scores else _from_onnx(graph)
    if path.is_file():
        return _from_labels(path)
    if path.is_dir() and not _member(path, "config.json"):
        return _from_labels(_label_file(path))
    model = _from_transformers(path)
    if ready_scores:
        return CtcModel(model.phones.labels, blank=model.phones.blank, frame_shift=model.frame_shift)
    return model


def _from_labels(path: Path) -> CtcModel:
    frame_shift = CTC_FRAME_SHIFT
    if file := _member(path.parent, "frame_shift"):
        with _blaming(file):
            frame_shift = float(_text(file))
    with _blaming(path):
        return CtcModel(_read_labels(path), frame_shift=frame_shift)


def _from_onnx(path: Path) -> CtcModel:
    runtime = require("onnxruntime", "onnx", "this model")
    labels = _read_labels(_label_file(path.parent))
    file = _member(path.parent, "preprocessor_config.json")
    with _blaming(file or path):
        settings = json.loads(_text(file)) if file else {}
        rate, normalise = int(settings.get("sampling_rate", 16000)), settings.get("do_normalize", False)
    with _blaming(path):
        session = runtime.InferenceSession(str(path), providers=["CPUExecutionProvider"])
        audio, *others = session.get_inputs()
        if len(audio.shape) != 2:
            raise GovorError("it takes features and not samples; run it yourself, and give its scores")

    def run(samples: Floats) -> Floats:
        if normalise:
            samples = (samples - samples.mean()) / np.sqrt(samples.var() + np.float32(1e-7))
        inputs: dict[str, Any] = {audio.name: samples[None]}
        for other in others:  # the length, or an attention mask
            value = [len(samples)] if len(other.shape) == 1 else np.ones((1, len(samples)))
            inputs[other.name] = np.asarray(value, np.int32 if "int32" in other.type else np.int64)
        with _blaming(path):
            return np.asarray(session.run(None, inputs)[0][0])

    with _blaming(path):
        network = ChunkedNetwork(run, rate, fingerprint([path], normalise))
        return _with_network(labels, None, network)


def _from_transformers(path: Path) -> CtcModel:
    torch, transformers = require("torch", "hf", "this model"), require("transformers", "hf", "this model")
    name = str(path) if path.is_dir() else path.as_posix()
    with _blaming(path, "is no model on this computer, and " * (not path.is_dir())):
        config = transformers.AutoConfig.from_pretrained(name)
        extractor = transformers.AutoFeatureExtractor.from_pretrained(name)
        tokenizer = transformers.AutoTokenizer.from_pretrained(name)
    renamed = {getattr(tokenizer, "word_delimiter_token", None): "|"}
    tokens = {number: renamed.get(token, token) for token, number in tokenizer.get_vocab().items()}
    device, lock = "cuda" if torch.cuda.is_available() else "cpu", threading.Lock()

    @cache
    def network() -> Any:
        """Not loaded at all if every output is in the cache."""
        return transformers.AutoModelForCTC.from_pretrained(name).to(device).eval()

    def run(samples: Floats) -> Floats:
        inputs = extractor(samples, sampling_rate=extractor.sampling_rate, return_tensors="pt")
        with lock, torch.inference_mode(), _blaming(path):  # torch has threads of its own
            logits = network()(**inputs.to(device, network().dtype)).logits
        return np.asarray(logits[0].float().cpu())

    files = sorted(file for file in path.iterdir() if file.is_file()) if path.is_dir() else []
    identity = fingerprint(files, name, getattr(config, "_commit_hash", None))
    with _blaming(path):
        chunked = ChunkedNetwork(run, extractor.sampling_rate, identity)
        labels = [tokens.get(number, f"<{number}>") for number in range(chunked.width)]
        return _with_network(labels, config.pad_token_id, chunked)


def _with_network(labels: list[str], blank: int | None, network: ChunkedNetwork) -> CtcModel:
    model = NeuralCtcModel(labels, blank, network)
    if network.width != len(model.phones.labels):
        raise GovorError(
            f"it has {network.width} outputs, but {len(model.phones.labels)} labels with the blank"
        )
    return model


def _read_labels(path: Path) -> list[str]:
    """A JSON list, a JSON map from label to column, lines of a label and its column, or a label a line."""
    if path.suffix == ".json":
        with _blaming(path):
            table = json.loads(_text(path))
            if isinstance(table, list):
                return table
            if added := _member(path.parent, "added_tokens.json"):
                table |= json.loads(_text(added))
    else:
        lines = [line.rstrip("\r\n") for _, line in read_lines(path)]
        rows = [re.fullmatch(r"(.*)\s([0-9]{1,9})\s*", line) for line in lines]
        if not all(rows):
            return [line.strip() for line in lines]
        # icefall lists its disambiguation symbols too, after the outputs.
        table = {row[1].strip() or " ": int(row[2]) for row in rows if row and not re.match(r"#\d", row[1])}
    columns: list[Any] = list(table.values()) if isinstance(table, dict) else [None]
    if not all(type(each) is int for each in columns) or sorted(columns) != list(range(len(columns))):
        raise InputError(path, "expected each label with its column, numbered from 0 without a gap")
    return [label for _, label in sorted(zip(columns, table, strict=True))]


def _label_file(folder: Path) -> Path:
    if file := _member(folder, *_LABEL_FILES):
        return file
    raise InputError(folder, f"lacks the model's labels: one of {', '.join(_LABEL_FILES)}")


def _member(folder: Path, *names: str) -> Path | None:
    return next(filter(os.path.isfile, (folder / name for name in names)), None)


def _text(path: Path) -> str:
    return "\n".join(line for _, line in read_lines(path))


@contextmanager
def _blaming(path: Path, preamble: str = "") -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # the networks' libraries raise many kinds, with no common base
        cause = " ".join(str(error).split())[:400]
        raise InputError(path, f"{preamble}cannot be used as a CTC model: {cause}") from error
