"""Stretches of audio for the page, compressed, up to a budget."""

import base64
import io
import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from govor.corpus.audio import audio_info, load_audio
from govor.corpus.utterance import Utterance
from govor.errors import GovorError

logger = logging.getLogger(__name__)

_RATE = 16_000
_COMPRESSION = 0.8  # about 21 kbit/s
_PEAK, _MAX_GAIN = 0.8, 10.0

Record = dict[str, Any]
"""A piece of the page's data, as it goes into JSON."""


class Wish(NamedTuple):
    """Audio that ``record`` should have. Times are in seconds from the start of the utterance."""

    record: Record
    utterance: str
    start: float
    end: float


class Embedded(NamedTuple):
    size: int
    """In bytes of the page."""
    note: str
    """What the reader should know of the audio that is not there."""


def embed_audio(wishes: Sequence[Wish], recordings: Mapping[str, Utterance], budget: float) -> Embedded:
    """Give each record its ``audio`` as base64 MP3, in order, until ``budget`` bytes are spent."""
    possible = [wish for wish in wishes if wish.utterance in recordings]
    if not possible:
        return Embedded(0, "There is nothing to hear: the data has no audio for these utterances.")
    size, done, faults, notes = 0, 0, [], []
    for wish in possible:
        try:
            clip = _clip(recordings[wish.utterance], wish.start, wish.end)
        except GovorError as error:
            faults.append(str(error))
            continue
        if size + len(clip) > budget:
            notes.append("A larger --audio-mb gives more.")
            break
        wish.record["audio"] = clip
        size, done = size + len(clip), done + 1
    if faults:
        notes.append(f"{len(faults):,} could not be read. The first: {faults[0]}")
        logger.warning("audio clips: %s", notes[-1])
    if done < len(wishes):
        notes.insert(0, f"The page holds {done:,} of the {len(wishes):,} audio clips.")
    return Embedded(size, " ".join(notes))


def _clip(utterance: Utterance, start: float, end: float) -> str:
    import soundfile

    if "MP3" not in soundfile.available_formats():
        raise GovorError("this libsndfile cannot write MP3: version 1.1 or later is needed")
    end = min(end, audio_info(utterance).seconds)
    samples = load_audio(replace(utterance, start=utterance.start + start, end=utterance.start + end), _RATE)
    samples *= _PEAK / np.abs(samples).max(initial=_PEAK / _MAX_GAIN)
    # Opus is a little smaller, but ten times slower to make, and not every browser plays it.
    stream = io.BytesIO()
    soundfile.write(
        stream, samples, _RATE, format="MP3", compression_level=_COMPRESSION, bitrate_mode="VARIABLE"
    )
    return base64.b64encode(stream.getvalue()).decode()
