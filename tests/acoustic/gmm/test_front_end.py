import numpy as np
import pytest

from govor.acoustic.gmm.front_end import FrontEnd


def test_deltas_are_slopes_with_the_end_frames_repeated():
    squares = (np.arange(12, dtype=np.float32) ** 2)[:, None]
    features = FrontEnd()(squares)
    np.testing.assert_allclose(features[4:8], [[t * t, 2 * t, 2] for t in range(4, 8)], atol=1e-4)
    assert features[0, 1] == pytest.approx((1 * (1 - 0) + 2 * (4 - 0)) / 10)
    np.testing.assert_allclose(FrontEnd()(squares[3:4]), [[9, 0, 0]], atol=1e-6)


def test_variances_are_normalised_over_all_of_a_speakers_frames():
    parts = [np.random.default_rng(size).normal(size, 3, (size, 2)).astype(np.float32) for size in (5, 20)]
    normalised = FrontEnd(normalise_variances=True).normaliser(parts, 2)(np.concatenate(parts))
    np.testing.assert_allclose([normalised.mean(axis=0), normalised.std(axis=0)], [[0, 0], [1, 1]], atol=1e-5)


def test_a_short_clips_mean_leans_on_the_prior():
    front_end = FrontEnd(prior_mean=(10.0,), prior_frames=30)
    assert front_end.normaliser([np.float32([[1], [3]] * 5)], 1).mean == [8]
