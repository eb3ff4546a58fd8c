"""Transcript files: Kaldi's text, sclite's trn, and CTM."""

import os.path
import re
from pathlib import Path

from govor.corpus.data_directory import find_member
from govor.errors import InputError
from govor.files.tables import Row, add_row
from govor.files.text import read_lines

_SECONDS = r"-?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?"
_CTM = re.compile(
    rf"(?P<id>\S+)\s+(?P<channel>\S+)\s+(?P<start>{_SECONDS})\s+{_SECONDS}\s+(?P<word>\S+)(\s+\S+){{0,3}}"
)
_TRN = re.compile(r"(?P<words>.*)\((?P<id>[^\s()]+)(\s+-?[0-9]+)?\)")  # Sphinx adds a score to the id
_NOT_WORDS = ("<s>", "</s>", "<eps>")

_Lines = list[tuple[int, str]]


def read_transcripts(path: str | Path) -> dict[str, tuple[str, ...]]:
    """Each utterance's words, from a file in any of the three forms or a folder that holds ``text``."""
    path = Path(path)
    if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises where it may not look
        if not (text := find_member(path, "text")):
            raise InputError(path, "this folder has no file named 'text'")
        path = text
    lines = [(number, line.strip()) for number, line in read_lines(path) if not line.startswith(";;")]
    if ".stm" in map(str.lower, path.suffixes[-2:]):
        raise InputError(path, "STM references are not supported; give Kaldi's text, trn or CTM")
    read = {"ctm": _read_ctm, "trn": _read_trn, "text": _read_text}[_form(path, lines)]
    return {
        key: tuple(word for word in text.split() if word not in _NOT_WORDS)
        for key, text in read(path, lines).items()
    }


def _form(path: Path, lines: _Lines) -> str:
    """The form that the name declares, else that of most lines."""
    for form in ("ctm", "trn"):
        if f".{form}" in map(str.lower, path.suffixes[-2:]):
            return form
    timed = [match for _, line in lines if (match := _CTM.fullmatch(line))]
    # Whole numbers alone may be a transcript of digits.
    if 2 * len(timed) > len(lines) and not all(match["start"].isdigit() for match in timed):
        return "ctm"
    return "trn" if 2 * sum(bool(_TRN.fullmatch(line)) for _, line in lines) > len(lines) else "text"


def _read_text(path: Path, lines: _Lines) -> dict[str, str]:
    table: dict[str, Row] = {}
    for number, line in lines:
        key = line.split(None, 1)[0]
        add_row(table, key, Row(number, line[len(key) :]), path)
    return {key: row.value for key, row in table.items()}


def _read_trn(path: Path, lines: _Lines) -> dict[str, str]:
    table: dict[str, Row] = {}
    for number, line in lines:
        if not (match := _TRN.fullmatch(line)):
            raise InputError(path, "a trn line must end with its id in parentheses", number)
        if {"{", "/", "}"} <= set(match["words"].split()):
            raise InputError(path, "alternatives such as { a / b } are not supported", number)
        add_row(table, match["id"], Row(number, match["words"]), path)
    return {key: row.value for key, row in table.items()}


def _read_ctm(path: Path, lines: _Lines) -> dict[str, str]:
    timed: dict[tuple[str, str], list[tuple[float, int, str]]] = {}
    for number, line in lines:
        if not (match := _CTM.fullmatch(line)):
            cause = (
                "alternatives are not supported"
                if "<ALT" in line
                else "a CTM line must give: id, channel, start, duration, word"
            )
            raise InputError(path, cause, number)
        word = float(match["start"].replace(",", ".")), number, match["word"]
        timed.setdefault((match["id"], match["channel"]), []).append(word)
    # The two sides of a call are two utterances.
    two_sided = len({key for key, _ in timed}) < len(timed)
    return {
        f"{key}-{channel}" if two_sided else key: " ".join(word for _, _, word in sorted(words))
        for (key, channel), words in timed.items()
    }
