"""Manifests, with a record an utterance: NeMo's, Common Voice's, an audio folder's metadata, lhotse's."""

import os.path
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

from govor.corpus.audio_folder import ids_of_files
from govor.corpus.fields import Fields, audio_finder, id_field, seconds_field, text_field, words_field
from govor.corpus.lhotse import is_lhotse, utterances_of_lhotse
from govor.corpus.records import JSON_START, Lines, Record, read_records
from govor.corpus.utterance import Utterance
from govor.errors import InputError
from govor.files.binary import open_binary
from govor.files.faults import raise_or_collect
from govor.files.text import read_lines
from govor.kaldi.locations import Location

# The names that each field goes by. The first that a record has counts.
_AUDIO = "audio_filepath audio_filename audio_path audio_file file_name wav_filename wav_path".split()  # noqa: SIM905
_AUDIO += ["path", "wav", "audio", "file", "filename", "filepath", "file_path"]
TEXT = ("text", "sentence", "transcription", "transcript", "normalized_text", "txt", "wrd")
_ID = ("id", "utt_id", "utterance_id", "utt", "key")
_SPEAKER = ("speaker", "speaker_id", "client_id", "spk_id", "spk")
_START, _END = ("offset", "start", "start_time"), ("end", "end_time")

FOLDER_MANIFESTS = ("metadata.csv", "metadata.jsonl", "metadata.tsv")
_SUFFIXES = re.compile(r"\.(jsonl?|ndjson|manifest|csv|tsv)(\.(gz|bz2|xz))?$", re.IGNORECASE)
_LJSPEECH_LINE = re.compile(r"[^\s|]+\|")
_CHANNELS = {str(number): number for number in range(256)} | {"A": 0, "B": 1, "": None}


def is_manifest(path: Path) -> bool:
    if _SUFFIXES.search(path.name):
        return True
    if not path.is_file():  # a named pipe can be read only once
        return False
    with open_binary(path) as stream:
        return bool(JSON_START.match(stream.read(100).decode("utf-8-sig", "replace")))


def read_manifest(path: Path, allow_pipes: bool) -> list[Utterance]:
    utterances = parse_manifest(path, read_lines(path, keep_blank=True), allow_pipes)
    if utterances is None:
        cause = (
            "it is not JSON, and has no header with a column such as 'path', 'file_name' or 'audio_filepath'"
        )
        raise InputError(path, f"this is not a manifest: {cause}")
    return utterances


def parse_manifest(
    path: Path, lines: Lines, allow_pipes: bool = False, transcript_names: Sequence[str] | None = None
) -> list[Utterance] | None:
    """None if it is no manifest. With ``transcript_names`` it is read for that field, and needs no audio."""

    def is_header(names: list[str]) -> bool:
        has_audio, has_id, has_text = (
            not set(names).isdisjoint(each) for each in (_AUDIO, _ID, transcript_names or ())
        )
        return (has_audio or has_id) and has_text if transcript_names else has_audio

    lines = iter(lines)
    head = list(islice(lines, 1))
    records = read_records(path, chain(head, lines), is_header)
    if records is None and head and _LJSPEECH_LINE.match(head[0][1]) and _SUFFIXES.search(path.name):
        records = _ljspeech_records(path)
    if records is None:
        return None
    first = list(islice(records, 1))
    if first and is_lhotse(first[0].fields) and not any(name in first[0].fields for name in _AUDIO):
        return utterances_of_lhotse(path, chain(first, records), allow_pipes)
    return _utterances(path, chain(first, records), transcript_names)


def _ljspeech_records(path: Path) -> Iterator[Record]:
    """A name and then one or two transcripts, the last with its numbers spelt out, parted by bars."""
    for number, line in read_lines(path):
        name, *texts = line.split("|")
        yield Record(number, {"path": name, "text": next(filter(str.strip, reversed(texts)), None)})


def _utterances(
    path: Path, records: Iterable[Record], transcript_names: Sequence[str] | None
) -> list[Utterance]:
    find = audio_finder(path)
    rows = []
    for line, fields in records:
        try:
            rows.append(
                (
                    line,
                    _utterance(fields, find, transcript_names),
                    bool(text_field(fields, _START) or text_field(fields, _END)),
                )
            )
        except ValueError as error:
            raise_or_collect(InputError(path, str(error), line))
    # A duration with no start only describes the file, unless other records cut that file into segments.
    cut = {utterance.audio for _, utterance, has_times in rows if has_times}
    lines: dict[Utterance, int] = {}
    for line, utterance, _ in rows:
        if utterance.audio not in cut:
            utterance = replace(utterance, end=None)
        if path.name in FOLDER_MANIFESTS and utterance.audio:  # the ids are those of the folder without it
            utterance = replace(utterance, id="")
        lines.setdefault(utterance, line)
    first_lines: dict[str, int] = {}
    utterances = []
    for utterance, line in zip(named(list(lines)), lines.values(), strict=True):
        if (first := first_lines.setdefault(utterance.id, line)) == line:
            utterances.append(utterance)
        else:
            cause = f"the id '{utterance.id}' is repeated; line {first} gives it otherwise"
            raise_or_collect(InputError(path, cause, line))
    return utterances


def _utterance(
    fields: Fields, find: Callable[[str], Path], transcript_names: Sequence[str] | None
) -> Utterance:
    """Its id and its speaker are empty if the record has none."""
    if isinstance(nested := fields.get("audio"), dict):  # as Hugging Face's datasets write it
        fields = {**fields, "audio": nested.get("path")}
    name, key = text_field(fields, _AUDIO), id_field(fields, _ID) or ""
    if not name and not (key and transcript_names):
        raise ValueError(
            f"no recording is named: expected a field such as '{_AUDIO[0]}', 'file_name' or 'path'"
        )
    words = words_field(fields, transcript_names or TEXT)
    if words is None and transcript_names:
        raise ValueError("there is no transcript: expected a field such as 'text' or 'sentence'")
    if "stop" in fields:
        raise ValueError("'start' and 'stop' count samples; give 'offset' and 'duration', in seconds")
    start, end = seconds_field(fields, _START) or 0.0, seconds_field(fields, _END)
    if end is None and (duration := _duration(fields, must_be_seconds=start > 0)):
        end = start + duration
    if end is not None and end < start:
        raise ValueError(f"the segment cannot run from {start:g} s to {end:g} s")
    if (channel := text_field(fields, ["channel"]) or "") not in _CHANNELS:
        raise ValueError(f"'channel' must be A, B or a number from 0, not '{channel}'")
    audio, speaker = Location(find(name)) if name else None, id_field(fields, _SPEAKER) or ""
    return Utterance(key, speaker, words, audio=audio, start=start, end=end, channel=_CHANNELS[channel])


def _duration(fields: Fields, must_be_seconds: bool) -> float | None:
    """Of a whole file it is not needed, and may be written as ``0:03`` or -1."""
    try:
        return seconds_field(fields, ["duration"])
    except ValueError:
        if must_be_seconds:
            raise
    return None


def named(utterances: Sequence[Utterance]) -> list[Utterance]:
    """Name those with no id after their files, and after their places if a file has several."""
    uses = Counter(each.audio.path for each in utterances if each.audio)
    recordings = dict(zip(uses, ids_of_files([Path(os.path.abspath(file)) for file in uses]), strict=True))  # noqa: PTH100
    result = []
    for each in utterances:
        key = recording = recordings[each.audio.path] if each.audio else ""
        if each.audio and uses[each.audio.path] > 1:
            key += (
                "" if each.channel is None else f"-{'AB'[each.channel] if each.channel < 2 else each.channel}"
            )
            key += f"-{round(100 * each.start):07d}" if each.start or each.end else ""
        key, is_segment = each.id or key, each.start or each.end is not None
        result.append(
            replace(each, id=key, speaker=each.speaker or key, recording=recording if is_segment else None)
        )
    return result
