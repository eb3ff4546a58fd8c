"""How large a model is, and how much speech each stage takes, for a corpus of any size."""

from collections.abc import Callable
from typing import NamedTuple

from govor.corpus.corpus import Corpus, Utterance
from govor.corpus.utterance import shuffle_key

HOUR = 360_000
"""In frames."""

MONOPHONE_FRAMES = HOUR // 2
DELTA_FRAMES = 2 * HOUR
LDA_FRAMES = 30 * HOUR
LEAST_FRAMES_FOR_LDA = HOUR // 30


class Size(NamedTuple):
    """Upper limits: rare states are neither split nor given many Gaussians."""

    pdfs: int
    gaussians: int


def triphone_size(frames: int) -> Size:
    """Power laws through the sizes that are usual from one hour to a few hundred."""
    hours = frames / HOUR
    return Size(round(550 * hours**0.45), round(min(3500 * hours**0.7, 150_000)))


def monophone_gaussians(frames: int) -> int:
    return min(1000, frames // 150)


def sample(
    corpus: Corpus, length: Callable[[Utterance], int], frames: int, short_first: bool = False
) -> Corpus:
    """A fixed pseudo-random choice of utterances with about so many frames, or all of them.

    With ``short_first`` it starts with the shorter half, where an even split is nearer the truth.
    """
    median = sorted(map(length, corpus))[len(corpus) // 2]
    chosen = []
    for each in sorted(corpus, key=lambda u: (short_first and length(u) > median, shuffle_key(u.id))):
        if frames <= 0:
            break
        chosen.append(each)
        frames -= length(each)
    return Corpus(chosen, corpus.source)
