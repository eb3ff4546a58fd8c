"""The network of a folder that transformers saved."""

import logging

from govor.acoustic.neural.cache import network_identity
from govor.acoustic.neural.chunks import ChunkedNetwork
from govor.acoustic.neural.export import INPUT, ExportError, exported, suits_onnx_runtime
from govor.acoustic.neural.families.hugging_face import front_end
from govor.acoustic.neural.features import RATE
from govor.acoustic.neural.folder import ModelFolder
from govor.acoustic.neural.labels import languages
from govor.acoustic.neural.network import Network, blaming
from govor.acoustic.neural.package import extractor_settings
from govor.acoustic.neural.quantization import quantized
from govor.acoustic.neural.resumable import Wav2Vec2Network
from govor.acoustic.neural.transformers_model import TransformersModel
from govor.errors import InputError

logger = logging.getLogger(__name__)

_WEIGHTS = "model*.safetensors", "pytorch_model*.bin"
_LARGEST_CONVERTED_BYTES = 1_500_000_000
_TAKE_SAMPLES = "Wav2Vec2FeatureExtractor", "OmniASRFeatureExtractor"


def has_weights(folder: ModelFolder) -> bool:
    return bool(folder.matching(*_WEIGHTS))


def _is_small(folder: ModelFolder) -> bool:
    """A copy of a larger one would cost more memory and disk than a quick start is worth."""
    files = (folder.path / name for name in folder.matching(_WEIGHTS[0]) or folder.matching(_WEIGHTS[1]))
    return sum(file.stat().st_size for file in files) < _LARGEST_CONVERTED_BYTES


def choose_language(folder: ModelFolder, tag: str | None) -> str | None:
    """For an MMS model, the one asked for, or else its tokenizer's."""
    if not (known := languages(folder)):
        return None
    language = tag or folder.settings("tokenizer_config.json").get("target_lang")
    language = language or (known[0] if len(known) == 1 else None)
    if language not in known:
        near = [each for each in known if each[:2] == str(language)[:2]] or known
        what = f"has no language '{language}'" if language else "needs a language"
        raise InputError(folder.source, f"{what}; write it as MODEL:LANGUAGE, such as {', '.join(near[:8])}")
    if not tag and known[1:]:
        logger.info("taking the language %s of %d; for another, write MODEL:LANGUAGE", language, len(known))
    return str(language)


def transformers_model(folder: ModelFolder, language: str | None) -> tuple[TransformersModel, str]:
    """With its weights fetched, and its identity."""
    weights = folder.matching(_WEIGHTS[0]) or folder.matching(_WEIGHTS[1])
    adapters = folder.matching(f"adapter.{language}.safetensors", f"adapter.{language}.bin")[:1]
    if language and not adapters:
        # A model fine-tuned for one language keeps that in its main weights.
        if folder.matching("adapter.*"):
            raise InputError(folder.source, f"lacks adapter.{language}.safetensors")
        language = None
    files = folder.fetch([*weights, *adapters, *folder.matching("config.json", "*processor_config.json")])
    return TransformersModel(folder.path, language), network_identity(files, language)


def transformers_network(folder: ModelFolder, language: str | None, int8: bool, in_torch: bool) -> Network:
    """Through ONNX Runtime where that can be done, since it starts seconds sooner."""
    kind = str(folder.settings("config.json").get("model_type"))
    if kind.endswith(("rnnt", "tdt")) or kind in ("whisper", "moonshine", "speech-encoder-decoder"):
        what = "a transducer" if kind.endswith(("rnnt", "tdt")) else "an encoder-decoder model"
        raise InputError(folder.source, f"{kind} is {what}, and govor decodes only CTC")
    model, identity = transformers_model(folder, language)
    settings = extractor_settings(folder)
    with blaming(folder.source):
        rate = int(settings.get("sampling_rate", RATE))
        # Older files do not name their extractor.
        takes_samples = (
            settings.get("feature_extractor_type") in _TAKE_SAMPLES or settings.get("feature_size") == 1
        )
        if takes_samples and not in_torch and (int8 or (_is_small(folder) and suits_onnx_runtime())):
            inputs = front_end({"do_normalize": True} | settings, INPUT, {})
            try:
                graph = exported(model, inputs, identity)
                return Wav2Vec2Network(quantized(graph) if int8 else graph, inputs, rate, identity)
            except ExportError as error:
                logger.info("it could not be converted, so only torch can run it: %s", error)
        if int8:
            raise InputError(
                folder.source, "8-bit weights need ONNX, and this model could not be converted to it"
            )
        return ChunkedNetwork(model.logits, rate, identity, logits=True)
