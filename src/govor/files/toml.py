"""Our own settings files."""

import tomllib
from pathlib import Path
from typing import Any

from govor.errors import InputError
from govor.files import limits
from govor.files.text import read_blocks


def read_toml(path: str | Path, version: int) -> dict[str, Any]:
    """The settings, less ``version``. A file that gives none is taken to be of the first."""
    text = b""
    for block in read_blocks(path):
        if len(text := text + block) > limits.SETTINGS_BYTES:
            raise InputError(path, f"a settings file may hold at most {limits.SETTINGS_BYTES >> 20} MB")
    try:
        settings = tomllib.loads(text.decode())
    except (ValueError, RecursionError) as error:
        raise InputError(path, f"this is not TOML: {error}") from None
    if not settings:
        raise InputError(path, "it holds no settings")
    if (found := settings.pop("version", 1)) != version:
        raise InputError(path, f"its format is version {found!r}; this govor reads version {version}")
    return settings
