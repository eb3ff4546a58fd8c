"""Choosing one channel of each recording, or making an utterance of every channel."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from string import ascii_uppercase
from typing import Literal

from govor.corpus.sound_file import count_channels
from govor.corpus.utterance import Utterance
from govor.errors import GovorError
from govor.kaldi.locations import Location
from govor.progress import tracked

ChannelChoice = int | Literal["each"]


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
            name = ascii_uppercase[channel] if count <= len(ascii_uppercase) else channel
            side = replace(whole, id=f"{whole.id}-{name}", channel=channel, features=None)
            listed = only_described.pop(side.id, Utterance(side.id, side.id))
            speaker = listed.speaker if listed.speaker != listed.id else f"{whole.speaker}-{name}"
            result.append(replace(side, speaker=speaker, words=listed.words))
    return [*result, *only_described.values()]
