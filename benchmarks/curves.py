"""Reading two decoders' speeds off their curves of WER against time, at equal WER."""

from typing import NamedTuple

import numpy as np

from govor.scoring.report import markdown_table


class Run(NamedTuple):
    decoder: str
    pruning: str
    """Such as "11/2000", or "defaults"."""
    wer: float
    seconds: float


def pruning_options(pruning: str) -> list[str]:
    return [] if pruning == "defaults" else "--beam {} --max-active {}".format(*pruning.split("/")).split()


def table(peers: list[Run], ours: list[Run], audio_seconds: float) -> str:
    """The first of ``ours`` is on defaults."""
    curve = [(run.seconds, run.wer) for run in ours]

    def row(run: Run) -> tuple[str, ...]:
        equal = run in peers and seconds_at(run.wer, curve)
        return (
            run.decoder,
            run.pruning,
            f"{run.wer:.2f}",
            f"{run.seconds / audio_seconds:.4f}",
            f"{run.seconds / ours[0].seconds:.1f}",
            f"{run.seconds / equal:.1f}" if equal else "",
        )

    ratios = "over govor's defaults", "over govor at this WER"
    header = "decoder", "beam/states", "WER, %", "CPU time / audio time", *ratios
    return markdown_table(header, list(map(row, peers + ours)), labels=2)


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
