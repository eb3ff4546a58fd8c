"""Adam (Kingma and Ba 2015), on numpy arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from govor.acoustic.neural.network import Floats

_MEAN_DECAY = 0.9


class Adam(NamedTuple):
    """Arrays of weights, with the running means of their gradients and of those gradients' squares."""

    weights: list[Floats]
    means: list[Floats]
    squares: list[Floats]

    @classmethod
    def starting_at(cls, weights: list[Floats]) -> "Adam":
        return cls(weights, [*map(np.zeros_like, weights)], [*map(np.zeros_like, weights)])

    def step(self, gradients: Sequence[Floats], rate: float, square_decay: float) -> None:
        """Change the arrays in place."""
        for weights, mean, square, gradient in zip(*self, gradients, strict=True):
            mean += (1 - _MEAN_DECAY) * (gradient - mean)
            square += (1 - square_decay) * (gradient * gradient + 1e-20 - square)  # denormals are slow
            weights -= rate * mean / (np.sqrt(square) + 1e-6)
