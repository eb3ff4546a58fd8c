"""Opening Whisper from Hugging Face's weights, or from an ONNX export."""

import functools
import logging
from collections.abc import Callable, Sequence
from itertools import product
from pathlib import Path
from typing import NamedTuple

from govor.acoustic.neural.cache import network_identity
from govor.acoustic.neural.families.load import open_graph
from govor.acoustic.neural.network import blaming
from govor.acoustic.neural.onnx_graph import OnnxGraph
from govor.acoustic.neural.source import ModelSource
from govor.acoustic.neural.speech import silero_graph
from govor.acoustic.whisper.exports import exported_weights
from govor.acoustic.whisper.graphs import write_decoder, write_encoder
from govor.acoustic.whisper.model import WhisperModel
from govor.acoustic.whisper.network import WhisperNetwork
from govor.acoustic.whisper.tokens import Tokens, hugging_face_tokens, sherpa_tokens
from govor.acoustic.whisper.weights import Weights, safetensors_weights
from govor.errors import InputError
from govor.files import cache

logger = logging.getLogger(__name__)

_FLOAT32 = "float32"
_PRECISIONS = "", "_fp16", "_quantized", "_int8", "_uint8"  # the most exact first
_GRAPHS_VERSION = 3


class _Package(NamedTuple):
    files: list[Path]
    weights: Callable[[], Weights]
    tokens: Tokens
    timing_heads: Sequence[Sequence[int]] | None


def is_whisper(source: ModelSource) -> bool:
    folder = source.folder
    if source.file and not source.file.endswith(".onnx"):
        return False
    is_converted = folder.matching("model.bin") and "alignment_heads" in folder.settings("config.json")
    return bool(
        folder.settings("config.json").get("model_type") == "whisper" or _sherpa_names(source) or is_converted
    )


def load_whisper(source: ModelSource, ready_scores: bool) -> WhisperModel:
    """Its weights are put into 8 bits, unless the tag ``:float32`` is given."""
    if ready_scores:
        raise InputError(source.path, "Whisper takes only audio: ready scores are for CTC and Kaldi models")
    if unknown := [tag for tag in source.tags if tag != _FLOAT32] + (["torch"] if source.in_torch else []):
        raise InputError(
            source.path, f"Whisper takes :{_FLOAT32}, but not :{unknown[0]}; --lang sets its language"
        )
    with blaming(source.path, "cannot be used as Whisper"):
        package = _sherpa_package(source) if _sherpa_names(source) else _hugging_face_package(source)
        int8 = _FLOAT32 not in source.tags
        identity = network_identity(package.files, "whisper", _GRAPHS_VERSION, int8, package.timing_heads)
        network = _network(identity, functools.cache(package.weights), int8, package.timing_heads)
    tokens = package.tokens
    if not all(0 <= token < network.outputs for token in (tokens.no_timestamps, *tokens.suppressed)):
        raise InputError(source.path, f"has {network.outputs} outputs, which are too few for its tokens")
    return WhisperModel(network, tokens, cache.fingerprint([], identity, tokens, bool(silero_graph())))


def _hugging_face_package(source: ModelSource) -> _Package:
    """transformers' files, with its own weights or with optimum's graphs."""
    folder = source.folder
    config = folder.settings("config.json")
    generation = config | folder.settings("generation_config.json")
    heads = config.get("decoder_attention_heads")
    names = folder.matching("model.safetensors") or folder.matching("model-*-of-*.safetensors")
    if names and not source.file:
        files = folder.fetch(names)
        weights = functools.partial(safetensors_weights, files, heads)
    else:
        encoder = _optimum_graph(source, "encoder_model")
        decoder = _optimum_graph(source, "decoder_model", "decoder_model_merged")
        files = [*encoder.files(), *decoder.files()]
        weights = functools.partial(exported_weights, encoder, decoder, heads)
    tokens = hugging_face_tokens(folder, generation)
    return _Package(files, weights, tokens, generation.get("alignment_heads"))


def _optimum_graph(source: ModelSource, *stems: str) -> OnnxGraph:
    forms = product(_PRECISIONS, ("", "onnx/"), stems)
    if not (names := source.folder.matching(*(f"{place}{stem}{kind}.onnx" for kind, place, stem in forms))):
        cause = f"holds neither model.safetensors nor {stems[0]}.onnx"
        raise InputError(source.path, f"{cause}. Give the original model, such as openai/whisper-base")
    return open_graph(source.folder, names[0], int8=False).graph


def _sherpa_names(source: ModelSource) -> list[str]:
    """Each NAME with NAME-tokens.txt and an encoder, and no joiner. The user's file, if any, picks one."""
    folder = source.folder
    names = [file.removesuffix("tokens.txt") for file in folder.matching("*-tokens.txt")]
    names = [name for name in names if (source.file or name).startswith(name)]
    return [
        name for name in names if folder.matching(f"{name}encoder*.onnx") and not folder.matching("*joiner*")
    ]


def _sherpa_package(source: ModelSource) -> _Package:
    folder, (name, *others) = source.folder, _sherpa_names(source)
    if others:
        raise InputError(source.path, f"holds several models: give one's encoder, such as {name}encoder.onnx")
    graphs = []
    for part in "encoder", "decoder":
        if not (found := folder.matching(f"{name}{part}.onnx", f"{name}{part}*.onnx")):
            raise InputError(source.path, f"lacks {name}{part}.onnx")
        graphs.append(open_graph(folder, found[0], int8=False).graph)
    (encoder, decoder), (listing,) = graphs, folder.fetch([f"{name}tokens.txt"])
    files = [*encoder.files(), *decoder.files()]
    metadata = cache.get("whisper-metadata", network_identity(files), lambda: encoder.metadata)
    weights = functools.partial(exported_weights, encoder, decoder, int(metadata["n_text_head"]))
    return _Package(files, weights, sherpa_tokens(listing, metadata), None)


def _network(
    identity: str, weights: Callable[[], Weights], int8: bool, timing_heads: Sequence[Sequence[int]] | None
) -> WhisperNetwork:
    def make_encoder(path: Path) -> None:
        logger.info("preparing Whisper's weights, once")
        write_encoder(path, weights(), int8)

    def make_decoder(path: Path) -> None:
        write_decoder(path, weights(), int8, timing_heads)

    return WhisperNetwork(
        OnnxGraph(cache.get_file("graphs", identity, "encoder.onnx", make_encoder)),
        OnnxGraph(cache.get_file("graphs", identity, "decoder.onnx", make_decoder)),
    )
