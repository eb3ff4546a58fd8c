"""What a user's MODEL names: a folder, a file or a hub name, with tags after colons."""

from dataclasses import dataclass
from pathlib import Path

from govor.acoustic.ctc.hugging_face import choose_language, has_weights
from govor.acoustic.ctc.onnx.load import choose_graph
from govor.acoustic.neural.folder import ModelFolder, split_tags
from govor.errors import InputError

_INT8, _TORCH = "int8", "torch"


@dataclass(frozen=True)
class ModelSource:
    path: Path
    """Without the tags."""
    folder: ModelFolder
    graph: str | None
    """The name of the ONNX file to run."""
    has_weights: bool
    """Whether transformers is to read the network."""
    language: str | None
    int8: bool
    in_torch: bool

    @staticmethod
    def at(model: Path) -> "ModelSource":
        path, tags = split_tags(model)
        int8, in_torch = _INT8 in tags, _TORCH in tags
        tag, *unknown = [each for each in tags if each not in (_INT8, _TORCH)] or [""]
        is_file = path.is_file()
        in_subfolder = is_file and path.suffix == ".onnx" and path.parent.name == "onnx"
        in_subfolder = in_subfolder and (path.parent.parent / "config.json").is_file()
        just_labels = is_file and path.suffix != ".onnx"
        folder = ModelFolder(path.parents[in_subfolder] if is_file else path, shared=just_labels)
        language = None if just_labels and path.name != "vocab.json" else choose_language(folder, tag)
        # A graph holds one language. One in onnx/ is a copy of the weights, made for other runtimes.
        prefer_weights = language or in_torch or not (tag or folder.matching("*.onnx"))
        weights = not is_file and has_weights(folder) and bool(prefer_weights)
        graph = None
        if is_file and path.suffix == ".onnx":
            graph = path.relative_to(folder.path).as_posix()
        elif not is_file and not weights:
            graph = choose_graph(folder, None if language else tag, int8)
        if graph and language and language != choose_language(folder, None):
            raise InputError(path, f"an ONNX export has the weights of one language, which is not {language}")
        if tag and not language and (is_file or not graph):
            unknown.insert(0, tag)
        if unknown:
            raise InputError(
                path, f"':{unknown[0]}' names no language or graph of it, and is not :int8 or :torch"
            )
        return ModelSource(path, folder, graph, weights, language, int8, in_torch)
