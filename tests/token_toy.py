"""A token model with no network: the scores of the next token are a random function of those so far."""

import itertools
import math

import numpy as np

from govor.acoustic.ctc.units import CtcUnits
from govor.acoustic.defaults import CTC_PIECE_DEFAULTS
from govor.acoustic.token_model import AttentionModel

LABELS = ["<blank>", "▁a", "▁A", "▁b", "b", "▁ab", ","]
END = 0


class ToyWindow:
    def __init__(self, seed, most_tokens, first_frame=0):
        self.seed, self.most_tokens, self.first_frame = seed, most_tokens, first_frame

    def scores(self, prefix):
        logits = np.random.default_rng([self.seed, len(prefix), *prefix]).normal(0, 2, len(LABELS))
        logits[END] += 1.5 * len(prefix) - 4
        return (logits - np.logaddexp.reduce(logits)).astype(np.float32)

    def start(self):
        self._prefixes = [()]
        return self.scores(())[None]

    def step(self, parents, tokens):
        self._prefixes = [(*self._prefixes[p], token) for p, token in zip(parents, tokens, strict=True)]
        return np.array([self.scores(prefix) for prefix in self._prefixes])

    def token_frames(self, tokens):
        return list(range(0, 2 * len(tokens) + 1, 2))

    def every_text(self):
        """The tokens, and the model's cost for them and the end."""
        for length in range(self.most_tokens + 1):
            for tokens in itertools.product(range(1, len(LABELS)), repeat=length):
                costs = (-float(self.scores(tokens[:at])[token]) for at, token in enumerate((*tokens, END)))
                yield tokens, math.fsum(costs)


class ToyModel(AttentionModel):
    """Each second of audio is one window."""

    alphabet = CtcUnits(LABELS)
    defaults = CTC_PIECE_DEFAULTS
    frame_shift, sample_rate, end_token = 0.02, 16000, END

    def audio_scorer(self, delay=None):
        return _Encoder()


class _Encoder:
    def __init__(self):
        self._samples = 0

    def feed(self, samples):
        first, self._samples = self._samples // 16000, self._samples + len(samples)
        return [ToyWindow(second, 4, 50 * second) for second in range(first, self._samples // 16000)]

    def end(self):
        return []
