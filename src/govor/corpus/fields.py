"""The fields of a manifest's record, checked. A faulty one raises ``ValueError`` with the cause."""

import math
import os.path
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any
from unicodedata import normalize

from govor.corpus.audio_folder import as_id
from govor.files import limits
from govor.files.text import cleaned

Fields = Mapping[str, Any]

_NOT_TEXT = re.compile("[\0\ud800-\udfff]")  # JSON can spell these
_AUDIO_FOLDERS = ("clips", "wavs")  # Common Voice's and LJSpeech's
_UNWRITTEN_SUFFIXES = ("", ".wav", ".mp3", ".flac")


def text_field(fields: Fields, names: Sequence[str]) -> str | None:
    """The first of ``names`` that the record has."""
    for name in names:
        if (value := fields.get(name)) is not None:
            if not isinstance(value, str | int | float) or _NOT_TEXT.search(str(value)):
                raise ValueError(f"'{name}' must be text")
            return cleaned(str(value)).strip()
    return None


def id_field(fields: Fields, names: Sequence[str]) -> str | None:
    return as_id([text]) if (text := text_field(fields, names)) else None


def words_field(fields: Fields, names: Sequence[str]) -> tuple[str, ...] | None:
    return None if (text := text_field(fields, names)) is None else tuple(text.split())


def seconds_field(fields: Fields, names: Sequence[str], least: float = 0.0) -> float | None:
    if not (text := text_field(fields, names)):
        return None
    try:
        seconds = float(text.replace(",", "."))
    except ValueError:
        seconds = math.nan
    if not least <= seconds < limits.RECORDING_SECONDS:
        name = next(name for name in names if fields.get(name) is not None)
        raise ValueError(f"'{name}' must be a number of seconds, not '{text}'")
    return seconds


def audio_finder(manifest: Path) -> Callable[[str], Path]:
    """Finds the file that a manifest names. One that is nowhere gets its likeliest path, to fail later."""
    beside = manifest.absolute().parent
    inner = [beside / name for name in _AUDIO_FOLDERS if os.path.isdir(beside / name)]  # noqa: PTH112
    folders = [beside, *inner, Path.cwd(), beside.parent]

    @cache
    def find(name: str) -> Path:
        if len(name) > limits.PATH_CHARACTERS:
            raise ValueError(f"the path is longer than {limits.PATH_CHARACTERS} characters")
        if re.match(r"[a-z0-9]{2,}://", name):
            raise ValueError(f"'{name}' is an address; download it, and give its path")
        portable = os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH111
        spellings = dict.fromkeys([name, portable, normalize("NFD", portable)])
        places = (
            folder / (spelling + suffix)
            for suffix in _UNWRITTEN_SUFFIXES
            for spelling in spellings
            for folder in folders
        )
        found = next(filter(os.path.isfile, places), None) or (inner or folders)[0] / portable
        if not found.name:
            raise ValueError(f"'{name}' is not the path of a recording")
        return found

    return find
