"""Kaldi data directories: feats.scp, wav.scp, segments, text, utt2spk and spk2utt."""

import math
import os.path
from dataclasses import replace
from pathlib import Path

from govor.corpus.feature_records import with_feature_records
from govor.corpus.recording_files import AUDIO_SUFFIXES
from govor.corpus.utterance import Utterance
from govor.errors import InputError
from govor.files.faults import raise_or_collect
from govor.files.tables import read_table
from govor.kaldi.archive import index_archive
from govor.kaldi.locations import Location, read_scp

_CHANNELS = {str(number): number for number in range(256)} | {"A": 0, "B": 1, "": None}


def find_member(folder: Path, name: str) -> Path | None:
    """The file of this name in a data directory, compressed or not."""
    return next(filter(os.path.isfile, (folder / (name + end) for end in ("", ".gz", ".bz2", ".xz"))), None)


def utterances_of_scps(folder: Path, allow_pipes: bool) -> list[Utterance]:
    """Every utterance that has features or audio, as yet without transcript or speaker."""
    wav_scp, feats_scp = find_member(folder, "wav.scp"), find_member(folder, "feats.scp")
    utterances = _cut(read_scp(wav_scp, allow_pipes) if wav_scp else {}, folder)
    for key, location in (read_scp(feats_scp, allow_pipes) if feats_scp else {}).items():
        utterances[key] = replace(utterances.get(key) or Utterance(key, key), features=location)
    return list(utterances.values())


def utterances_of_file(path: Path, allow_pipes: bool, is_scp: bool) -> list[Utterance]:
    """The utterances of a lone scp file or archive, described by the files beside it."""
    locations = read_scp(path, allow_pipes) if is_scp else index_archive(path)
    if path.name.startswith("wav.scp"):
        utterances = list(_cut(locations, path.parent).values())
    else:
        utterances = [
            Utterance(key, key, audio=location)
            if location.path.suffix.lower() in AUDIO_SUFFIXES
            else Utterance(key, key, features=location)
            for key, location in locations.items()
        ]
    return described(utterances, path.parent, add_missing=False)


def described(
    utterances: list[Utterance], folder: Path, add_missing: bool, with_text: bool = True
) -> list[Utterance]:
    """Add transcripts and speakers. ``add_missing`` lets in ids that are only in ``text``, to fail later."""
    text = find_member(folder, "text") if with_text else None
    words = {key: tuple(row.value.split()) for key, row in read_table(text).items()} if text else {}
    speakers = read_speakers(folder)
    if add_missing:
        missing = words.keys() - {utterance.id for utterance in utterances}
        utterances = utterances + [Utterance(key, key) for key in missing]
    utterances = [
        replace(each, speaker=speakers.get(each.id, each.speaker), words=words.get(each.id, each.words))
        for each in utterances
    ]
    # Only a whole data directory: a lone archive may hold other features than the files beside it describe.
    return with_feature_records(utterances, folder) if add_missing else utterances


def read_speakers(folder: Path) -> dict[str, str]:
    """Each utterance's speaker, from utt2spk or else spk2utt. Empty if the folder has neither."""
    if utt2spk := find_member(folder, "utt2spk"):
        return read_utt2spk(utt2spk)
    if spk2utt := find_member(folder, "spk2utt"):
        return {key: speaker for speaker, row in read_table(spk2utt).items() for key in row.value.split()}
    return {}


def read_utt2spk(path: str | Path) -> dict[str, str]:
    table = read_table(path)
    for key, (line, speaker) in table.items():
        if len(speaker.split()) != 1:
            raise_or_collect(InputError(path, f"expected one speaker after the id '{key}'", line))
    return {key: row.value for key, row in table.items() if row.value}


def _cut(recordings: dict[str, Location], folder: Path) -> dict[str, Utterance]:
    """One utterance for each line of ``segments``, or without that file for each recording."""
    segments = find_member(folder, "segments")
    if not segments:
        return {key: Utterance(key, key, audio=location) for key, location in recordings.items()}
    utterances = {}
    for key, (line, value) in read_table(segments).items():
        try:
            utterances[key] = _segment(key, value.split(), recordings)
        except ValueError as error:
            raise_or_collect(InputError(segments, str(error), line))
    return utterances


def _segment(key: str, fields: list[str], recordings: dict[str, Location]) -> Utterance:
    try:
        start, end = (float(time.replace(",", ".")) for time in fields[1:3])
        channel = _CHANNELS[" ".join(fields[3:])]
    except (ValueError, KeyError):
        raise ValueError("expected an id, a recording, a start, an end and perhaps a channel") from None
    if not (0 <= start < math.inf and (start <= end < math.inf or end == -1)):
        raise ValueError(f"the segment '{key}' cannot run from {start:g} s to {end:g} s")
    whole = Utterance(key, key, audio=recordings.get(fields[0]), recording=fields[0], channel=channel)
    return replace(whole, start=start, end=None if end == -1 else end)
