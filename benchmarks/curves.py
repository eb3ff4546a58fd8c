"""Reading two decoders' speeds off their curves of WER against time, at equal WER."""

import numpy as np


def seconds_at(wer: float, curve: list[tuple[float, float]]) -> float | None:
    """When the curve of (seconds, WER) first gets down to ``wer``, or None if it never does.

    Between two runs, the logarithm of the time is taken to be linear in the WER.
    """
    worse = None
    for seconds, reached in sorted(curve):
        if reached <= wer and not worse:
            return seconds
        if reached <= wer:
            return float(np.exp(np.interp(wer, [reached, worse[1]], np.log([seconds, worse[0]]))))
        worse = seconds, reached
    return None
