"""Transcript files: Kaldi's text, manifests, sclite's trn, CTM and STM, and lines with no ids."""

import os.path
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Literal

from govor.corpus.corpus import Utterance, read_corpus
from govor.corpus.data_directory import find_member
from govor.corpus.manifest import TEXT, parse_manifest
from govor.corpus.subtitles import are_subtitles, subtitle_words
from govor.errors import GovorError, InputError
from govor.files.tables import Row, add_row
from govor.files.text import read_lines
from govor.lexicon.matching import without_tags
from govor.scoring import timed
from govor.scoring.alternatives import NULL_WORD, Choice, Pattern, first_reading, parse_sclite

Form = Literal["text", "utterances", "trn", "ctm", "stm", "subtitles"]
"""``text`` is lines that may or may not begin with ids. ``utterances`` is a manifest or a folder of audio."""

_TRN = re.compile(r"(?P<words>.*)\((?P<id>[^\s()]+)(\s+-?[0-9]+)?\)")  # Sphinx adds a score to the id
_NOT_WORDS = ("<s>", "</s>", "<eps>")
_TURN_MARKS = (">>", ">>>", "♪")
_YEAR_OR_WORD = re.compile(r"[^\W\d_]{3,}[.!?]?|[12][0-9]{3}([-–][0-9]{2,4})?")
_TOO_MANY_FOR_CHANCE = 6  # lines
_PREDICTED_TEXT = ("pred_text", "prediction", "hypothesis", "hyp")


def read_transcripts(path: str | Path) -> "TranscriptFile":
    """Each utterance's words, from a file in any form that has ids, or a folder that holds transcripts."""
    transcripts = TranscriptFile(path)
    len(transcripts)  # so that a fault shows now
    return transcripts


def words_of(text: str) -> tuple[str, ...]:
    return tuple(word for word in text.split() if word not in _NOT_WORDS)


class TranscriptFile(Mapping[str, tuple[str, ...]]):
    """As a mapping, it takes each line to have an id, and gives the first of any alternatives."""

    def __init__(self, path: str | Path, is_hypothesis: bool = False, plain: bool = False) -> None:
        """A hypothesis takes a manifest's predicted text, if any. ``plain`` forces the form ``text``."""
        self.path = path = Path(path)
        self.all_lines: list[tuple[int, str]] = []
        self._utterances: Sequence[Utterance] | None = None
        if os.path.isdir(path) and not (text := find_member(path, "text")):  # noqa: PTH112
            self._utterances = _transcribed_recordings(path)
        else:
            self.path = text if os.path.isdir(path) and text else path  # noqa: PTH112
            self.all_lines = list(read_lines(self.path, keep_blank=True))
            names = (*_PREDICTED_TEXT, *TEXT) if is_hypothesis else TEXT
            self._utterances = None if plain else parse_manifest(self.path, self.all_lines, False, names)
        self.lines = [
            (n, line.strip()) for n, line in self.all_lines if line.strip() and not line.startswith(";;")
        ]
        self.form: Form = "text"
        if self._utterances is not None:
            self.form = "utterances"
        elif are_subtitles(self.path, self.all_lines):
            self.form = "subtitles"
        elif not plain:
            self.form = self._line_form()

    def _line_form(self) -> Form:
        """The form that the name declares, else that of most lines."""
        forms: tuple[Form, ...] = ("ctm", "stm", "trn")
        for form in forms:
            if f".{form}" in map(str.lower, self.path.suffixes[-2:]) or self.path.name == form == "stm":
                return form
        texts = [line for _, line in self.lines]
        if timed.looks_like_stm(texts):
            return "stm"
        if timed.looks_like_ctm(texts):
            return "ctm"
        ids = [match["id"] for line in texts if (match := _TRN.fullmatch(line))]
        # A sentence may end in (laughs) or (1892).
        if len(set(ids)) < max(len(texts), _TOO_MANY_FOR_CHANCE):
            ids = [key for key in ids if not _YEAR_OR_WORD.fullmatch(key)]
        return "trn" if 2 * len(ids) > len(texts) else "text"

    @cached_property
    def timed_words(self) -> dict[timed.Side, list[timed.TimedWord]]:
        return timed.read_ctm(self.path, self.lines)

    @cached_property
    def segments(self) -> dict[timed.Side, list[timed.Segment]]:
        return timed.read_stm(self.path, self.lines)

    @property
    def speakers(self) -> dict[str, str]:
        """Those that the file itself names."""
        if self.form == "stm":
            return {each.id: each.speaker for segments in self.segments.values() for each in segments}
        return {each.id: each.speaker for each in self._utterances or () if each.speaker != each.id}

    @cached_property
    def _rows(self) -> dict[str, Row]:
        if self._utterances is not None:
            return {each.id: Row(0, " ".join(each.words or ())) for each in self._utterances}
        if self.form == "subtitles":
            words = without_tags(subtitle_words(self.path, self.all_lines))
            return {self.path.stem: Row(0, " ".join(word for word in words if word not in _TURN_MARKS))}
        if self.form == "stm":
            segments = (each for side in self.segments.values() for each in side)
            return {each.id: Row(each.line, each.text) for each in segments if each.text is not None}
        if self.form == "ctm":
            return {
                name: Row(0, " ".join(each.word for each in self.timed_words[side] if each.word != NULL_WORD))
                for side, name in timed.side_names(self.timed_words).items()
            }
        rows: dict[str, Row] = {}
        for number, line in self.lines:
            if self.form == "text":
                key = line.split(None, 1)[0]
                add_row(rows, key, Row(number, line[len(key) :]), self.path)
            elif match := _TRN.fullmatch(line):
                add_row(rows, match["id"], Row(number, match["words"]), self.path)
            else:
                raise InputError(self.path, "a trn line must end with its id in parentheses", number)
        return rows

    @cached_property
    def patterns(self) -> dict[str, Pattern]:
        """With the alternatives and optional words of trn and STM files."""
        if self.form not in ("trn", "stm"):
            return {key: words_of(row.value) for key, row in self._rows.items()}
        patterns = {}
        for key, (line, text) in self._rows.items():
            try:
                patterns[key] = parse_sclite(" ".join(words_of(text)))
            except ValueError as error:
                raise InputError(self.path, str(error), line) from None
        return patterns

    def __getitem__(self, key: str) -> tuple[str, ...]:
        if any(isinstance(each, Choice) for each in self.patterns[key]):
            return tuple(map(str, first_reading(self.patterns[key])))
        words = words_of(self._rows[key].value)
        return tuple(word for word in words if word != NULL_WORD) if self.form in ("trn", "stm") else words

    def __iter__(self) -> Iterator[str]:
        return iter(self.patterns)

    def __len__(self) -> int:
        return len(self.patterns)


def _transcribed_recordings(folder: Path) -> list[Utterance]:
    try:
        utterances = [each for each in read_corpus(folder) if each.words is not None]
    except GovorError:
        utterances = []
    if not utterances:
        raise InputError(folder, "this folder has no file named 'text', and no recordings with transcripts")
    return utterances
