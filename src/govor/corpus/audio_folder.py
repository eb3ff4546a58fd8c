"""Audio files with no data directory: their names give the ids, their folders the speakers."""

import os
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from govor.corpus.utterance import Utterance
from govor.errors import InputError
from govor.files.faults import collected, raise_or_collect
from govor.files.text import read_lines
from govor.kaldi.locations import Location

# libsndfile reads none from M4A on. They are listed so that they fail aloud and are not passed over.
AUDIO_SUFFIXES = frozenset(
    {".wav", ".wave", ".flac", ".mp3", ".ogg", ".oga", ".opus", ".sph", ".nist", ".aif", ".aiff", ".au"}
    | {".caf", ".w64", ".rf64", ".aifc", ".mp2", ".m4a", ".aac", ".wma", ".amr", ".webm", ".spx"}
)
_AUDIO_MAGIC = (b"RIFF", b"RF64", b"fLaC", b"OggS", b"NIST_1A", b"ID3\2", b"ID3\3", b"ID3\4")
_TRANSCRIPT_SUFFIXES = (".lab", ".txt", ".LAB", ".TXT")


def is_audio(path: Path) -> bool:
    if path.suffix.lower() in AUDIO_SUFFIXES:
        return True
    if not path.is_file():  # a named pipe can be read only once
        return False
    with Location(path).open() as stream:
        return stream.read(8).startswith(_AUDIO_MAGIC)


def find_audio(folder: Path) -> list[Path]:
    """The audio files at any depth, less hidden ones such as macOS's ``._name.wav``."""

    def refuse(error: OSError) -> None:
        raise_or_collect(InputError(error.filename, f"cannot be read: {error.strerror}"))

    files, seen = [], set()
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:  # a second link to it, or a loop
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        files += [Path(parent, name) for name in names if not name.startswith(".")]
    return sorted(file for file in files if file.suffix.lower() in AUDIO_SUFFIXES)


def utterances_of_audio(files: Sequence[Path]) -> list[Utterance]:
    """One utterance a file. Files spread over several folders are taken to have a folder for each speaker."""
    if not files:
        return []
    files = [Path(os.path.abspath(file)) for file in files]  # noqa: PTH100 - links keep their own names
    folders = {file.parent for file in files}
    root = Path(os.path.commonpath(folders))
    utterances = []
    for key, file in zip(_ids([file.relative_to(root) for file in files]), files, strict=True):
        speaker = _as_id(file.parent.relative_to(root).parts) or key
        utterances.append(Utterance(key, speaker, _transcript(file), audio=Location(file)))
    return utterances


def _ids(files: list[Path]) -> list[str]:
    """The shortest of three namings that tells all the files apart."""
    ids = [_as_id([file.stem]) for file in files]
    if len(set(ids)) < len(ids):
        ids = [_as_id([*file.parent.parts, file.stem]) for file in files]
    if len(set(ids)) < len(ids):
        ids = [_as_id(file.parts) for file in files]
    return ids


def _as_id(parts: Sequence[str]) -> str:
    name = os.fsencode("-".join(parts)).decode(errors="backslashreplace")
    return "".join("_" if letter.isspace() else letter for letter in unicodedata.normalize("NFC", name))


def _transcript(audio: Path) -> tuple[str, ...] | None:
    for suffix in _TRANSCRIPT_SUFFIXES:
        if os.path.isfile(path := audio.with_suffix(suffix)):  # noqa: PTH113 - the name may be too long
            with collected():
                return tuple(word for _, line in read_lines(path) for word in line.split())
    return None
