"""Opening a CTC model: an ONNX graph, Hugging Face's, or just the labels."""

import re

from govor.acoustic.ctc.blank import declared_blanks, heard_blank, special_token
from govor.acoustic.ctc.brought_lm import BroughtLm
from govor.acoustic.ctc.frame_shift import stated_frame_shift
from govor.acoustic.ctc.hugging_face import transformers_network
from govor.acoustic.ctc.model import CtcModel
from govor.acoustic.ctc.neural import NeuralCtcModel
from govor.acoustic.ctc.source import CtcSource
from govor.acoustic.neural.families import omnilingual
from govor.acoustic.neural.families.load import onnx_network, open_graph
from govor.acoustic.neural.labels import folder_labels, read_labels
from govor.acoustic.neural.network import Network, blaming
from govor.acoustic.neural.source import ModelSource
from govor.errors import GovorError, InputError
from govor.files.cache import fingerprint

_ADDED_TOKEN = re.compile(r"<.+>|\[.+\]")


def load_ctc_model(named: ModelSource, ready_scores: bool) -> CtcModel:
    source = CtcSource.of(named)
    folder, network = source.folder, None
    metadata: dict[str, str] = {}
    if source.graph:
        network, metadata = _graph_network(source, source.graph, ready_scores)
    elif source.has_weights:
        int8 = source.int8 and not ready_scores  # for those, the network is not run
        network = transformers_network(folder, source.language, int8, source.in_torch or ready_scores)
    labels = _labels(source, network)
    blanks = [omnilingual.BLANK] if metadata.get("model_type") == omnilingual.MODEL_TYPE else []
    blanks = blanks or declared_blanks(labels, folder)
    blank = heard_blank(blanks, network) if network else next(iter(blanks), None)
    with blaming(source.path):
        if network and not ready_scores:
            model: CtcModel = NeuralCtcModel(labels, blank, network)
        else:
            shift = stated_frame_shift(folder, metadata, network)
            model = CtcModel(labels, blank=blank, frame_shift=shift)
    if network and network.width != (count := len(model.phones.labels)):
        raise InputError(source.path, f"it has {network.width} outputs, but {count} labels with the blank")
    model.brought_lm = BroughtLm(folder)
    model.identity = fingerprint([], model.identity, labels, blank, model.frame_shift, model.brought_lm.stamp)
    return model


def _graph_network(source: CtcSource, name: str, ready_scores: bool) -> tuple[Network | None, dict[str, str]]:
    """With its metadata. For precomputed scores it only tells of itself, and need not be able to run."""
    package, metadata = open_graph(source.folder, name, source.int8), {}
    try:
        metadata = package.graph.metadata
        return onnx_network(package), metadata
    except GovorError:
        if not ready_scores:
            raise
        return None, metadata


def _labels(source: CtcSource, network: Network | None) -> list[str]:
    folder = source.folder
    if source.path.is_file() and not source.graph:
        labels = read_labels(source.path, source.language)
    else:
        labels = folder_labels(folder, source.graph or "", source.language, gaps=network is not None)
    if (delimiter := special_token(folder, "word_delimiter_token")) in labels:
        labels[labels.index(str(delimiter))] = "|"
    config = folder.settings("config.json")
    width = network.width if network else None if source.language else config.get("vocab_size")
    if type(width) is not int:
        return labels
    # Tokenizers number added tokens beyond the outputs, and heads may be wider than their vocabulary.
    while len(labels) > width and _ADDED_TOKEN.fullmatch(labels[-1]):
        labels.pop()
    if network and source.has_weights:
        labels += [f"<{column}>" for column in range(len(labels), width)]
    return labels
