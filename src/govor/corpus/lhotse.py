"""lhotse's manifests: cuts, or supervisions with their recordings. Each supervision is an utterance."""

import os.path
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from govor.corpus.fields import Fields, audio_finder, id_field, seconds_field, text_field, words_field
from govor.corpus.records import Record, read_records
from govor.corpus.utterance import Utterance
from govor.errors import InputError
from govor.files import limits
from govor.files.faults import raise_or_collect
from govor.files.text import read_lines
from govor.kaldi.locations import Location


def is_lhotse(fields: Fields) -> bool:
    return "id" in fields and (
        not fields.keys().isdisjoint({"supervisions", "sources", "tracks"})
        or fields.keys() >= {"recording_id", "start", "duration"}
    )


def recordings_beside(supervisions: Path) -> Path | None:
    """lhotse names the two files alike."""
    name = supervisions.name.replace("supervisions", "recordings")
    found = name != supervisions.name and os.path.isfile(supervisions.with_name(name))  # noqa: PTH113
    return supervisions.with_name(name) if found else None


def utterances_of_lhotse(path: Path, records: Iterable[Record], allow_pipes: bool) -> list[Utterance]:
    reader = _Reader(path, allow_pipes)
    utterances: list[Utterance] = []
    for record in records:
        try:
            utterances += reader.utterances(record)
        except ValueError as error:
            raise_or_collect(InputError(path, str(error), record.line))
    return list(dict.fromkeys(utterances))  # cuts that are windows may share a supervision


class _Reader:
    def __init__(self, path: Path, allow_pipes: bool) -> None:
        self._path, self._allow_pipes, self._find = path, allow_pipes, audio_finder(path)
        self._recordings: dict[str | None, Fields] = {}
        if beside := recordings_beside(path):
            for line, fields in read_records(beside, read_lines(beside, True), lambda _: False) or ():
                try:
                    self._recordings[text_field(fields, ["id"])] = fields
                except ValueError as error:
                    raise_or_collect(InputError(beside, str(error), line))

    def utterances(self, record: Record) -> Iterator[Utterance]:
        line, fields = record
        if "tracks" in fields or fields.get("type") == "PaddingCut":
            raise ValueError("mixed and padded cuts cannot be read; store their audio with save_audios()")
        if "sources" in fields:
            yield self._stretch(fields, fields, line)
        elif "supervisions" not in fields:
            recording = self._recordings.get(text_field(fields, ["recording_id"]))
            yield self._stretch(fields, recording, line)
        elif not (supervisions := _objects(fields, "supervisions")):
            yield self._stretch(fields, fields.get("recording"), line)
        else:
            for each in supervisions:
                offset = seconds_field(fields, ["start"]) or 0
                yield self._stretch(each, fields.get("recording"), line, offset)

    def _stretch(self, fields: Fields, recording: Any, line: int, offset: float = 0) -> Utterance:
        if not (key := id_field(fields, ["id"])):
            raise ValueError("'id' is missing")
        utterance = Utterance(key, id_field(fields, ["speaker"]) or key, words_field(fields, ["text"]))
        if (start := seconds_field(fields, ["start"], -limits.RECORDING_SECONDS)) is not None:
            start, duration = max(0, round(offset + start, 6)), seconds_field(fields, ["duration"])
            utterance = replace(utterance, start=start, end=None if duration is None else start + duration)
        if not isinstance(recording, dict):
            return replace(utterance, recording=id_field(fields, ["recording_id"]))
        audio, channel = self._source(recording, fields.get("channel"), line)
        name = None if recording is fields else id_field(recording, ["id"])
        return replace(utterance, audio=audio, channel=channel, recording=name)

    def _source(self, recording: Fields, channel: Any, line: int) -> tuple[Location, int | None]:
        """The file that holds the recording's ``channel``, and that channel's number within it."""
        if any(each.get("name") != "Resample" for each in _objects(recording, "transforms")):
            raise ValueError("the recording is perturbed; give the manifest as it was before augmentation")
        wanted = channel if isinstance(channel, list) else [] if channel is None else [channel]
        for source in (sources := _objects(recording, "sources")):
            held = source["channels"] if isinstance(source.get("channels"), list) else [0]
            if all(each in held for each in wanted) and (wanted or len(sources) == 1):
                return self._location(source, line), held.index(wanted[0]) if len(wanted) == 1 else None
        raise ValueError("no one source of the recording holds all the channels that are wanted")

    def _location(self, source: Fields, line: int) -> Location:
        kind, name = source.get("type"), text_field(source, ["source"])
        if kind == "command" and name:
            return Location(self._path, command=name.rstrip("| "), allowed=self._allow_pipes, line=line)
        if kind != "file" or not name:
            raise ValueError("a recording's source must be a file or a command")
        return Location(self._find(name))


def _objects(fields: Fields, name: str) -> list[Fields]:
    items = fields.get(name) or []
    if not isinstance(items, list) or not all(isinstance(each, dict) for each in items):
        raise ValueError(f"'{name}' must be a list of objects")
    return items
