"""A bigram as an HTK word network, in Standard Lattice Format."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from govor.lm.model import LanguageModel
from govor.lm.output import compressed_output


def write_slf(model: LanguageModel, path: str | Path) -> None:
    """Write a unigram or a bigram that has no classes. Link weights are natural log-probabilities.

    Node 0 is the null node that words back off through, and node 1 + w is the word w. Nothing enters ``<s>``
    and nothing leaves ``</s>``, which is how HTK knows the two ends.
    """
    words = np.arange(1, len(model.words) + 1)
    null = np.zeros_like(words)
    weights = model.ngrams.backoff_log10[model.nodes(1)] if model.order > 1 else np.zeros(len(words))
    groups: list[tuple[NDArray[Any], ...]] = [
        (null, words, model.ngrams.log10[model.nodes(1)]),
        (words, null, weights),
    ]
    if model.order > 1:
        bigrams = model.level(2)
        groups.append((bigrams.history + 1, bigrams.word + 1, model.ngrams.log10[model.nodes(2)]))
    starts, ends, log10 = (np.concatenate(column) for column in zip(*groups, strict=True))
    usable = (starts != model.end + 1) & (ends != model.begin + 1) & np.isfinite(log10)
    links = zip(starts[usable], ends[usable], log10[usable] * math.log(10), strict=True)

    with compressed_output(path) as stream:
        stream.write(f"VERSION=1.0\nN={len(words) + 1} L={usable.sum()}\nI=0 W=!NULL\n".encode())
        stream.writelines(
            f"I={node} W={_escaped(word)}\n".encode() for node, word in enumerate(model.words, 1)
        )
        stream.writelines(b"J=%d S=%d E=%d l=%.5f\n" % (number, *link) for number, link in enumerate(links))


def _escaped(word: str) -> str:
    return re.sub(r"""^['"]|\\""", r"\\\g<0>", word)
