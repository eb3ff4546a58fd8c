"""A model's files, on this computer or on the Hugging Face hub, from where only those in use are fetched."""

import glob
import json
import os.path
import re
from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from govor.acoustic.neural.hub import HubRepository
from govor.acoustic.neural.network import blaming
from govor.errors import InputError
from govor.extras import require
from govor.files.text import read_blocks

_HUB_NAME = re.compile(r"\w[\w.-]*/\w[\w.-]*")
_TAGGED = re.compile(r"(.{2,}?)((?::[\w.-]+)+)")
_SUBFOLDERS = "onnx", "am", "am-onnx", "lang", "language_model"
_SETTINGS = "*.json", "*vocab.txt", "tokens.txt", "labels.txt", "frame_shift"


def split_tags(model: Path) -> tuple[Path, list[str]]:
    """
    >>> split_tags(Path("facebook/mms-1b-all:rus:int8"))[1]
    ['rus', 'int8']
    """
    if os.path.exists(model) or not (match := _TAGGED.fullmatch(str(model))):  # noqa: PTH110
        return model, []
    return Path(match[1]), match[2][1:].split(":")


def is_hub_name(path: Path) -> bool:
    """A mistyped exp/tri3 must not be sent to the hub."""
    return bool(_HUB_NAME.fullmatch(path.as_posix())) and not os.path.exists(path.parent)  # noqa: PTH110


class ModelFolder:
    """``names`` are those of its files, relative to ``path``, whether they have been fetched or not.

    A ``shared`` folder need not be the model's own, so a file of settings that cannot be read is another's.
    """

    def __init__(self, source: Path, shared: bool = False) -> None:
        self.source = self.path = source
        self._shared = shared
        self._hub = None if source.is_dir() else HubRepository(source.as_posix())
        if self._hub:
            self.path, self.names = self._hub.path, self._hub.names
            for name in self.matching(*_SETTINGS):  # transformers looks for them itself
                self._hub.fetch(name)
        else:
            folders = [self.path, *filter(Path.is_dir, (self.path / name for name in _SUBFOLDERS))]
            with blaming(source):
                files = [file for folder in folders for file in folder.iterdir() if file.is_file()]
            self.names = sorted(file.relative_to(self.path).as_posix() for file in files)

    def matching(self, *patterns: str) -> list[str]:
        """In the order of the patterns. A star does not reach into a subfolder."""
        return [
            name
            for pattern in patterns
            for name in self.names
            if fnmatchcase(name, pattern) and name.count("/") == pattern.count("/")
        ]

    def fetch(self, names: Iterable[str], otherwise: str = "") -> list[Path]:
        """``otherwise`` says how the user can do without them, if that can be done."""
        names = list(names)
        if self._hub:
            for name in names:
                self._hub.fetch(name, otherwise)
        return [self.path / name for name in names]

    def file(self, *patterns: str) -> Path | None:
        """The first that matches."""
        return next(iter(self.fetch(self.matching(*patterns)[:1])), None)

    def settings(self, name: str) -> dict[str, Any]:
        """Those in a JSON or YAML file, or none if it is missing."""
        if not (file := self.file(glob.escape(name))):
            return {}
        try:
            if not isinstance(
                settings := _read_yaml(file) if file.suffix == ".yaml" else read_json(file), dict
            ):
                raise InputError(file, "expected settings by name")
        except InputError:
            if self._shared:
                return {}
            raise
        return settings


def read_json(path: Path) -> Any:
    try:
        return json.loads(b"".join(read_blocks(path, clean=False)).decode())
    except json.JSONDecodeError as error:
        raise InputError(path, f"is not JSON: {error.msg}", error.lineno) from None
    except (ValueError, RecursionError) as error:
        raise InputError(path, f"is not JSON: {error}") from None


def _read_yaml(path: Path) -> Any:
    yaml = require("yaml", "onnx", "a model's YAML file")
    with blaming(path, "is not YAML"):
        return yaml.safe_load(b"".join(read_blocks(path)))
