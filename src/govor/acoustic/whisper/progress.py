"""Holding Whisper's texts to the audio, by where its attention is as it writes each token.

Left alone, Whisper may skip a clause, end early or loop, and an LM rewards all three. Costs are in nats,
times in frames of 20 ms, and each array has a row for each live text.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.neural.network import Floats

Text = tuple[int, ...]
_Ints = NDArray[np.int64]

_REMEMBERED_TOKENS, _RECENT_TOKENS = 48, 10
_LONGEST_TOKEN, _SKIPPING_COST, _MOST_SKIPPING_COST = 60, 0.2, 70.0
"""Each frame of speech beyond what one token may cover costs so much, up to a limit."""
_LEAST_ADVANCE, _LONGEST_RETREAT, _STALLING_COST = 5, 25, 3.0
_LETTERS_A_FRAME, _SPARE_LETTERS, _CROWDING_COST = 0.5, 10, 1.5
"""Each letter beyond what the fastest speech holds costs so much."""
_SURE_ENDING, _OVERRUN_COST = math.log(0.5), 15.0
"""Going on costs so much if no speech is left, and the end is that likely."""


class Progress:
    """``is_speech`` has a value for each frame of the passage."""

    def __init__(self, is_speech: NDArray[np.bool_]) -> None:
        self._speech_before = np.cumsum(is_speech)
        self._places, self._letters = np.zeros((1, 1), np.int64), np.zeros((1, 0), np.int64)

    def advance(self, parents: Sequence[int], letters: Sequence[int], places: _Ints) -> None:
        """The texts that extend ``parents`` by so many letters listen for their next tokens at ``places``."""
        self._places = np.column_stack([self._places[list(parents), -_REMEMBERED_TOKENS:], places])
        self._letters = np.column_stack([self._letters[list(parents), 1 - _RECENT_TOKENS :], letters])

    def costs(self, texts: Sequence[Text], ending: Floats) -> tuple[Floats, Floats]:
        """Those of going on and of ending. ``ending`` is Whisper's log-probability of the end."""
        before, now = self._speech_before[[self._places[:, :-1].max(axis=1), self._places[:, -1]]]
        left = self._speech_before[-1] - before
        is_stuck = _is_stalled(self._places) | np.array(list(map(_ends_in_a_loop, texts)))
        is_over = (ending > _SURE_ENDING) & (left < _LONGEST_TOKEN)
        room = _SPARE_LETTERS + _LETTERS_A_FRAME * np.ptp(self._places[:, -_RECENT_TOKENS - 1 :], axis=1)
        crowding = _CROWDING_COST * np.clip(self._letters.sum(axis=1) - room, 0, self._letters[:, -1])
        going_on = _skipping_cost(now - before) + _STALLING_COST * is_stuck + _OVERRUN_COST * is_over
        return (crowding + going_on).astype(np.float32), (crowding + _skipping_cost(left)).astype(np.float32)


def _skipping_cost(frames: _Ints) -> NDArray[np.float64]:
    return np.asarray(np.clip(_SKIPPING_COST * (frames - _LONGEST_TOKEN), 0, _MOST_SKIPPING_COST))


def _ends_in_a_loop(text: Text) -> bool:
    """Whether its last few tokens have come three times in a row. Attention may drift on while they do."""
    periods = range(1, min(len(text) // 3, _RECENT_TOKENS) + 1)
    return any(text[-3 * period :] == 3 * text[-period:] for period in periods)


def _is_stalled(places: _Ints) -> NDArray[np.bool_]:
    """Whether each text has gone back, or has long stood still. A glance at a token or two does not count."""
    padded = np.pad(places, ((0, 0), (_RECENT_TOKENS + 2, 0)), constant_values=-1)
    reached = np.minimum(np.minimum(padded[:, :-2], padded[:, 1:-1]), padded[:, 2:])
    recent, earlier = reached[:, -_RECENT_TOKENS:].max(axis=1), reached[:, :-_RECENT_TOKENS].max(axis=1)
    has_gone_back = places[:, -3:].max(axis=1) < recent - _LONGEST_RETREAT
    return np.asarray(has_gone_back | ((earlier >= 0) & (recent < earlier + _LEAST_ADVANCE)))
