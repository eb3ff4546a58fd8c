"""Choosing one channel of each recording, or making an utterance of every channel."""

import os.path
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from string import ascii_uppercase
from typing import Literal, NamedTuple

from govor.corpus.sound_file import count_channels
from govor.corpus.utterance import Utterance
from govor.errors import GovorError
from govor.kaldi.locations import Location
from govor.progress import tracked

ChannelChoice = int | Literal["each"]


class Side(NamedTuple):
    """An utterance's place in a call: a recording that has a speaker on each channel."""

    call: str
    label: str
    """The speaker's name, or failing that the channel's letter."""
    start: float
    """Seconds into the recording."""


def sides_of_calls(utterances: Iterable[Utterance]) -> dict[str, Side]:
    """By id, the utterances of those recordings that are used on more than one channel."""
    recordings: dict[object, list[Utterance]] = {}
    ids = set()
    for utterance in utterances:
        ids.add(utterance.id)
        if utterance.audio and utterance.channel is not None:
            source = utterance.audio.path, utterance.audio.command, utterance.audio.offset
            recordings.setdefault(source, []).append(utterance)
    sides = {}
    for members in recordings.values():
        if len({utterance.channel for utterance in members}) < 2:
            continue
        names = [utterance.recording or utterance.id for utterance in members]
        call = os.path.commonprefix(names).rstrip("-_.") or names[0]  # noqa: RUF071 - ids, not paths
        while call in ids:
            call += "-all"
        ids.add(call)
        for utterance in members:
            letter = _channel_name(utterance.channel or 0)
            is_named = utterance.speaker != utterance.id and not utterance.speaker.endswith(f"-{letter}")
            sides[utterance.id] = Side(call, utterance.speaker if is_named else letter, utterance.start)
    return sides


def _channel_name(channel: int) -> str:
    return ascii_uppercase[channel] if channel < len(ascii_uppercase) else str(channel)


def with_channels(utterances: Sequence[Utterance], choice: ChannelChoice) -> list[Utterance]:
    """An utterance that names its own channel keeps it. Stored features, being of a mixture, are dropped."""
    if choice != "each" and not (isinstance(choice, int) and choice >= 0):
        raise GovorError(f"the channel must be 'each' or a number from 0, not {choice!r}")
    if not any(each.audio for each in utterances):
        raise GovorError("a channel cannot be chosen: the data has no audio")
    if choice == "each":
        return _split(utterances)
    return [replace(each, channel=choice, features=None) if _is_mixed(each) else each for each in utterances]


def _is_mixed(utterance: Utterance) -> bool:
    return utterance.audio is not None and utterance.channel is None


def _split(utterances: Sequence[Utterance]) -> list[Utterance]:
    """``call`` gives ``call-A`` and ``call-B``, which take the transcripts listed under those ids."""

    @cache  # for the many segments of one recording
    def channels_of(audio: Location) -> int:
        try:
            return count_channels(Utterance("", "", audio=audio))
        except GovorError:
            return 1  # it will fail with its reason when it is read

    only_described = {each.id: each for each in utterances if not (each.audio or each.features)}
    result = []
    for whole in tracked([each for each in utterances if each.audio or each.features], "counting channels"):
        if not _is_mixed(whole) or (count := channels_of(whole.audio)) < 2:
            result.append(whole)
            continue
        for channel in range(count):
            name = _channel_name(channel) if count <= len(ascii_uppercase) else channel
            side = replace(whole, id=f"{whole.id}-{name}", channel=channel, features=None)
            listed = only_described.pop(side.id, Utterance(side.id, side.id))
            speaker = listed.speaker if listed.speaker != listed.id else f"{whole.speaker}-{name}"
            result.append(replace(side, speaker=speaker, words=listed.words))
    return [*result, *only_described.values()]
