from dataclasses import replace

import numpy as np
import pytest
from planted_speech import log_densities, random_gmms

from govor.acoustic._native import MatrixScores, Mixtures, instruction_sets
from govor.acoustic.gmm.mixtures import Posteriors


def mixtures(gmms, instruction_set):
    return Mixtures(gmms.offsets.tolist(), gmms.weights.tolist(), gmms.means, gmms.variances, instruction_set)


@pytest.mark.parametrize("instruction_set", instruction_sets())
@pytest.mark.parametrize(("frames", "dim"), [(1, 1), (31, 13), (32, 40), (97, 39)])
def test_every_kernel_gives_the_plain_formula(instruction_set, frames, dim):
    random = np.random.default_rng(frames)
    gmms = random_gmms(random, [*range(1, 10), 130], dim)
    features = random.normal(0, 2, (frames, dim)).astype(np.float32)
    expected = np.logaddexp.reduceat(log_densities(gmms, features), gmms.offsets[:-1], axis=1)
    scores = mixtures(gmms, instruction_set).scores(features)
    assert (scores.num_frames, scores.num_units) == expected.shape
    np.testing.assert_allclose(scores.matrix(), expected, rtol=2e-6, atol=2e-6)


@pytest.mark.parametrize("instruction_set", instruction_sets())
def test_scores_stay_finite_when_densities_overflow(instruction_set):
    gmms = random_gmms(np.random.default_rng(0), [1, 5], 3)
    scores = mixtures(gmms, instruction_set).scores(np.full((2, 3), 3e38, np.float32)).matrix()
    assert np.isfinite(scores).all()
    assert scores.max() < -1e20


def test_statistics_are_weighted_by_posteriors():
    random = np.random.default_rng(0)
    gmms = random_gmms(random, [1, 4, 7], 3)
    features, observed = (random.normal(size=(50, dim)).astype(np.float32) for dim in (3, 2))
    frames, pdfs = (random.integers(top, size=200, dtype=np.int32) for top in (50, 3))
    posteriors = Posteriors(frames, pdfs, random.random(200, np.float32))
    densities = np.exp(log_densities(gmms, features[frames])) * (gmms.owners == pdfs[:, None])
    shares = posteriors.weights[:, None] * densities / densities.sum(axis=1, keepdims=True)

    moments = np.zeros((12, 5))
    total = gmms.native.accumulate_moments(features, observed, *posteriors, moments)
    assert total == pytest.approx(posteriors.weights @ np.log(densities.sum(axis=1)), rel=1e-5)
    np.testing.assert_allclose(
        moments, shares.T @ np.c_[np.ones(50), observed, observed**2][frames], atol=5e-3
    )
    by_frame = np.eye(50)[frames].T @ shares
    precisions, scaled_means = gmms.expectations(features, posteriors)
    np.testing.assert_allclose(precisions, by_frame @ (1 / gmms.variances), atol=2e-3)
    np.testing.assert_allclose(scaled_means, by_frame @ (gmms.means / gmms.variances), atol=2e-3)


def test_native_code_refuses_what_it_cannot_use():
    gmms = random_gmms(np.random.default_rng(0), [2, 2], 3)
    features = np.zeros((2, 3), np.float32)
    for fault in (
        {"offsets": np.array([0, 0, 4])},
        {"offsets": np.array([0, 2, 5])},
        {"weights": -gmms.weights},
        {"variances": 0 * gmms.variances},
        {"variances": gmms.variances[:3]},
        {"means": np.nan * gmms.means},
    ):
        with pytest.raises(ValueError):
            replace(gmms, **fault).scores(features)
    for bad in features[:, :2], features + np.inf:
        with pytest.raises(ValueError, match="the features"):
            gmms.scores(bad)
    for pdfs in [0, 2], [-1, 0], [0, 0, 0]:
        with pytest.raises(ValueError, match="does not exist"):
            gmms.expectations(features, Posteriors.of_path(np.array(pdfs, np.int32)))


def test_matrix_scores_keep_their_array_alive():
    values = np.random.default_rng(0).normal(size=(70, 6)).astype(np.float32)
    values[3, 2] = -np.inf
    scores = MatrixScores(values.astype(np.float64)[:, ::2])
    np.testing.assert_array_equal(scores.matrix(), values[:, ::2])
    for bad in np.nan, np.inf:
        with pytest.raises(ValueError, match="NaN or positive infinity"):
            MatrixScores(np.full((1, 1), bad, np.float32))
