from dataclasses import replace

import numpy as np
import pytest
from planted_speech import DIM, random_gmms, true_model, write_speech

from govor.acoustic.gmm.front_end import FrontEnd
from govor.acoustic.gmm.mixtures import Gmms, Posteriors
from govor.alignment.forced import Alignment
from govor.corpus.corpus import read_corpus
from govor.training.contexts import ContextStatistics, context_keys
from govor.training.mixtures import estimated, estimated_from_prior, resized
from govor.training.projections import lda, with_mllt
from govor.training.statistics import AlignedSpeech, gaussian_statistics
from govor.training.transitions import estimated_transitions
from govor.training.tying import grow_tree

MODEL = true_model()


def alignment_of(pdfs):
    starts = np.flatnonzero(np.diff(pdfs, prepend=-1))
    states = np.c_[starts, pdfs[starts] // 3 + 1, pdfs[starts] % 3, pdfs[starts]].astype(np.int32)
    return Alignment((), 0.0, 0.0, states, len(pdfs))


def aligned_speech(folder, model):
    pdfs, corpus = write_speech(folder, 40, 1, distortion=0), read_corpus(folder)
    return AlignedSpeech(model.bind(corpus, 1), corpus, {key: alignment_of(pdfs[key]) for key in pdfs}, 1)


def test_splitting_and_em_find_a_planted_mixture():
    random = np.random.default_rng(0)
    points = np.r_[random.normal(-3, 1, (3000, 1)), random.normal(3, 0.5, (1000, 1))].astype(np.float32)
    gmms = resized(Gmms.single(np.zeros((1, 1)), np.full((1, 1), 8.0)), np.array([4000.0]), 2)
    for _ in range(40):
        moments = np.zeros((2, 3))
        gmms.native.accumulate_moments(points, points, *Posteriors.of_path(np.zeros(4000, np.int32)), moments)
        gmms = estimated(gmms, moments)
    found = sorted(zip(gmms.means[:, 0], gmms.variances[:, 0], gmms.weights, strict=True))
    np.testing.assert_allclose(found, [(-3, 1, 0.75), (3, 0.25, 0.25)], atol=0.1)


def test_mixtures_grow_only_where_there_is_data():
    gmms = replace(
        random_gmms(np.random.default_rng(0), [2, 2, 2], 2), weights=np.array([0.5, 0.5, 1, 0, 0.5, 0.5])
    )
    grown = resized(gmms, np.array([1000.0, 40.0, 0.0]), 100)
    assert np.diff(grown.offsets).tolist() == [4, 1, 1]
    assert grown.weights.tolist() == [0.25] * 4 + [1, 1]
    np.testing.assert_allclose(grown.means[:4].reshape(2, 2, 2).mean(axis=1), gmms.means[:2])


def test_a_prior_counts_as_so_many_frames():
    prior = Gmms.single(np.zeros((2, 1)), np.ones((2, 1)))
    new = estimated_from_prior(prior, np.array([[20.0, 80, 340], [0, 0, 0]]), 20)
    np.testing.assert_allclose(np.c_[new.means, new.variances], [[2, 5], [0, 1]])


def test_baum_welch_raises_the_likelihood_and_recovers_the_means(tmp_path):
    speech = aligned_speech(tmp_path, replace(MODEL, gmms=replace(MODEL.gmms, means=MODEL.gmms.means * 0.6)))
    likelihoods = []
    for _ in range(3):
        statistics = gaussian_statistics(speech, margin=8)
        assert statistics.moments[:, 0].sum() == pytest.approx(speech.num_frames, rel=1e-3)
        likelihoods.append(statistics.log_likelihood)
        speech = speech.with_model(gmms=estimated(speech.model.gmms, statistics.moments))
    assert likelihoods == sorted(likelihoods)
    assert np.abs(speech.model.gmms.means - MODEL.gmms.means).mean() < 0.1


def test_transitions_follow_durations():
    transitions = estimated_transitions(
        MODEL.transitions, [alignment_of(np.repeat([3, 4, 5], [10, 2, 1]))] * 2000
    )
    probabilities = np.exp(transitions.log_probabilities).reshape(-1, 2)
    np.testing.assert_allclose(probabilities[2:6, 0], [0.75, 0.9, 0.5, 0.01], atol=1e-3)


def test_the_tree_finds_the_one_context_that_matters():
    # The first state of phone 5 is shifted after phones 2 and 3, which sound alike.
    sounds = {2: 0.0, 3: 0.2, 4: 5.0, 5: 9.0, 6: 5.3}
    rows = {}
    for left in sounds:
        pdfs = np.array([3 * (phone - 1) + state for phone in (left, 5) for state in range(3)])
        means = [sounds[left]] * 3 + [9.0 + 2 * (left in (2, 3)), 9.0, 9.0]
        rows |= dict(
            zip(
                context_keys(alignment_of(pdfs)),
                ([500, 500 * m, 500 * (m * m + 1)] for m in means),
                strict=True,
            )
        )
    statistics = ContextStatistics(np.array(sorted(rows)), np.array([rows[key] for key in sorted(rows)]))
    tree, pdfs = grow_tree(statistics, MODEL.phones, MODEL.transitions.shapes, num_pdfs=100)
    assert len(tree.pdfs({})) == MODEL.gmms.num_pdfs + 1
    first = [tree.pdfs({0: left, 1: 5, 2: 0, -1: 0}) for left in (2, 3, 4, 6)]
    assert first[0] == first[1] != first[2] == first[3]
    for context, pdf in zip(statistics.contexts().tolist(), pdfs, strict=True):
        assert tree.pdfs(dict(zip((0, 1, 2, -1), context, strict=True))) == {pdf}


@pytest.mark.parametrize("seed", range(10))
def test_an_unseen_context_goes_with_the_commoner_one_whatever_the_rounding(seed):
    rng, rows = np.random.default_rng(seed), {}
    for left, frames in (2, 300), (4, 900):
        pdfs = np.array([3 * (phone - 1) + state for phone in (left, 5) for state in range(3)])
        for key in context_keys(alignment_of(pdfs)):
            means = rng.normal(left, 0.3, 4)
            rows[key] = frames * np.r_[1, means, means**2 + rng.uniform(0.5, 1, 4)]
    statistics = ContextStatistics(np.array(sorted(rows)), np.array([rows[key] for key in sorted(rows)]))
    tree, _ = grow_tree(statistics, MODEL.phones, MODEL.transitions.shapes, num_pdfs=100)
    for state in range(3):
        rare, common, unseen = (tree.pdfs({0: left, 1: 5, 2: 0, -1: state}) for left in (2, 4, 6))
        assert rare != common == unseen


def test_lda_puts_the_telling_direction_first_with_unit_variance():
    noise = np.random.default_rng(0).normal(size=(2, 5000, 3)) * [10, 2, 0]
    points = noise + np.array([[0, 0, 1], [0, 8, 1]])[:, None]
    flat = points.reshape(-1, 3)
    first = lda(np.array([5000.0, 5000.0]), points.sum(axis=1), flat.T @ flat)[0]
    np.testing.assert_allclose(np.abs(first), [0, 0.5, 0], atol=0.02)


def test_mllt_undoes_a_mixing_of_independent_dimensions(tmp_path):
    mixing = (np.eye(DIM) + 0.5 * np.random.default_rng(0).normal(size=(DIM, DIM))).astype(np.float32)
    front_end = FrontEnd(normalise_means=False, left_context=0, right_context=0, projection=mixing)
    speech = aligned_speech(tmp_path, replace(MODEL, front_end=front_end))
    speech = speech.with_model(gmms=estimated(MODEL.gmms, gaussian_statistics(speech).moments))

    def correlation(projection):
        rows = projection / np.linalg.norm(projection, axis=1, keepdims=True)
        return np.abs(rows @ rows.T - np.eye(DIM)).max()

    assert correlation(mixing) > 0.5
    assert correlation(with_mllt(speech).model.front_end.projection) < 0.1
