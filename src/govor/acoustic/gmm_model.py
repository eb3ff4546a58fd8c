"""A GMM-HMM, ours or Kaldi's, and its scores on a corpus."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import FrameScores, Topology
from govor.acoustic.fmllr import MOST_FRAMES, Fmllr, transformed
from govor.acoustic.front_end import FrontEnd, Normaliser
from govor.acoustic.gmms import Features, Gmms
from govor.acoustic.phones import PhoneTable
from govor.acoustic.transitions import TransitionModel
from govor.acoustic.tree import ContextTree
from govor.corpus.corpus import Corpus, Utterance
from govor.corpus.features import FeatureConfig, load_features
from govor.errors import GovorError, InputError, RunError
from govor.parallel import parallel_map
from govor.parallel.recipes import Remade

logger = logging.getLogger(__name__)

RawSource = Callable[[Utterance], Features]

DEFAULT_FRAME_SHIFT = 0.01

_LARGEST_FEATURE = 1e6  # far above any log-spectral value, and safe to square in single precision
_SPEAKERS_AT_ONCE = 8
_PIECE_FRAMES = 12_000


@dataclass(frozen=True, eq=False)
class GmmModel(Remade):
    phones: PhoneTable
    tree: ContextTree
    transitions: TransitionModel
    gmms: Gmms
    front_end: FrontEnd
    feature_config: FeatureConfig | None = None
    """How raw features are computed from audio. Without it the data must bring its own."""
    unadapted_gmms: Gmms | None = None
    """If ``gmms`` were trained on fMLLR features, those for a first pass: Kaldi's final.alimdl."""

    @cached_property
    def topology(self) -> Topology:
        return self.transitions.topology(self.tree)

    @cached_property
    def silent_pdfs(self) -> NDArray[np.bool_]:
        return self.transitions.pdfs_only_of(self.phones.non_speech)

    @property
    def frame_shift(self) -> float:
        return self.feature_config.frame_shift if self.feature_config else DEFAULT_FRAME_SHIFT

    @cached_property
    def raw_dim(self) -> int:
        """Raises ``ValueError`` if the front end cannot feed the Gaussians."""
        if (width := self.front_end.raw_dim(self.gmms.dim)) is None:
            raise ValueError(
                f"its deltas or its splicing and projection cannot give {self.gmms.dim} dimensions"
            )
        return width

    def bind(self, corpus: Corpus, jobs: int, source: RawSource | None = None) -> "GmmCorpusScores":
        """``source`` stands in for reading or computing each utterance's raw features."""
        raw = source or partial(raw_features, config=self.feature_config, dim=self.raw_dim)

        def readable(utterances: Corpus) -> Iterator[Features]:
            for utterance in utterances:
                try:
                    yield raw(utterance)
                except GovorError as error:  # a fault in the data is met again when it is scored
                    if isinstance(error, RunError):
                        raise

        def normaliser(utterances: Corpus) -> Normaliser:
            return self.front_end.normaliser(readable(utterances), self.raw_dim)

        speakers = corpus.by_speaker()
        normalisers = dict(
            zip(speakers, parallel_map(normaliser, [*speakers.values()], jobs, "features"), strict=True)
        )
        return GmmCorpusScores(self, raw, speakers, normalisers, adaptable=self.unadapted_gmms is not None)


def raw_features(utterance: Utterance, config: FeatureConfig | None, dim: int | None) -> Features:
    """``load_features``, checked for being what Gaussians can take: ``dim`` wide, if that is given."""
    raw = load_features(utterance, config)
    location = utterance.features or utterance.audio
    assert location is not None
    if dim is not None and raw.shape[1] != dim:
        cause = f"the features have {raw.shape[1]} columns, but the model takes {dim}"
        raise InputError(location.path, cause, key=utterance.id)
    if (largest := max(raw.max(), -raw.min())) > _LARGEST_FEATURE:
        raise InputError(location.path, f"a feature is as large as {largest:.3g}", key=utterance.id)
    return raw


@dataclass(frozen=True, eq=False)
class GmmCorpusScores:
    model: GmmModel
    raw: RawSource
    speakers: Mapping[str, Corpus]
    normalisers: Mapping[str, Normaliser]
    adaptable: bool
    transforms: Mapping[str, Features | None] = field(default_factory=dict)
    """By speaker. One without a transform is scored by the unadapted mixtures."""

    def __call__(self, utterance: Utterance) -> FrameScores:
        return self._gmms(utterance).scores(self.adapted_features(utterance))

    def pieces(self, utterance: Utterance) -> Iterator[FrameScores]:
        """The scores a stretch at a time: of a long recording, only the raw features are held whole."""
        for features in self._feature_pieces(utterance):
            yield self._gmms(utterance).scores(transformed(features, self.transforms.get(utterance.speaker)))

    def _gmms(self, utterance: Utterance) -> Gmms:
        unadapted = self.model.unadapted_gmms if self.transforms.get(utterance.speaker) is None else None
        return unadapted or self.model.gmms

    def _feature_pieces(self, utterance: Utterance) -> Iterator[Features]:
        raw, front_end = self.raw(utterance), self.model.front_end
        for first in range(0, len(raw), _PIECE_FRAMES):
            start = max(0, first - front_end.reach)
            around = self.normalisers[utterance.speaker](raw[start : first + _PIECE_FRAMES + front_end.reach])
            yield front_end(around)[first - start :][:_PIECE_FRAMES]

    def normalised(self, utterance: Utterance) -> Features:
        return self.normalisers[utterance.speaker](self.raw(utterance))

    def features(self, utterance: Utterance) -> Features:
        """What the front end gives, before adaptation."""
        return self.model.front_end(self.normalised(utterance))

    def adapted_features(self, utterance: Utterance) -> Features:
        return transformed(self.features(utterance), self.transforms.get(utterance.speaker))

    def adapted(self, units: Mapping[str, NDArray[np.int32]], jobs: int, steps: int = 3) -> "GmmCorpusScores":
        """With each speaker's transform moved on by so many EM steps."""
        names = [name for name, utterances in self.speakers.items() if any(u.id in units for u in utterances)]
        groups = [
            names[start : start + _SPEAKERS_AT_ONCE] for start in range(0, len(names), _SPEAKERS_AT_ONCE)
        ]
        estimate = partial(self._estimate, Fmllr(self.model.gmms, self.model.silent_pdfs), units, steps)
        transforms = [each for group in parallel_map(estimate, groups, jobs, "adapting") for each in group]
        if self.adaptable and (left := sum(transform is None for transform in transforms)):
            logger.info("%d of %d speakers have too little speech to adapt to", left, len(names))
        return replace(self, adaptable=False, transforms=dict(zip(names, transforms, strict=True)))

    def _estimate(
        self, fmllr: Fmllr, units: Mapping[str, NDArray[np.int32]], steps: int, names: Sequence[str]
    ) -> list[Features | None]:
        speakers = [self._aligned_frames(name, units) for name in names]
        transforms = [self.transforms.get(name) for name in names]
        for _ in range(steps):
            transforms = fmllr.improved(speakers, transforms)
        return transforms

    def _aligned_frames(
        self, speaker: str, units: Mapping[str, NDArray[np.int32]]
    ) -> tuple[Features, NDArray[np.int32]]:
        aligned = [utterance for utterance in self.speakers[speaker] if utterance.id in units]
        step = 1 + sum(len(units[utterance.id]) for utterance in aligned) // MOST_FRAMES
        features, pdfs = [np.zeros((0, self.model.gmms.dim), np.float32)], [np.zeros(0, np.int32)]
        for utterance in aligned:
            pdfs.append(units[utterance.id][::step])
            pieces = islice(self._feature_pieces(utterance), 1 + len(units[utterance.id]) // _PIECE_FRAMES)
            features.append(np.concatenate(list(pieces))[::step][: len(pdfs[-1])].copy())
        return np.concatenate(features), np.concatenate(pdfs)
