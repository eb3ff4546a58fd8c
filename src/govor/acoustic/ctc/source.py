"""Which of a folder's files make its CTC model."""

import logging
from dataclasses import dataclass
from pathlib import PurePosixPath

from govor.acoustic.ctc.hugging_face import choose_language, has_weights
from govor.acoustic.neural.families.load import EIGHT_BITS, ONLY_A_PART, ctc_graphs, graphs_in, preferred_form
from govor.acoustic.neural.folder import ModelFolder
from govor.acoustic.neural.source import ModelSource
from govor.errors import InputError

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class CtcSource(ModelSource):
    graph: str | None
    """The name of the ONNX file to run."""
    has_weights: bool
    """Whether transformers is to read the network."""
    language: str | None

    @staticmethod
    def of(source: ModelSource) -> "CtcSource":
        path, folder, is_file = source.path, source.folder, source.file is not None
        tag, *unknown = source.tags or [""]
        just_labels = is_file and path.suffix != ".onnx"
        language = None if just_labels and path.name != "vocab.json" else choose_language(folder, tag)
        # A graph holds one language. One in onnx/ is a copy of the weights, made for other runtimes.
        prefer_weights = language or source.in_torch or not (tag or folder.matching("*.onnx"))
        weights = not is_file and has_weights(folder) and bool(prefer_weights)
        graph = None
        if is_file and not just_labels:
            graph = source.file
        elif not is_file and not weights:
            graph = _choose_graph(folder, None if language else tag, source.int8)
        if graph and language and language != choose_language(folder, None):
            raise InputError(path, f"an ONNX export has the weights of one language, which is not {language}")
        if tag and not language and (is_file or not graph):
            unknown.insert(0, tag)
        if unknown:
            raise InputError(
                path, f"':{unknown[0]}' names no language or graph of it, and is not :int8 or :torch"
            )
        return CtcSource(**vars(source), graph=graph, has_weights=weights, language=language)


def _choose_graph(folder: ModelFolder, tag: str | None, int8: bool) -> str | None:
    """Its name. Without a ``tag``, the plainest: ``model.onnx``, or else the shortest."""
    if not graphs_in(folder):
        return None
    if not (usable := ctc_graphs(folder)):
        raise InputError(folder.source, ONLY_A_PART)
    stems = {name: PurePosixPath(EIGHT_BITS.sub("", name)).stem for name in usable}
    choices = sorted(set(stems.values()), key=lambda stem: (stem != "model", len(stem), stem))
    if tag and tag not in choices:
        raise InputError(folder.source, f"has no graph '{tag}'; it has {', '.join(choices)}")
    if not tag and choices[0] != "model" and choices[1:]:
        logger.info("taking %s; for another, write %s:%s", choices[0], folder.source, choices[1])
    return preferred_form((name for name in usable if stems[name] == (tag or choices[0])), int8)
