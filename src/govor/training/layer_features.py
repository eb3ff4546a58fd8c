"""Fitting the projection of a network's layers to a corpus, and computing that corpus's features."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh

from govor.acoustic.hybrid.feature_cache import features_of, require_audio
from govor.acoustic.hybrid.features import FRAME_SHIFT, Projection, feature_network
from govor.acoustic.hybrid.layers import InnerLayers
from govor.acoustic.neural.cache import OutputCache
from govor.acoustic.neural.chunks import ChunkedNetwork
from govor.acoustic.neural.network import Floats
from govor.corpus.audio import audio_blocks, audio_info
from govor.corpus.corpus import Corpus, Utterance
from govor.corpus.passes import each_utterance, require_some
from govor.parallel import remembered
from govor.parallel.pickling import PerThread
from govor.training import sizes

_COMPONENTS = 128
_SAMPLE_SECONDS = 300
_MOST_SAMPLE_FRAMES = 3000  # of one utterance


def fit_features(
    layers: InnerLayers, corpus: Corpus, jobs: int
) -> tuple[Projection, Callable[[Utterance], Floats]]:
    """The projection, and what gives an utterance's features, with its loudness before them as column 0.

    The network runs once for each recording: the cache has the whole layers of the sample that is fitted.
    """

    def seconds(utterance: Utterance) -> float:
        require_audio(utterance)
        return audio_info(utterance).seconds

    lengths, failed = each_utterance(seconds, corpus, jobs, "checking audio")
    require_some(lengths, failed, corpus)
    sample = sizes.sample(corpus.subset(lengths), lambda each: 1 + int(lengths[each.id]), _SAMPLE_SECONDS)
    projection = remembered("projection", lambda: _fitted(layers, sample, jobs))
    usual = PerThread(lambda: feature_network(layers, projection))
    sampled = PerThread(
        lambda: feature_network(layers, projection, OutputCache(layers.run, layers.identity, False))
    )
    in_sample = {each.id for each in sample}

    def load(utterance: Utterance) -> Floats:
        network = (sampled if utterance.id in in_sample else usual).value
        samples = np.concatenate([*audio_blocks(utterance, network.rate)])
        features = np.vstack([*features_of(network, utterance, [samples])])
        return np.column_stack([_loudness(samples, len(features)), features])

    return projection, load


def _fitted(layers: InnerLayers, sample: Corpus, jobs: int) -> Projection:
    whole = PerThread(lambda: ChunkedNetwork(layers.run, layers.rate, layers.identity))

    def frames(utterance: Utterance) -> Floats:
        return next(whole.value.outputs(audio_blocks(utterance, layers.rate)))[:_MOST_SAMPLE_FRAMES]

    found, failed = each_utterance(frames, sample, jobs, "sampling the layers")
    require_some(found, failed, sample)
    logits = len(layers.letters.phones.labels) if layers.letters else 0
    parts = [np.hsplit(each[:, : each.shape[1] - logits], len(layers.names)) for each in found.values()]
    means, components = zip(
        *(_whitening(np.vstack(layer)) for layer in zip(*parts, strict=True)), strict=True
    )
    upsampling = max(1, round(whole.value.frame_shift / FRAME_SHIFT))
    return Projection(np.array(means), np.array(components), upsampling, logits)


def _whitening(frames: Floats) -> tuple[Floats, Floats]:
    """The mean, and the components of the standardised frames. Their variances are half evened out."""
    mean, spread = frames.mean(axis=0), frames.std(axis=0)
    spread += 1e-3 * spread.mean() + 1e-10
    variances, axes = principal_axes((frames - mean) / spread, _COMPONENTS)
    deviations = np.sqrt(variances + 1e-6)
    return mean, axes / spread[:, None] / np.sqrt(deviations * deviations.mean())


def principal_axes(centred: Floats, count: int) -> tuple[Floats, Floats]:
    """At most so many variances, largest first, and their directions as columns."""
    width = centred.shape[1]
    covariance = (centred.T @ centred / len(centred)).astype(np.float64)
    variances, axes = eigh(covariance, subset_by_index=(max(0, width - count), width - 1))
    return np.maximum(variances[::-1], 0).astype(np.float32), axes[:, ::-1].astype(np.float32)


def _loudness(samples: Floats, frames: int) -> Floats:
    """Each frame's log energy, by which the flat start tells silence from speech."""
    size = max(1, len(samples) // frames)
    return np.asarray(np.log(np.resize(samples, (frames, size)).var(axis=1) + np.float32(1e-8)))
