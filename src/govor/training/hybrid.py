"""Training phones on a network's inner layers: GMMs find the tree and alignments, and a head learns them.

Each layer is cut to its principal components. GMMs on the first of those go through the monophone and
triphone stages, which give each frame a tied state. The head learns those states by cross-entropy, and its
posteriors, divided by the states' priors, are the scores of a hybrid HMM.
"""

import logging
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from govor.acoustic.ctc.model import CtcModel
from govor.acoustic.familiarity import Familiarity, HeardFrames
from govor.acoustic.hybrid.folder import TrainedHybrid, save_hybrid
from govor.acoustic.hybrid.head import Head
from govor.acoustic.hybrid.layers import InnerLayers
from govor.acoustic.hybrid.model import STATES_A_PHONE
from govor.acoustic.neural.network import Floats
from govor.alignment.forced import Alignment
from govor.alignment.transcript_check import match_transcripts
from govor.corpus.corpus import Corpus, Utterance
from govor.corpus.passes import require_some
from govor.lexicon.lexicon import Lexicon
from govor.search.spelling_costs import Span, frame_costs, spelling_costs
from govor.training import sizes
from govor.training.data_check import describe_data, too_long
from govor.training.familiarity import fit_familiarity
from govor.training.feature_store import FeatureStore
from govor.training.head import Frames, fit_head
from govor.training.layer_features import fit_features, principal_axes
from govor.training.stages import Stages

logger = logging.getLogger(__name__)

_GMM_COMPONENTS = 39
_PCA_FRAMES = 50_000
_SILENCE_KEPT = 0.25  # it is the commonest sound, and the easiest
_BLOCK_FRAMES = 150_000
_LETTER_WEIGHT, _LEAST_SHARE_SPELLED = 1.0, 0.5
_EPOCHS = 4
_MOST_EPOCHS, _LEAST_FRAMES_SEEN = 12, 400_000


def train_hybrid(
    layers: InnerLayers, corpus: Corpus, lexicon: Lexicon, folder: Path, jobs: int
) -> tuple[Corpus, dict[str, str]]:
    """Save a model in ``folder``. Returns the utterances that were used, and why the others were not.

    A journal must be open, to hold the features.
    """
    corpus, failed = match_transcripts(corpus, lexicon)
    require_some(dict.fromkeys(each.id for each in corpus), failed, corpus)
    projection, load = fit_features(layers, corpus, jobs)
    store = FeatureStore()
    failed |= store.fill(load, corpus, jobs, "running the network")
    corpus = corpus.subset(store.shapes)
    failed |= too_long(corpus, lexicon, {each.id: store.frames(each) for each in corpus}, STATES_A_PHONE)
    usable = dict.fromkeys(store.shapes.keys() - failed.keys())
    require_some(usable, failed, corpus)
    corpus = corpus.subset(usable)
    describe_data(corpus, lexicon)

    narrow = _narrowed(store, corpus, projection.width, jobs)
    speech = Stages(corpus, lexicon, None, narrow, jobs, STATES_A_PHONE).aligned_triphones()
    pdfs = {key: alignment.units for key, alignment in speech.alignments.items()}
    head = _head(store, corpus.subset(pdfs), pdfs, speech.model.silent_pdfs, projection.width)
    weight, familiarity = 0.0, None
    if layers.letters and _letters_fit(layers.letters, store, corpus, speech.alignments):
        weight = _LETTER_WEIGHT
        familiarity = _familiarity(layers.letters, store, corpus, head, speech.model.silent_pdfs)
    save_hybrid(TrainedHybrid(speech.model, layers, projection, head, weight, familiarity), folder)
    return corpus, failed


def _familiarity(
    letters: CtcModel, store: FeatureStore, corpus: Corpus, head: Head, silent: NDArray[np.bool_]
) -> Familiarity | None:
    def heard(utterance: Utterance) -> HeardFrames:
        features, logits = np.hsplit(store(utterance)[:, 1:], [len(head.hidden_weights)])
        pdf_logs = head.log_likelihoods(features) + head.log_priors
        return HeardFrames.of(features, pdf_logs, silent, letters.frame_scores(logits), letters.phones.blank)

    return fit_familiarity(sizes.sample(corpus, store.frames, _BLOCK_FRAMES), heard, len(silent))


def _letters_fit(
    letters: CtcModel, store: FeatureStore, corpus: Corpus, alignments: Mapping[str, Alignment]
) -> bool:
    """Whether the network would rather spell most words where they were said than write nothing there.

    It will not if it knows another language, or if its letters come frames after their sounds.
    """
    units, gains = letters.phones, []
    for each in sizes.sample(corpus.subset(alignments), store.frames, _PCA_FRAMES):
        costs = frame_costs(letters.frame_scores(store(each)[:, -len(units.labels) :]).matrix())
        words = [
            Span(tuple(units.outputs[unit] for unit in units.units_of(word.word)), word.start, word.end)
            for word in alignments[each.id].words
        ]
        pauses = [word._replace(outputs=()) for word in words]
        gains += [*(spelling_costs(costs, units.blank, pauses) - spelling_costs(costs, units.blank, words))]
    if (share := float(np.mean(np.array(gains) > 0))) < _LEAST_SHARE_SPELLED:
        logger.warning(
            "the network's letters fit only %.0f %% of the words, and will not be used", 100 * share
        )
        return False
    logger.info("the network's letters fit %.0f %% of the words", 100 * share)
    return True


def _narrowed(store: FeatureStore, corpus: Corpus, width: int, jobs: int) -> FeatureStore:
    """The loudness and the features' first components, which are few enough for diagonal Gaussians."""
    sample = np.vstack(
        [store(each)[:, 1 : 1 + width] for each in sizes.sample(corpus, store.frames, _PCA_FRAMES)]
    )
    _, axes = principal_axes(sample - sample.mean(axis=0), _GMM_COMPONENTS)

    def load(utterance: Utterance) -> Floats:
        features = store(utterance)
        return np.column_stack([features[:, 0], features[:, 1 : 1 + width] @ axes])

    narrow = FeatureStore()
    narrow.fill(load, corpus, jobs)
    return narrow


def _head(
    store: FeatureStore,
    corpus: Corpus,
    pdfs: Mapping[str, NDArray[np.int32]],
    silent: NDArray[np.bool_],
    width: int,
) -> Head:
    chances = np.where(silent, _SILENCE_KEPT, 1.0)
    counts = chances * sum(np.bincount(each, minlength=len(silent)) for each in pdfs.values())
    epochs = int(np.clip(_LEAST_FRAMES_SEEN / counts.sum(), _EPOCHS, _MOST_EPOCHS))
    blocks_an_epoch = min(len(corpus), 1 + int(counts.sum() / _BLOCK_FRAMES))

    def frames(epoch: int, block: int) -> Frames:
        places = np.random.default_rng([2, epoch]).permutation(len(corpus))[block::blocks_an_epoch]
        random, features, targets = np.random.default_rng([3, epoch, block]), [], []
        for utterance in (corpus[place] for place in sorted(places.tolist())):
            own = pdfs[utterance.id]
            kept = random.random(len(own)) < chances[own]
            features.append(store(utterance)[kept, 1 : 1 + width])
            targets.append(own[kept])
        return np.vstack(features), np.concatenate(targets)

    blocks: list[Callable[[], Frames]] = [
        partial(frames, epoch, block) for epoch in range(epochs) for block in range(blocks_an_epoch)
    ]
    return fit_head(blocks, width, counts)
