"""Short utterances' features, kept by their files. Decoding Opus again would cost more than the search."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.neural.network import Floats, Network
from govor.corpus.audio import audio_blocks
from govor.corpus.features import audio_key
from govor.corpus.utterance import Utterance
from govor.errors import GovorError
from govor.files import cache
from govor.kaldi.locations import Location


def features_of(network: Network, utterance: Utterance, blocks: Iterable[Floats] = ()) -> Iterator[Floats]:
    """A stretch at a time. ``blocks`` are the utterance's samples, if they are at hand."""
    stretches: Iterator[Floats] = iter(())

    def only_stretch() -> NDArray[np.float16] | None:
        nonlocal stretches
        stretches = map(rounded, network.outputs(blocks or audio_blocks(utterance, network.rate)))
        if len(first := list(islice(stretches, 2))) == 1:
            return first[0].astype(np.float16)
        stretches = chain(first, stretches)
        return None

    key = audio_key(utterance, require_audio(utterance))
    short = cache.get("layer-features", (key, network.identity), only_stretch) if key else only_stretch()
    return stretches if short is None else iter([short.astype(np.float32)])


def rounded(features: Floats) -> Floats:
    """To the precision of the cache, so that no result depends on what was in it."""
    largest = float(np.finfo(np.float16).max)
    return features.clip(-largest, largest).astype(np.float16).astype(np.float32)


def require_audio(utterance: Utterance) -> Location:
    if utterance.audio is None:
        raise GovorError(f"the utterance '{utterance.id}' has no audio, which a network's inner layers need")
    return utterance.audio
