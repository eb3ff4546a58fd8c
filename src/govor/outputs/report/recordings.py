"""The references and the audio that go with a set of results."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from govor.corpus.corpus import Utterance, read_corpus
from govor.corpus.data_directory import find_member, read_speakers
from govor.errors import GovorError, InputError
from govor.scoring.transcripts import read_transcripts

logger = logging.getLogger(__name__)


class References(NamedTuple):
    path: Path
    words: Mapping[str, Sequence[str]]
    speakers: Mapping[str, str]


def read_references(path: Path, allow_pipes: bool) -> References:
    """From a file of transcripts, a data directory, or a folder of recordings with a transcript by each."""
    if not path.is_dir() or find_member(path, "text"):
        return References(path, read_transcripts(path), read_speakers(path if path.is_dir() else path.parent))
    corpus = [each for each in read_corpus(path, allow_pipes) if each.words is not None]
    if not corpus:
        raise InputError(path, "has no transcripts: a `text` file is needed")
    return References(
        path, {each.id: each.words or () for each in corpus}, {each.id: each.speaker for each in corpus}
    )


def find_recordings(path: Path, allow_pipes: bool, may_be_audio: bool) -> dict[str, Utterance]:
    """The utterances that have audio. A report is worth having without, so a fault is only a warning."""
    if (
        path.is_file() and path.name != "wav.scp" and not may_be_audio
    ):  # transcripts, perhaps in a data directory
        if not find_member(path.parent, "wav.scp"):
            return {}
        path = path.parent
    try:
        return {each.id: each for each in read_corpus(path, allow_pipes) if each.audio}
    except GovorError as error:
        logger.warning("no audio: %s", error)
        return {}
