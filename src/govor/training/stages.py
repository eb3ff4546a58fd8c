"""The stages of training. Each starts from the alignments of the one before.

1. The flat start gives quiet ends to silence, and splits the rest evenly among the transcript's states.
2. Monophones are trained on deltas, by Baum-Welch.
3. Triphones get a context tree, whose questions come from clustering the phones.
4. LDA and MLLT project spliced frames, and the tree is grown again.
5. Speaker-adaptive training gives each speaker an fMLLR transform.

Each stage after the monophones judges the transcripts anew, and leaves out the doubtful ones. ``sizes`` says
how much speech a stage takes. With very little speech in all, training ends at triphones, and with little for
each speaker it skips the last stage.
"""

import logging
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from govor.acoustic.gmm.fmllr import LEAST_FRAMES
from govor.acoustic.gmm.front_end import FrontEnd
from govor.acoustic.gmm.model import GmmModel
from govor.acoustic.hmm.transitions import TransitionModel
from govor.alignment.forced import Aligner
from govor.alignment.passes import JudgingAligner, align_and_judge, align_corpus
from govor.alignment.transcript_check import words_in
from govor.corpus.corpus import Corpus
from govor.corpus.features import FeatureConfig
from govor.corpus.passes import require_some
from govor.errors import InputError
from govor.lexicon.lexicon import Lexicon
from govor.parallel.views import mapped, without
from govor.progress import tracked
from govor.training import flat_start, sizes
from govor.training.feature_store import FeatureStore
from govor.training.mixtures import estimated, pdf_counts, resized
from govor.training.projections import with_lda, with_mllt
from govor.training.statistics import AlignedSpeech, gaussian_statistics
from govor.training.transitions import estimated_transitions
from govor.training.tying import retied

logger = logging.getLogger(__name__)

Step = Callable[[AlignedSpeech], AlignedSpeech]

_PRIOR_MEAN_FRAMES = 100.0
_MONOPHONE_MARGIN = 20


class Stages:
    """Trains on a corpus that has passed the data check."""

    def __init__(
        self,
        corpus: Corpus,
        lexicon: Lexicon,
        config: FeatureConfig | None,
        store: FeatureStore,
        jobs: int,
        states: int = flat_start.STATES_A_PHONE,
    ) -> None:
        self._corpus, self._config, self._store, self._jobs = corpus, config, store, jobs
        self._phones, self._states = flat_start.phone_table(lexicon), states
        self._lexicon = lexicon.subset(words_in(corpus))

    def run(self) -> AlignedSpeech:
        speech = self._monophones(self._flat_start())
        speech = self._delta_triphones(speech)
        if sum(map(self._store.frames, self._corpus)) < sizes.LEAST_FRAMES_FOR_LDA:
            logger.info("there is too little speech for LDA and speaker-adapted training")
            return speech
        speech = self._lda_triphones(speech)
        if len(speech.corpus) < len(self._corpus) or _worth_adapting(speech):
            return self._final_triphones(speech)
        logger.info("speakers have too little speech each for speaker-adapted training")
        return speech

    def small_triphones(self) -> GmmModel:
        """Only as far as aligning needs."""
        return self._delta_triphones(self._monophones(self._flat_start())).model

    def aligned_triphones(self) -> AlignedSpeech:
        """Only as far as a neural network needs: a tree, and alignments of all the speech."""
        return self._extended(self._delta_triphones(self._monophones(self._flat_start())), None)

    def _flat_start(self) -> AlignedSpeech:
        phones, store = self._phones, self._store
        corpus = sizes.sample(self._corpus, store.frames, sizes.MONOPHONE_FRAMES, short_first=True)
        raw = np.concatenate([*map(store, sizes.sample(self._corpus, store.frames, sizes.MONOPHONE_FRAMES))])
        front_end = FrontEnd(
            prior_mean=tuple(raw.mean(axis=0, dtype=float).tolist()), prior_frames=_PRIOR_MEAN_FRAMES
        )
        shapes = flat_start.hmm_shapes(phones, self._states)
        tree = flat_start.monophone_tree(phones, shapes)
        transitions = TransitionModel.untrained(shapes, tree)
        gmms = flat_start.flat_gmms(
            front_end(raw - raw.mean(axis=0)), transitions.pdfs_only_of([phones.silence or 0])
        )
        model = GmmModel(phones, tree, transitions, gmms, front_end, self._config)
        pdfs = {phone: sorted(tree.pdfs({tree.centre: phone})) for phone in shapes}
        alignments = {}
        for each in corpus:
            spoken = [
                phone for word in each.words or () for phone in phones.encode(self._lexicon[word][0].phones)
            ]
            if alignment := flat_start.even_alignment(spoken, store(each)[:, 0], phones, pdfs):
                alignments[each.id] = alignment
        if not alignments:
            raise InputError(corpus.source, "no utterance is long enough for its transcript")
        return AlignedSpeech(model.bind(self._corpus, self._jobs, store), corpus, alignments, self._jobs)

    def _monophones(self, speech: AlignedSpeech) -> AlignedSpeech:
        speech = speech.with_model(gmms=estimated(speech.model.gmms, gaussian_statistics(speech).moments))
        steps = dict.fromkeys((2, 4, 6, 9, 12, 15), self._realigned)
        gaussians = sizes.monophone_gaussians(speech.num_frames)
        return _trained(speech, "monophones", gaussians, range(4, 14), 17, steps, _MONOPHONE_MARGIN)

    def _delta_triphones(self, speech: AlignedSpeech) -> AlignedSpeech:
        speech = self._extended(speech, sizes.DELTA_FRAMES)
        size = sizes.triphone_size(speech.num_frames)
        steps = dict.fromkeys((3, 8), self._realigned)
        return _trained(retied(speech, size.pdfs), "triphones", size.gaussians, range(8), 11, steps)

    def _lda_triphones(self, speech: AlignedSpeech) -> AlignedSpeech:
        speech = self._extended(speech, sizes.LDA_FRAMES)
        size = sizes.triphone_size(speech.num_frames)
        steps = {**dict.fromkeys((1, 3, 5, 9), with_mllt), 7: self._realigned}
        return _trained(retied(with_lda(speech), size.pdfs), "LDA+MLLT", size.gaussians, range(10), 13, steps)

    def _final_triphones(self, speech: AlignedSpeech) -> AlignedSpeech:
        speech = self._extended(speech, None)
        size = sizes.triphone_size(speech.num_frames)
        steps: dict[int, Step] = {8: self._realigned}
        if not _worth_adapting(speech):
            return _trained(retied(speech, size.pdfs), "all the speech", size.gaussians, range(12), 16, steps)
        steps |= dict.fromkeys((1, 3, 6, 11), _adapted)
        speech = _trained(retied(_adapted(speech), size.pdfs), "SAT", size.gaussians, range(12), 16, steps)
        moments = gaussian_statistics(speech, other=speech.scores).other_moments
        return speech.with_model(unadapted_gmms=estimated(speech.model.gmms, moments))

    def _extended(self, speech: AlignedSpeech, frames: int | None) -> AlignedSpeech:
        """Aligned on so many frames or on all, less the utterances whose transcripts now look wrong."""
        corpus = self._corpus if frames is None else sizes.sample(self._corpus, self._store.frames, frames)
        aligner = JudgingAligner(speech.model, self._lexicon)
        aligned, failed, doubtful = align_and_judge(aligner, speech.scores, corpus, self._jobs)
        require_some(aligned, failed, corpus)
        return AlignedSpeech(speech.scores, corpus, without(aligned, doubtful), self._jobs)

    def _realigned(self, speech: AlignedSpeech) -> AlignedSpeech:
        corpus = speech.corpus.subset(speech.alignments)
        aligned, failed = align_corpus(self._aligner(speech), speech.scores, corpus, self._jobs)
        require_some(aligned, failed, corpus)
        transitions = estimated_transitions(speech.model.transitions, aligned.values())
        return replace(speech, alignments=aligned).with_model(transitions=transitions)

    def _aligner(self, speech: AlignedSpeech) -> Aligner:
        return Aligner(speech.model, self._lexicon)


def _trained(
    speech: AlignedSpeech,
    name: str,
    gaussians: int,
    growing: range,
    passes: int,
    steps: Mapping[int, Step],
    margin: int = 0,
) -> AlignedSpeech:
    """EM passes, some with one of ``steps`` before them. After those in ``growing``, the mixtures grow."""
    first = speech.model.gmms.num_pdfs
    for number in tracked(range(passes), name):
        if number in steps:
            speech = steps[number](speech)
        statistics = gaussian_statistics(speech, margin)
        gmms = estimated(speech.model.gmms, statistics.moments)
        if number in growing:
            total = first + (gaussians - first) * (growing.index(number) + 1) // len(growing)
            gmms = resized(gmms, pdf_counts(gmms, statistics.moments), total)
        speech = speech.with_model(gmms=gmms)
    logger.info(
        "%s: %d utterances, %d pdfs, %d Gaussians, log-likelihood %.3f a frame",
        *(name, len(speech.alignments), gmms.num_pdfs, len(gmms.weights)),
        statistics.log_likelihood / speech.num_frames,
    )
    return speech


def _adapted(speech: AlignedSpeech) -> AlignedSpeech:
    units = mapped(speech.alignments, lambda each: each.units)
    return replace(speech, scores=speech.scores.adapted(units, speech.jobs, steps=1))


def _worth_adapting(speech: AlignedSpeech) -> bool:
    """Whether most of the speech is by speakers who say enough to be adapted to."""
    silent = speech.model.silent_pdfs
    spoken = [
        sum(
            int((~silent[speech.alignments[each.id].units]).sum())
            for each in corpus
            if each.id in speech.alignments
        )
        for corpus in speech.scores.speakers.values()
    ]
    return 2 * sum(frames for frames in spoken if frames >= LEAST_FRAMES) > sum(spoken)
