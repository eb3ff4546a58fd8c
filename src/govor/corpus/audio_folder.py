"""Audio files with no data directory: their names give the ids, their folders the speakers."""

import logging
import os
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from govor.corpus.subtitles import SUBTITLE_SUFFIXES, transcript_words
from govor.corpus.utterance import Utterance
from govor.errors import InputError
from govor.files.faults import collected
from govor.kaldi.locations import Location

logger = logging.getLogger(__name__)

_TRANSCRIPT_SUFFIXES = (".lab", ".txt", *SUBTITLE_SUFFIXES)
# What downloaders put before the suffix: talk.en.vtt, talk.ru-orig.srt, talk.eng.sdh.srt, talk.English.srt.
_LANGUAGE_TAG = re.compile(
    r"(?P<stem>.+?)\.(?P<language>[a-z]{2,3}|(?i:english|russian))(?P<kind>(?:[-_][\w-]+)?(?:\.(?:auto|sdh|cc))?)"
)


def utterances_of_audio(files: Sequence[Path]) -> list[Utterance]:
    """One utterance a file. Files spread over several folders are taken to have a folder for each speaker."""
    if not files:
        return []
    files = [Path(os.path.abspath(file)) for file in files]  # noqa: PTH100 - links keep their own names
    root = Path(os.path.commonpath({file.parent for file in files}))
    utterances, transcripts = [], _TranscriptFiles(files)
    for key, file in zip(ids_of_files(files), files, strict=True):
        speaker = as_id(file.parent.relative_to(root).parts) or key
        utterances.append(Utterance(key, speaker, transcripts.words_of(file), audio=Location(file)))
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


class _TranscriptFiles:
    """Finds the transcript beside a recording: ``talk.txt``, ``talk.mp3.srt`` or ``talk.en.vtt``."""

    def __init__(self, recordings: Sequence[Path]) -> None:
        self._exact: dict[Path, Path] = {}
        self._tagged: dict[Path, dict[str, Path]] = {}
        """By the recording's name less its suffix, and by language."""
        taken = {file.parent / file.stem for file in recordings}
        for folder in {file.parent for file in recordings}:
            for path in _transcripts_in(folder):
                self._exact.setdefault(stem := path.with_suffix(""), path)
                if stem not in taken and (tag := _LANGUAGE_TAG.fullmatch(stem.name)):
                    language = "original" if tag["kind"] == "-orig" else tag["language"].lower()[:2]
                    self._tagged.setdefault(folder / tag["stem"], {}).setdefault(language, path)

    def words_of(self, audio: Path) -> tuple[str, ...] | None:
        stem = audio.parent / audio.stem
        tagged = self._tagged.get(stem, {})
        paths = [path for path in (self._exact.get(stem), self._exact.get(audio)) if path]
        if len(tagged) == 1 or "original" in tagged:
            paths.append(tagged.get("original") or min(tagged.values()))
        elif tagged and not paths:
            names = ", ".join(sorted(path.name for path in tagged.values()))
            logger.warning("%s is left with no transcript; keep just one of %s", audio.name, names)
        for path in paths:
            try:
                with collected():
                    return transcript_words(path)
            except InputError as fault:
                logger.warning("%s; %s is left with no transcript", fault, audio.name)
        return None


def _transcripts_in(folder: Path) -> list[Path]:
    """The kinds that are preferred come first."""
    try:
        paths = [folder / entry.name for entry in os.scandir(folder) if entry.is_file()]
    except OSError:
        return []
    ranks = {suffix: rank for rank, suffix in enumerate(_TRANSCRIPT_SUFFIXES)}
    found = [path for path in paths if path.suffix.lower() in ranks]
    return sorted(found, key=lambda path: (ranks[path.suffix.lower()], path))
