"""What a user's MODEL names, if it is a network: a folder, a file or a hub name, with tags after colons."""

import os.path
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from govor.acoustic.neural.folder import ModelFolder, is_hub_name, split_tags
from govor.acoustic.neural.labels import LABEL_FILES

_INT8, _TORCH = "int8", "torch"
_TELLING_FILES = "config.json", "*.onnx", "*onnx/*.onnx", "am/*.onnx", *LABEL_FILES


def is_neural_model(path: Path) -> bool:
    """Whether it may be a CTC, transducer or attention model. The hub is not asked."""
    path, _ = split_tags(path)
    if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises where it may not look
        has = partial(_has, path)
        return any(map(has, _TELLING_FILES)) and not has("final.mdl")
    if os.path.exists(path):  # noqa: PTH110
        return path.suffix in (".onnx", ".json", ".txt", ".vocab")
    return is_hub_name(path)


def _has(folder: Path, pattern: str) -> bool:
    try:
        return any(map(os.path.isfile, folder.glob(pattern)))
    except OSError:
        return False


@dataclass(frozen=True)
class ModelSource:
    path: Path
    """Without the tags."""
    folder: ModelFolder
    file: str | None
    """The name in ``folder`` of the one file that the user gave, if any."""
    tags: tuple[str, ...]
    """Those other than ``int8`` and ``torch``. Each kind of model must refuse any that it does not know."""
    int8: bool
    in_torch: bool

    @staticmethod
    def at(model: Path) -> "ModelSource":
        path, tags = split_tags(model)
        if path.is_file():
            is_graph = path.suffix == ".onnx"
            in_subfolder = is_graph and path.parent.name in ("onnx", "am", "am-onnx")
            in_subfolder = in_subfolder and any(
                (path.parent.parent / name).is_file() for name in ("config.json", "lang/tokens.txt")
            )
            folder = ModelFolder(path.parents[in_subfolder], shared=not is_graph)
            file = path.relative_to(folder.path).as_posix()
        else:
            folder, file = ModelFolder(path), None
        others = tuple(tag for tag in tags if tag not in (_INT8, _TORCH))
        return ModelSource(path, folder, file, others, _INT8 in tags, _TORCH in tags)
