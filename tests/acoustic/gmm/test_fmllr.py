from dataclasses import replace

import numpy as np
from planted_speech import DIM, true_model, write_speech
from scipy.optimize import minimize

from govor.acoustic.gmm.fmllr import TransformStatistics, best_transforms, weighted_scatter
from govor.corpus.corpus import read_corpus


def test_row_updates_reach_the_optimum_of_a_general_optimiser():
    random = np.random.default_rng(0)
    points, weights = (random.uniform(low, 1, (600, n)).astype(np.float32) for low, n in ((-1, 4), (0.5, 3)))
    quadratic = weighted_scatter(weights, points)
    np.testing.assert_allclose(quadratic, np.einsum("ti,tj,tk->ijk", weights, points, points), atol=1e-3)
    linear = 200 * np.eye(3, 4) + random.normal(0, 30, (3, 4))

    def loss(flat):
        rows = flat.reshape(3, 4)
        spread = np.einsum("ij,ijk,ik", rows, quadratic, rows)
        return spread / 2 - (rows * linear).sum() - 600 * np.linalg.slogdet(rows[:, :3])[1]

    (found,) = best_transforms([TransformStatistics(600, linear, quadratic)], [np.eye(3, 4)], sweeps=100)
    np.testing.assert_allclose(found.ravel(), minimize(loss, np.eye(3, 4).ravel()).x, atol=1e-3)


def adapted(folder, utterances):
    pdfs = write_speech(folder, utterances, speakers=2, distortion=0.2)
    model, corpus = true_model(), read_corpus(folder)
    scores = replace(model, unadapted_gmms=replace(model.gmms, means=model.gmms.means + 1)).bind(corpus, 1)
    return corpus, pdfs, scores, scores.adapted(pdfs, jobs=2)


def test_a_speakers_distortion_is_undone(tmp_path):
    corpus, pdfs, before, after = adapted(tmp_path, 80)
    assert (before.adaptable, after.adaptable) == (True, False)

    def spread(scores):
        errors = [
            (scores.joined_features([u]) - scores.model.gmms.means[pdfs[u.id]])[pdfs[u.id] > 2]
            for u in corpus
        ]
        return np.square(np.concatenate(errors)).sum(axis=1).mean() / DIM

    assert spread(before) > 1.5
    assert 0.9 < spread(after) < 1.2


def test_a_speaker_with_little_speech_keeps_the_first_pass_scores(tmp_path):
    corpus, _, before, after = adapted(tmp_path, 2)
    np.testing.assert_array_equal(after(corpus[0]).matrix(), before(corpus[0]).matrix())


def test_joined_features_are_each_utterances_own(tmp_path):
    corpus, _, _, scores = adapted(tmp_path, 160)
    spliced = np.random.default_rng(0).normal(size=(DIM, 9 * scores.model.raw_dim)).astype(np.float32)
    front_end = replace(scores.model.front_end, left_context=5, right_context=3, projection=spliced)
    scores = replace(scores, model=replace(scores.model, front_end=front_end))
    for utterances in corpus, sorted(corpus, key=lambda each: each.id[::-1]):
        for is_adapted, alone in (True, lambda u: scores.joined_features([u])), (False, scores.features):
            expected = np.concatenate([*map(alone, utterances)])
            np.testing.assert_allclose(scores.joined_features(utterances, is_adapted), expected, atol=1e-3)
