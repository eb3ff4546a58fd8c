"""A first model from long recordings whose transcripts are rough, to cut them into utterances with.

It starts from broad classes of sounds. Each round aligns the beginnings of the recordings tolerantly, and
estimates monophones from the words that were found.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.gmm.front_end import FrontEnd
from govor.acoustic.gmm.mixtures import Features, Posteriors
from govor.acoustic.gmm.model import GmmModel
from govor.acoustic.hmm.transitions import TransitionModel
from govor.alignment.matches import NO_PHONE, Match
from govor.alignment.settings import Tolerance
from govor.alignment.tolerant import TolerantAligner
from govor.alignment.transcript import Transcript, rough_phone_count
from govor.corpus.corpus import Corpus, Utterance
from govor.corpus.features import FeatureConfig, raw_features
from govor.corpus.passes import each_utterance, require_some
from govor.corpus.utterance import shuffle_key
from govor.lexicon.lexicon import Lexicon
from govor.lexicon.matching import WordMatcher
from govor.parallel import parallel_map
from govor.progress import tracked
from govor.training import broad_classes, flat_start
from govor.training.mixtures import estimated, estimated_from_prior, pdf_counts, resized

logger = logging.getLogger(__name__)

_MINUTE = 6000
_MOST_RECORDINGS = 4
_PRIOR_FRAMES = 30.0
_EM_STEPS = 3
_FRAMES_A_PHONE, _MOST_STEP = 9, 3


class _Round(NamedTuple):
    minutes: int
    phone_cost: float
    """Low at first: a blunt model hears little difference between the right words and wrong ones."""
    gaussians_a_pdf: int = 1


_ROUNDS = (
    _Round(4, 1.0),
    _Round(4, 1.5),
    *[_Round(6, 2.0)] * 2,
    _Round(10, 2.0),
    _Round(10, 2.0, 2),
    _Round(16, 2.0, 4),
)


class _Beginning(NamedTuple):
    features: Features
    classes: NDArray[np.int64]
    words: tuple[str, ...]
    step: int
    """Slow speech is aligned on every second frame or so. A blunt model would race through its text."""


def first_model(corpus: Corpus, lexicon: Lexicon, config: FeatureConfig | None, jobs: int) -> GmmModel:
    front_end, matcher = FrontEnd(), WordMatcher(lexicon)

    def beginning(utterance: Utterance) -> _Beginning:
        raw = raw_features(utterance, config, config.dim if config else None)
        words = Transcript.of(utterance.words or (), matcher).words
        phones = sum(len(lexicon[w][0].phones) if w in lexicon else rough_phone_count(w) for w in words)
        step = min(max(1, round(len(raw) / max(1, phones) / _FRAMES_A_PHONE)), _MOST_STEP)
        raw = raw[: _ROUNDS[-1].minutes * _MINUTE] - raw.mean(axis=0)
        classes = broad_classes.frame_classes(*_loudness_and_tilt(raw, config))
        return _Beginning(front_end(raw), classes, words, step)

    chosen: list[str] = []
    words = 0
    for each in sorted(corpus, key=lambda each: shuffle_key(each.id)):
        if len(chosen) < _MOST_RECORDINGS or words < 150 * _ROUNDS[-1].minutes:
            chosen.append(each.id)
            words += len(each.words or ())
    loaded, failed = each_utterance(beginning, corpus.subset(chosen), jobs, "features")
    require_some(loaded, failed, corpus)
    beginnings = list(loaded.values())
    model = _broad_model(beginnings, lexicon, front_end, config)
    lexicon = lexicon.subset(word for each in beginnings for word in each.words)
    for settings in tracked(_ROUNDS, "first model"):
        model = _improved(model, _shortened(beginnings, settings.minutes * _MINUTE), lexicon, settings, jobs)
    return model


def _loudness_and_tilt(raw: Features, config: FeatureConfig | None) -> tuple[Features, Features]:
    if config and config.kind == "fbank":
        bins = raw[:, -config.num_mel_bins :]
        return bins.mean(axis=1), bins @ np.linspace(1, -1, bins.shape[1], dtype=np.float32)
    return raw[:, 0], raw[:, min(1, raw.shape[1] - 1)]


def _broad_model(
    beginnings: Sequence[_Beginning], lexicon: Lexicon, front_end: FrontEnd, config: FeatureConfig | None
) -> GmmModel:
    phones = flat_start.phone_table(lexicon)
    shapes = flat_start.hmm_shapes(phones)
    tree = flat_start.monophone_tree(phones, shapes)
    pdf_classes = {
        pdf: broad_classes.SILENCE
        if phone in phones.non_speech
        else broad_classes.phone_class(phones.name(phone))
        for phone in shapes
        for pdf in tree.pdfs({tree.centre: phone})
    }
    sample = _shortened(beginnings, _ROUNDS[0].minutes * _MINUTE)
    features, classes = (np.concatenate([each[part] for each in sample]) for part in (0, 1))
    gmms = broad_classes.class_gmms(features, classes, pdf_classes)
    return GmmModel(phones, tree, TransitionModel.untrained(shapes, tree), gmms, front_end, config)


def _shortened(beginnings: Sequence[_Beginning], frames: int) -> list[_Beginning]:
    """So many frames in all, from the first few recordings or, if those are short, from more."""
    share, parts = max(_MINUTE, frames // min(len(beginnings), _MOST_RECORDINGS)), []
    for features, classes, words, step in beginnings:
        if frames > 0:
            kept = slice(0, share, step)
            parts.append(_Beginning(np.ascontiguousarray(features[kept]), classes[kept], words, step))
            frames -= min(share, len(features))
    return parts


def _improved(
    model: GmmModel, beginnings: Sequence[_Beginning], lexicon: Lexicon, settings: _Round, jobs: int
) -> GmmModel:
    aligner = TolerantAligner(model, lexicon, Tolerance.of_blunt_model(settings.phone_cost))

    def align(each: _Beginning) -> Match:
        return aligner.follow([model.gmms.scores(each.features)], each.words)

    matches = parallel_map(align, beginnings, jobs, "aligning")
    aligned = [
        np.repeat(m.states[:, 1], np.diff(m.states[:, 0], append=m.num_frames)) != NO_PHONE for m in matches
    ]
    features = np.concatenate([each.features[kept] for each, kept in zip(beginnings, aligned, strict=True)])
    path = Posteriors.of_path(
        np.concatenate([m.units[kept] for m, kept in zip(matches, aligned, strict=True)])
    )
    gmms = model.gmms
    for step in range(_EM_STEPS if settings.gaussians_a_pdf > 1 else 1) if len(features) else ():
        moments = np.zeros((len(gmms.weights), 1 + 2 * gmms.dim))
        gmms.native.accumulate_moments(features, features, *path, moments)
        if settings.gaussians_a_pdf == 1:
            gmms = estimated_from_prior(gmms, moments, _PRIOR_FRAMES)
        elif step:
            gmms = estimated(gmms, moments)
        else:
            total = settings.gaussians_a_pdf * gmms.num_pdfs
            gmms = resized(estimated(gmms, moments), pdf_counts(gmms, moments), total)
    return replace(model, gmms=gmms)
