"""The interface of transducers, which is all that their search knows of them."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.model import SearchKind
from govor.acoustic.token_model import TokenModel
from govor.lexicon.lexicon import Lexicon


class Encoded(NamedTuple):
    """A stretch of encoded audio."""

    frames: NDArray[np.float32]
    """[frames, width]."""
    audio_frames: int
    """How many frames the input's audio has spanned so far. An encoder may give a few more than that."""


class Joint(Protocol):
    """The predictor and the joiner. Threads may share it.

    A history is its own summary of the labels so far, which callers only pass back. One greedy step is::

        history = joint.start()
        label = joint.logits(frame, [history])[0].argmax()
        (history,) = joint.extended([history], [label])  # unless that was the blank
    """

    def start(self) -> Any:
        """The history of no labels."""

    def extended(self, histories: Sequence[Any], labels: Sequence[int]) -> list[Any]:
        """Each history with one more label. It must have been given to ``logits`` before."""

    def logits(self, frame: NDArray[np.float32], histories: Sequence[Any]) -> NDArray[np.float32]:
        """Score the next step at one encoded frame: [histories, labels and then durations]."""


class TransducerModel(TokenModel):
    """At each frame, it writes a label or moves on with a blank. Its stretches are ``Encoded``."""

    joint: Joint
    blank: int
    durations: int
    """TDT also chooses how many frames to move on, from 0 to one less than this. It is 0 for RNN-T."""
    most_labels_a_frame: int

    def search_kind(self, lexicon: Lexicon) -> SearchKind:
        return "transducer"


class AudioClock:
    """Counts the samples that go into a model's encoder."""

    def __init__(self, model: TransducerModel) -> None:
        self._stride, self._samples = round(model.frame_shift * model.sample_rate), 0

    @property
    def frames(self) -> int:
        return max(1, self._samples // self._stride)

    def heard(self, samples: NDArray[np.float32]) -> NDArray[np.float32]:
        self._samples += len(samples)
        return samples

    def stamped(self, frames: NDArray[np.float32]) -> Encoded:
        return Encoded(frames, self.frames)
