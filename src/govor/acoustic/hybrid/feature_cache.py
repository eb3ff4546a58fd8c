"""Short utterances' features, kept by their files. Decoding Opus again would cost more than the search."""

import os.path
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

import numpy as np

from govor.acoustic.neural.network import Floats, Network
from govor.corpus.audio import audio_blocks
from govor.corpus.utterance import Utterance
from govor.errors import GovorError
from govor.files.atomic import atomic_output
from govor.files.cache import cache_folder, fingerprint
from govor.kaldi.locations import Location

_CACHE = "features-layers-1"


def features_of(network: Network, utterance: Utterance, blocks: Iterable[Floats] = ()) -> Iterator[Floats]:
    """A stretch at a time. ``blocks`` are the utterance's samples, if they are at hand."""
    if entry := _entry(network, utterance):
        with suppress(OSError, ValueError, EOFError):
            if (stored := np.load(entry)).shape[1:] == (network.width,):
                return iter([stored.astype(np.float32)])
    stretches = map(rounded, network.outputs(blocks or audio_blocks(utterance, network.rate)))
    first = list(islice(stretches, 2))
    if entry and len(first) == 1:
        with suppress(GovorError), atomic_output(entry) as stream:  # the network's own cache has warned
            np.save(stream, first[0].astype(np.float16))
    return chain(first, stretches)


def rounded(features: Floats) -> Floats:
    """To the precision of the cache, so that no result depends on what was in it."""
    largest = float(np.finfo(np.float16).max)
    return features.clip(-largest, largest).astype(np.float16).astype(np.float32)


def require_audio(utterance: Utterance) -> Location:
    if utterance.audio is None:
        raise GovorError(f"the utterance '{utterance.id}' has no audio, which a network's inner layers need")
    return utterance.audio


def _entry(network: Network, utterance: Utterance) -> Path | None:
    """None if there is no file whose change would show that the audio has changed."""
    audio = require_audio(utterance)
    if not (files := list(filter(os.path.isfile, audio.files()))):
        return None
    audio.check_allowed()
    part = audio.command, audio.offset, utterance.start, utterance.end, utterance.channel
    name = fingerprint(files, part, network.identity)
    return cache_folder(_CACHE) / name[:2] / f"{name}.npy"
