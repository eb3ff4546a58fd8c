"""The part that is trained: a network of one hidden layer, from a frame's features to its HMM state."""

from typing import NamedTuple

import numpy as np

from govor.acoustic.neural.network import Floats


class Head(NamedTuple):
    hidden_weights: Floats
    """[features, hidden units]"""
    hidden_bias: Floats
    output_weights: Floats
    """[hidden units, pdfs]"""
    output_bias: Floats
    log_priors: Floats
    """Of each pdf among the frames that it was trained on."""

    def log_likelihoods(self, features: Floats) -> Floats:
        """[frames, pdfs]: posteriors divided by priors, which is right up to a constant in each frame."""
        hidden = np.maximum(features @ self.hidden_weights + self.hidden_bias, 0)
        logits = hidden @ self.output_weights + self.output_bias
        logits -= logits.max(axis=1, keepdims=True)
        return np.asarray(logits - np.log(np.exp(logits).sum(axis=1, keepdims=True)) - self.log_priors)
