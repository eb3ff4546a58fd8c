"""Audio files with no data directory: their names give the ids, their folders the speakers."""

import logging
import os
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from govor.corpus.subtitles import SUBTITLE_SUFFIXES, transcript_words
from govor.corpus.utterance import Utterance
from govor.errors import InputError
from govor.files.faults import collected
from govor.kaldi.locations import Location

logger = logging.getLogger(__name__)

_TRANSCRIPT_SUFFIXES = (".lab", ".txt", ".LAB", ".TXT", *SUBTITLE_SUFFIXES)


def utterances_of_audio(files: Sequence[Path]) -> list[Utterance]:
    """One utterance a file. Files spread over several folders are taken to have a folder for each speaker."""
    if not files:
        return []
    files = [Path(os.path.abspath(file)) for file in files]  # noqa: PTH100 - links keep their own names
    root = Path(os.path.commonpath({file.parent for file in files}))
    utterances = []
    for key, file in zip(ids_of_files(files), files, strict=True):
        speaker = as_id(file.parent.relative_to(root).parts) or key
        utterances.append(Utterance(key, speaker, _transcript(file), audio=Location(file)))
    return utterances


def ids_of_files(files: Sequence[Path]) -> list[str]:
    """The shortest of three namings that tells all these absolute paths apart."""
    ids = [as_id([file.stem]) for file in files]
    if len(set(ids)) < len(ids):
        root = os.path.commonpath({file.parent for file in files})
        files = [file.relative_to(root) for file in files]
        ids = [as_id([*file.parent.parts, file.stem]) for file in files]
    if len(set(ids)) < len(ids):
        ids = [as_id(file.parts) for file in files]
    return ids


def as_id(parts: Sequence[str]) -> str:
    name = os.fsencode("-".join(parts)).decode(errors="backslashreplace")
    return "".join("_" if letter.isspace() else letter for letter in unicodedata.normalize("NFC", name))


def _transcript(audio: Path) -> tuple[str, ...] | None:
    for suffix in _TRANSCRIPT_SUFFIXES:
        if os.path.isfile(path := audio.with_suffix(suffix)):  # noqa: PTH113 - the name may be too long
            try:
                with collected():
                    return transcript_words(path)
            except InputError as fault:
                logger.warning("%s; %s is left with no transcript", fault, audio.name)
    return None
