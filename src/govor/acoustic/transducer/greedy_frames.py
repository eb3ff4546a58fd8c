"""A transducer's scores along its own best path, laid out as a CTC network's, for aligning and learning.

Each step of the greedy search becomes one frame. A word that the search wrote therefore has its true scores
there, and any other word has the scores that the transducer gave its labels in passing.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NoReturn

import numpy as np

from govor.acoustic.neural.network import Floats, Network, without_repeats
from govor.acoustic.transducer.model import AudioClock, TransducerModel
from govor.errors import GovorError
from govor.parallel.shared_cores import SharedCores

_STEPS_A_FRAME = 2  # a label and a blank; more labels than that put off the steps that follow
_UNHEARD = -20.0
"""The log-probability of each label in a frame that stands for no step."""


class GreedyFrames(Network):
    def __init__(self, encoder: Network, model: TransducerModel) -> None:
        self.encoder, self.model = encoder, model
        self.rate, self.width = encoder.rate, len(model.alphabet.labels)
        self.frame_shift, self.identity = encoder.frame_shift / _STEPS_A_FRAME, f"{model.identity}-greedy"

    def stream(self, delay: float | None = None) -> NoReturn:
        raise GovorError("a transducer is aligned only with whole recordings")

    def outputs(self, blocks: Iterable[Floats], cores: SharedCores | None = None) -> Iterator[Floats]:
        clock, path = AudioClock(self.model), _GreedyPath(self.model)
        held, given = np.zeros((0, self.width), np.float32), 0
        for frames in self.encoder.outputs(map(clock.heard, blocks), cores):
            if len(held):
                given += len(held)
                yield held
            held = path.rows(frames)
        held = np.vstack([held, *path.waiting])
        if len(held):
            yield without_repeats(held, given + len(held) - _STEPS_A_FRAME * clock.frames)


class _GreedyPath:
    def __init__(self, model: TransducerModel) -> None:
        self._model, self._history, self._skip, self._last = model, model.joint.start(), 0, model.blank
        self._idle = np.full(len(model.alphabet.labels), _UNHEARD, np.float32)
        self._idle[model.blank] = 0
        self.waiting: deque[Floats] = deque()

    def rows(self, frames: Floats) -> Floats:
        rows = []
        for frame in frames:
            self._skip = self._skip or self._search(frame)
            self._skip -= 1
            for _ in range(_STEPS_A_FRAME):
                rows.append(self.waiting.popleft() if self.waiting else self._idle)
        return np.array(rows, np.float32).reshape(len(rows), len(self._idle))

    def _search(self, frame: Floats) -> int:
        """Take the steps at this frame, and return how many frames they move on."""
        model, labels = self._model, len(self._idle)
        is_late = bool(self.waiting)
        for _ in range(model.most_labels_a_frame):
            logits = model.joint.logits(frame, [self._history])[0]
            label, duration = (
                int(logits[:labels].argmax()),
                int(logits[labels:].argmax()) if model.durations else 0,
            )
            if label == model.blank and is_late:  # leaving it out makes up the time
                break
            if label != model.blank:
                (self._history,) = model.joint.extended([self._history], [label])
                if label == self._last:  # CTC would merge the two
                    self.waiting.append(self._idle)
            self.waiting.append(np.maximum(logits[:labels] - logits[label], 2 * _UNHEARD))
            self._last = label
            if duration or label == model.blank:
                break
        return max(1, duration)
