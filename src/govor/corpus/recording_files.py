"""Which of the files in a folder are recordings."""

import logging
import os
import re
from collections.abc import Collection, Sequence
from pathlib import Path

from govor.corpus.media import is_media
from govor.errors import InputError, printable
from govor.files.encodings import wide_encoding
from govor.kaldi.locations import Location

logger = logging.getLogger(__name__)

_SOUND_SUFFIXES = frozenset(
    {".wav", ".wave", ".flac", ".mp3", ".ogg", ".oga", ".opus", ".sph", ".nist", ".aif", ".aiff", ".au"}
    | {".caf", ".w64", ".rf64", ".aifc", ".mp2", ".m4a", ".aac", ".wma", ".amr", ".webm", ".spx"}
)
# Videos, and rarer sound. Some have no header and cannot be read: they are listed so that they fail aloud.
AUDIO_SUFFIXES = _SOUND_SUFFIXES | (
    {".mp4", ".m4v", ".mov", ".mkv", ".avi", ".wmv", ".flv", ".mpg", ".mpeg", ".3gp", ".mts", ".m2ts", ".ogv"}
    | {".m4b", ".mka", ".weba", ".ac3", ".ape", ".wv", ".ra", ".rm", ".mxf", ".dss", ".ds2", ".shn", ".gsm"}
    | {".pcm", ".vox", ".ulaw", ".alaw", ".g722", ".g729"}
)
_AUDIO_MAGIC = re.compile(
    rb"RIFF....WAVE|RF64|fLaC|OggS|NIST_1A|ID3[\2-\4]|FORM....AIF|(\.snd|caff)\0", re.DOTALL
)
_NEVER_AUDIO = {".lab", ".txt", ".textgrid", ".json", ".jpg", ".jpeg", ".png", ".pdf", ".npy", ".ark", ".db"}
_HEAD_BYTES = 1024
_NAMES_SHOWN = 3


def is_audio(path: Path) -> bool:
    if path.suffix.lower() in AUDIO_SUFFIXES:
        return True
    if not path.is_file():  # a named pipe can be read only once
        return False
    with Location(path).open() as stream:
        head = stream.read(_HEAD_BYTES)
    return bool(_AUDIO_MAGIC.match(head)) or (b"\0" in head and is_media(head))


def list_files(folder: Path) -> tuple[list[Path], list[Path]]:
    """The files at any depth, less hidden ones such as macOS's ``._name.wav``; and unreadable folders."""
    files: list[Path] = []
    errors: list[OSError] = []
    seen = set()
    for parent, folders, names in os.walk(folder, onerror=errors.append, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:  # a second link to it, or a loop
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        files += [Path(parent, name) for name in names if not name.startswith(".")]
    return sorted(files), [Path(error.filename) for error in errors]


def recordings_among(files: Collection[Path], folder: Path) -> list[Path]:
    """Those whose name or content says so. A warning names any other that may be one."""
    recordings = [file for file in files if file.suffix.lower() in _SOUND_SUFFIXES]
    stems = {file.with_suffix("") for file in recordings}
    originals: list[Path] = []
    unknown = []
    for file in files:
        if file.suffix.lower() in _SOUND_SUFFIXES or file.suffix.lower() in _NEVER_AUDIO:
            continue
        try:
            if is_audio(file):
                (originals if file.with_suffix("") in stems else recordings).append(file)
            elif not _is_text(file):
                unknown.append(file)
        except (InputError, OSError):
            unknown.append(file)
    _warn_of(originals, folder, "an audio file beside each has its name")
    _warn_of(unknown, folder, "they are not recordings of a known format")
    return sorted(recordings)


def _is_text(file: Path) -> bool:
    if not file.is_file():
        return False
    with Location(file).open() as stream:
        head = stream.read(_HEAD_BYTES)
    return b"\0" not in head or wide_encoding(head) is not None


def _warn_of(files: Sequence[Path], folder: Path, reason: str) -> None:
    if files:
        names = ", ".join(str(file.relative_to(folder)) for file in files[:_NAMES_SHOWN])
        more = f" and {len(files) - _NAMES_SHOWN} more" if files[_NAMES_SHOWN:] else ""
        logger.warning("%s: files were left out, as %s: %s%s", folder, reason, printable(names), more)
