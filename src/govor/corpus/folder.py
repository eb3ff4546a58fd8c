"""A folder as a corpus: a Kaldi data directory, or recordings with whatever describes them."""

import logging
import os.path
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from govor.corpus.audio_folder import utterances_of_audio
from govor.corpus.data_directory import described, utterances_of_scps
from govor.corpus.hypotheses import holds_hypotheses
from govor.corpus.manifest import FOLDER_MANIFESTS, is_manifest, named, parse_manifest
from govor.corpus.recording_files import list_files, recordings_among
from govor.corpus.utterance import Utterance
from govor.errors import InputError
from govor.files.faults import collected
from govor.files.text import read_lines

logger = logging.getLogger(__name__)


def utterances_of_folder(folder: Path, allow_pipes: bool) -> list[Utterance]:
    if not (utterances := utterances_of_scps(folder, allow_pipes)):
        utterances = _recordings(folder)
        if holds_hypotheses(folder):
            advice = "to take it for transcripts, correct it, or delete words.ctm"
            logger.warning("%s is left out, as it is what govor recognised; %s", folder / "text", advice)
            return described(utterances, folder, add_missing=False, with_text=False)
    return described(utterances, folder, add_missing=True)


def _recordings(folder: Path) -> list[Utterance]:
    """A folder that cannot be listed counts as a recording, so that it fails with its reason."""
    files, shut = list_files(folder)
    rows = [row for file in files if file.name in FOLDER_MANIFESTS for row in _metadata(file)]
    listed = {_absolute(row): None for row in rows}
    found = recordings_among([file for file in files if _absolute_path(file) not in listed], folder)
    utterances = utterances_of_audio([*found, *listed, *shut])
    if not utterances:
        example = next((file for file in files if file.parent == folder and is_manifest(file)), None)
        hint = f"; to read a manifest, name the file, as in {example}" if example else ""
        raise InputError(folder, f"has no entries in a feats.scp or a wav.scp, and no audio files{hint}")
    return _with_rows(utterances, rows) if rows else utterances


def _metadata(file: Path) -> list[Utterance]:
    """The recordings can be decoded without it, so a fault is only a warning."""
    try:
        with collected():
            if (rows := parse_manifest(file, read_lines(file, keep_blank=True))) is None:
                raise InputError(file, "it has no column such as 'file_name'")
            return [row for row in rows if row.audio]
    except InputError as fault:
        logger.warning("%s; the folder is read without this file", fault)
    return []


def _with_rows(files: Sequence[Utterance], rows: Sequence[Utterance]) -> list[Utterance]:
    """A row keeps what it says, and takes the rest from its recording's folder and neighbours."""
    by_path = {_absolute(each): each for each in files}
    merged = []
    for row in rows:
        file = by_path[_absolute(row)]
        speaker = next((each.speaker for each in (row, file) if each.speaker != each.id), "")
        words = file.words if row.words is None and row.recording is None else row.words
        merged.append(replace(row, id="", speaker=speaker, words=words, audio=file.audio))
    listed = {_absolute(row) for row in rows}
    return named([*merged, *(each for path, each in by_path.items() if path not in listed)])


def _absolute(utterance: Utterance) -> Path:
    assert utterance.audio is not None
    return _absolute_path(utterance.audio.path)


def _absolute_path(path: Path) -> Path:
    return Path(os.path.abspath(path))  # noqa: PTH100 - links keep their own names
