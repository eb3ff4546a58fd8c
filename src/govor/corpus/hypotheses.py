"""Keeping what was recognised apart from the user's transcripts. Both are files called ``text``."""

import os
from contextlib import suppress
from pathlib import Path

from govor.corpus.data_directory import find_member
from govor.corpus.recording_files import AUDIO_SUFFIXES
from govor.errors import GovorError


def holds_hypotheses(folder: Path) -> bool:
    """Whether its ``text`` is as decoding wrote it: the words of ``words.ctm``, which is no alignment."""
    if os.path.isfile(folder / "failed.tsv") and not os.path.exists(folder / "phones.ctm"):  # noqa: PTH110, PTH113
        with suppress(OSError):
            text, ctm = ((folder / name).read_bytes().splitlines() for name in ("text", "words.ctm"))
            timed = [word for line in ctm for word in line.split()[4:5]]
            return timed == [word for line in text for word in line.split()[1:]]
    return False


def require_no_corpus(folder: Path) -> None:
    """Before hypotheses are written there. They would replace its transcripts, or be taken for them."""
    is_corpus = bool(find_member(folder, "wav.scp") or find_member(folder, "feats.scp"))
    if not is_corpus and find_member(folder, "text") and not holds_hypotheses(folder):
        is_corpus = any(file.suffix.lower() in AUDIO_SUFFIXES for file in folder.glob("*"))
    if is_corpus:
        raise GovorError(
            f"{folder}: this is a data directory, whose `text` is for its transcripts; "
            f"write somewhere else, such as {folder / 'decoded'}"
        )
