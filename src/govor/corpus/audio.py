"""An utterance's samples: mono, at the rate asked for, with full scale at 1."""

import logging
import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.corpus.channel_likeness import ChannelLikeness
from govor.corpus.sound_file import audio_fault, open_sound
from govor.corpus.utterance import Utterance
from govor.files import limits
from govor.kaldi.locations import Location

logger = logging.getLogger(__name__)

LOUDEST_FLOAT = 16.0
"""Floats may overshoot 1, but larger ones are on the scale of integers."""

_BLOCK_SAMPLES = 1 << 17
_MP3_RUN_UP_SAMPLES = 1 << 14
_SILENT_SWING = 2.5 / 32768  # digital silence, with at most a bit of dither
_MAX_OVERSHOOT_SECONDS = 0.5  # of a segment past the end of its recording, as in Kaldi
_UNKNOWN_FRAMES = 1 << 62
_MP3_PADDING_SAMPLES = 2304
_MOST_WARNINGS = 3

_warned_of: set[Location] = set()


class AudioInfo(NamedTuple):
    rate: int
    seconds: float


def _warn_of_mixing(utterance: Utterance, doubt: str) -> None:
    """For the first few recordings: a corpus of calls would give thousands."""
    assert utterance.audio is not None
    if len(_warned_of) < _MOST_WARNINGS and utterance.audio not in _warned_of:
        _warned_of.add(utterance.audio)
        more = ". `govor check` lists all such recordings" if len(_warned_of) == _MOST_WARNINGS else ""
        logger.warning(
            "%s: %s, and were mixed; `--channel each` keeps them apart%s", utterance.id, doubt, more
        )


def audio_info(utterance: Utterance) -> AudioInfo:
    """The recording's own rate and the utterance's length, from the header alone unless PyAV must read it."""
    with open_sound(utterance) as sound:
        return AudioInfo(sound.samplerate, len(_span(utterance, sound)) / sound.samplerate)


def load_audio(utterance: Utterance, rate: int) -> NDArray[np.float32]:
    """All the samples. Raises ``GovorError`` if the audio is missing, corrupt, empty or silent."""
    return np.concatenate(list(audio_blocks(utterance, rate)))


def audio_blocks(
    utterance: Utterance, rate: int, on_unlike_channels: Callable[[Utterance, str], None] = _warn_of_mixing
) -> Iterator[NDArray[np.float32]]:
    """The same a few seconds at a time, so that a long recording takes no more memory than a short one."""
    with open_sound(utterance) as sound:
        blocks = _mono_blocks(utterance, sound, on_unlike_channels)
        if sound.samplerate == rate:
            yield from blocks
            return
        import soxr

        resampler = soxr.ResampleStream(sound.samplerate, rate, 1, dtype="float32")
        yield from map(resampler.resample_chunk, blocks)
        yield resampler.resample_chunk(np.zeros(0, np.float32), last=True)


def _mono_blocks(
    utterance: Utterance, sound: Any, on_unlike_channels: Callable[[Utterance, str], None]
) -> Iterator[NDArray[np.float32]]:
    is_mixed = sound.channels > 1 and utterance.channel is None
    likeness = ChannelLikeness(sound.channels, sound.samplerate) if is_mixed else None
    span = _span(utterance, sound)
    full_scale = _full_scale(utterance, sound, span) if sound.subtype in ("FLOAT", "DOUBLE") else 1
    if span.start:
        # An MP3 frame leans on those before it, so the decoder needs a run-up.
        run_up = min(span.start, _MP3_RUN_UP_SAMPLES) if sound.format == "MP3" else 0
        sound.seek(span.start - run_up)
        sound.read(run_up)
    left, low, high = len(span), math.inf, -math.inf
    while left and len(block := sound.read(min(left, _BLOCK_SAMPLES // sound.channels), "float32", True)):
        if not np.isfinite(block).all():
            raise audio_fault(utterance, "the audio holds NaN or infinite samples")
        if full_scale != 1:
            block /= np.float32(full_scale)
        if likeness:
            likeness.add(block)
        block = block if utterance.channel is None else block[:, utterance.channel, None]
        mono = block.mean(axis=1, dtype=np.float64).astype(np.float32)
        left, low, high = left - len(mono), min(low, float(mono.min())), max(high, float(mono.max()))
        yield mono
    if left == len(span):
        raise audio_fault(utterance, "the audio is empty")
    padding = _MP3_PADDING_SAMPLES if sound.format == "MP3" else 0
    if left > 0.01 * len(span) + padding and sound.frames < _UNKNOWN_FRAMES:  # a stream's length is unknown
        raise audio_fault(utterance, f"the audio is truncated: {left / sound.samplerate:.2f} s are missing")
    if likeness and (doubt := likeness.doubt()):
        on_unlike_channels(utterance, doubt)
    if high - low < _SILENT_SWING:
        raise audio_fault(utterance, "the audio is silent")


def _full_scale(utterance: Utterance, sound: Any, span: range) -> int:
    """A file of floats may hold the values of integer samples, as scipy writes them when given such."""
    sound.seek(span.start)
    left, peak = len(span), 0.0
    while left and len(block := sound.read(min(left, _BLOCK_SAMPLES // sound.channels), "float32")):
        left, peak = left - len(block), max(peak, float(np.abs(block[np.isfinite(block)]).max(initial=0)))
    sound.seek(0)
    if peak <= LOUDEST_FLOAT:
        return 1
    if not (bits := next((bits for bits in (16, 24, 32) if peak <= 2**bits), None)):
        raise audio_fault(utterance, f"the audio is corrupt: a sample is {peak:.3g}, where full scale is 1")
    _warn_of_scale(utterance.audio, bits)
    return int(2 ** (bits - 1))


@lru_cache(maxsize=64)  # a recording is read several times
def _warn_of_scale(audio: Location, bits: int) -> None:
    logger.warning(
        "%s: its floats are on the scale of %d-bit integers, and were scaled down", audio.path, bits
    )


def _span(utterance: Utterance, sound: Any) -> range:
    """The utterance's sample numbers in its recording."""
    seconds = sound.frames / sound.samplerate
    end = seconds if utterance.end is None else utterance.end
    if utterance.start > seconds or end > seconds + _MAX_OVERSHOOT_SECONDS:
        cause = f"the segment from {utterance.start:g} s to {end:g} s overruns the {seconds:g} s recording"
        raise audio_fault(utterance, cause)
    if end - utterance.start > 3600 * limits.UTTERANCE_HOURS and sound.frames < _UNKNOWN_FRAMES:
        raise audio_fault(
            utterance, f"the audio is corrupt, or over the limit of {limits.UTTERANCE_HOURS} hours"
        )
    return range(round(utterance.start * sound.samplerate), min(round(end * sound.samplerate), sound.frames))
