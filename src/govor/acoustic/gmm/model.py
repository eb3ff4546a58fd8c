"""A GMM-HMM, ours or Kaldi's, and its scores on a corpus."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import groupby, islice
from operator import attrgetter
from typing import Self

import numpy as np
from numpy.typing import NDArray

from govor.acoustic._native import FrameScores
from govor.acoustic.defaults import GMM_DEFAULTS
from govor.acoustic.gmm.fmllr import MOST_FRAMES, Fmllr, transformed
from govor.acoustic.gmm.front_end import FrontEnd
from govor.acoustic.gmm.mixtures import Features, Gmms
from govor.acoustic.gmm.streaming import RunningMeanScorer
from govor.acoustic.hmm.audio import WholeRecording
from govor.acoustic.hmm.cmvn import Normaliser, RawSource, readable
from govor.acoustic.hmm.frames import check_frame_shift
from govor.acoustic.hmm.model import HmmModel
from govor.acoustic.hmm.phones import PhoneTable
from govor.acoustic.hmm.transitions import TransitionModel
from govor.acoustic.hmm.tree import ContextTree
from govor.acoustic.model import DEFAULT_FRAME_SHIFT, Adapt, AudioScorer, CorpusScores, FrameModel
from govor.corpus.corpus import Corpus, Utterance
from govor.corpus.digital_silence import silent_frames
from govor.corpus.features import FeatureConfig, raw_features
from govor.errors import GovorError
from govor.parallel import even_runs, parallel_map

logger = logging.getLogger(__name__)

_SPEAKERS_AT_ONCE = 8
_STRETCH_FRAMES = 12_000
_RUN_FRAMES = 4000


@dataclass(frozen=True, eq=False)
class GmmModel(HmmModel):
    phones: PhoneTable
    tree: ContextTree
    transitions: TransitionModel
    gmms: Gmms
    front_end: FrontEnd
    feature_config: FeatureConfig | None = None
    """How raw features are computed from audio. Without it the data must bring its own."""
    unadapted_gmms: Gmms | None = None
    """If ``gmms`` were trained on fMLLR features, those for a first pass: Kaldi's final.alimdl."""
    recorded_shift: float | None = None
    """The seconds in its folder's file frame_shift."""
    adapt: Adapt | None = None
    """What adapts it to the speaker of samples that come with no corpus."""

    defaults = GMM_DEFAULTS
    adapts_to_speakers = True

    def __post_init__(self) -> None:
        config = self.feature_config
        vars(self).update(
            frame_shift=self.recorded_shift or (config.frame_shift if config else DEFAULT_FRAME_SHIFT),
            sample_rate=config.sample_rate if config else None,
            identity=repr(config),
        )

    @cached_property
    def raw_dim(self) -> int:
        """Raises ``ValueError`` if the front end cannot feed the Gaussians."""
        if (width := self.front_end.raw_dim(self.gmms.dim)) is None:
            raise ValueError(
                f"its deltas or its splicing and projection cannot give {self.gmms.dim} dimensions"
            )
        return width

    def scores_of(self, gmms: Gmms, features: Features, silent: NDArray[np.bool_]) -> FrameScores:
        """The ``silent`` frames are scored as a pause: frames that never change may suit a word better."""
        if silent.any() and self.phones.silence and self.silent_pdfs.any():
            if gmms not in self._pause_frames:
                self._pause_frames[gmms] = self._surest_pause(gmms, self.phones.silence)
            features = np.where(silent[:, None], self._pause_frames[gmms], features)
        return gmms.scores(features)

    @cached_property
    def _pause_frames(self) -> dict[Gmms, Features]:
        return {}

    def _surest_pause(self, gmms: Gmms, phone: int) -> Features:
        """Of the means of the pause's Gaussians, the one at which it leads all speech by the most."""
        pause = self.transitions.pdfs_only_of([phone])
        pause = pause if pause.any() else self.silent_pdfs  # it may share its pdfs with noises
        means = gmms.means[pause[gmms.owners]].astype(np.float32)
        scores = gmms.scores(means).matrix()
        leads = scores[:, pause].max(axis=1) - scores[:, ~self.silent_pdfs].max(axis=1)
        return np.asarray(means[leads.argmax()])

    def stored_shape(self, utterance: Utterance) -> tuple[float, int] | None:
        if utterance.audio and not utterance.features:
            return None
        frames, columns = raw_features(utterance, None, self.raw_dim).shape
        return frames * self.frame_shift, columns

    def why_no_audio(self) -> str | None:
        if not (config := self.feature_config):
            return "its feature configuration is missing"
        if config.dim != self.raw_dim:
            return f"its feature configuration gives {config.dim} values a frame, but it takes {self.raw_dim}"
        return None

    def audio_scorer(self, delay: float | None = None) -> AudioScorer:
        if (why := self.why_no_audio()) or not self.feature_config:
            raise GovorError(f"the model cannot take audio: {why}")
        if delay is not None:
            gmms = self.unadapted_gmms or self.gmms  # adapting takes a first pass over the whole input
            return RunningMeanScorer(
                self.feature_config, self.front_end, partial(self.scores_of, gmms), delay
            )
        return WholeRecording(self.feature_config, self._score_alone)

    def adapting_by(self, adapt: Adapt) -> Self:
        return replace(self, adapt=adapt) if self.unadapted_gmms else self

    def _score_alone(self, raw: Features) -> Iterator[FrameScores]:
        corpus = Corpus([Utterance("", "")], "the samples")
        normalisers = {"": self.front_end.normaliser([raw], self.raw_dim)}
        scores = GmmCorpusScores(self, lambda _: raw, {"": corpus}, normalisers, adaptable=True)
        return (self.adapt(scores, corpus, 1) if self.adapt else scores).stretches(corpus[0])

    def sampled_scores(self, seed: int) -> tuple[NDArray[np.int64], FrameScores]:
        pdfs = np.flatnonzero(~self.silent_pdfs)
        return pdfs, self.gmms.scores(self.gmms.sample(seed)[pdfs])

    def bind(self, corpus: Corpus, jobs: int, source: RawSource | None = None) -> "GmmCorpusScores":
        """``source`` stands in for reading or computing each utterance's raw features."""
        raw = source or partial(raw_features, config=self.feature_config, dim=self.raw_dim)

        if not source:
            check_frame_shift(corpus, self.frame_shift)

        def normaliser(utterances: Corpus) -> Normaliser:
            cmvn = self.front_end.cmvn
            if source:  # cmvn.scp describes other features
                return cmvn.of_features((each for _, each in readable(utterances, raw)), self.raw_dim)
            return cmvn.of_speaker(utterances, raw, self.raw_dim)

        speakers = corpus.by_speaker()
        normalisers = dict(
            zip(speakers, parallel_map(normaliser, [*speakers.values()], jobs, "features"), strict=True)
        )
        return GmmCorpusScores(self, raw, speakers, normalisers, adaptable=self.unadapted_gmms is not None)


@dataclass(frozen=True, eq=False)
class GmmCorpusScores(CorpusScores):
    model: GmmModel
    raw: RawSource
    speakers: Mapping[str, Corpus]
    normalisers: Mapping[str, Normaliser]
    adaptable: bool = False
    transforms: Mapping[str, Features | None] = field(default_factory=dict)
    """By speaker. One without a transform is scored by the unadapted mixtures."""

    def __call__(self, utterance: Utterance) -> FrameScores:
        raw = self.raw(utterance)
        features = self.model.front_end(self.normalisers[utterance.speaker](raw))
        return self._scores(utterance.speaker, features, silent_frames(raw))

    def stretches(self, utterance: Utterance) -> Iterator[FrameScores]:
        """The scores a stretch at a time: of a long recording, only the raw features are held whole."""
        raw = self.raw(utterance)
        silent = silent_frames(raw)
        for number, features in enumerate(self._feature_stretches(utterance.speaker, raw)):
            yield self._scores(
                utterance.speaker, features, silent[number * _STRETCH_FRAMES :][: len(features)]
            )

    def _scores(self, speaker: str, features: Features, silent: NDArray[np.bool_]) -> FrameScores:
        transform = self.transforms.get(speaker)
        gmms = (self.model.unadapted_gmms if transform is None else None) or self.model.gmms
        return self.model.scores_of(gmms, transformed(features, transform), silent)

    def _feature_stretches(self, speaker: str, raw: Features) -> Iterator[Features]:
        front_end = self.model.front_end
        for first in range(0, len(raw), _STRETCH_FRAMES):
            start = max(0, first - front_end.reach)
            around = self.normalisers[speaker](raw[start : first + _STRETCH_FRAMES + front_end.reach])
            yield front_end(around)[first - start :][:_STRETCH_FRAMES]

    def normalised(self, utterance: Utterance) -> Features:
        return self.normalisers[utterance.speaker](self.raw(utterance))

    def features(self, utterance: Utterance) -> Features:
        """What the front end gives, before adaptation."""
        return self.model.front_end(self.normalised(utterance))

    def joined_features(self, utterances: Iterable[Utterance], adapted: bool = True) -> Features:
        """Of several utterances in a row. Threads share the GIL far better in a few large steps."""
        parts = []
        for speaker, own in groupby(utterances, key=attrgetter("speaker")):
            transform = self.transforms.get(speaker) if adapted else None
            for raw in _runs(map(self.raw, own)):
                normalised = self.normalisers[speaker](np.concatenate(raw))
                parts.append(transformed(self.model.front_end(normalised, [*map(len, raw)]), transform))
        return np.concatenate(parts)

    def adapted(self, units: Mapping[str, NDArray[np.int32]], jobs: int, steps: int = 3) -> "GmmCorpusScores":
        """With each speaker's transform moved on by so many EM steps."""
        names = [name for name, utterances in self.speakers.items() if any(u.id in units for u in utterances)]
        groups = even_runs(names, [1] * len(names), _SPEAKERS_AT_ONCE)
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
            stretches = islice(
                self._feature_stretches(speaker, self.raw(utterance)),
                1 + len(units[utterance.id]) // _STRETCH_FRAMES,
            )
            features.append(np.concatenate(list(stretches))[::step][: len(pdfs[-1])].copy())
        return np.concatenate(features), np.concatenate(pdfs)


def _runs(matrices: Iterable[Features]) -> Iterator[list[Features]]:
    run: list[Features] = []
    for matrix in matrices:
        run.append(matrix)
        if sum(map(len, run)) >= _RUN_FRAMES:
            yield run
            run = []
    if run:
        yield run


def as_gmm(model: FrameModel) -> GmmModel:
    if not isinstance(model, GmmModel):
        raise GovorError("only a GMM model can be updated")
    return model
