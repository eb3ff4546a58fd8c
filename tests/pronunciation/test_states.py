from dataclasses import replace

import numpy as np
import pytest
from toy import lexicon_of, make_model, write_speech

import govor
from govor.acoustic.gmm.mixtures import Gmms


def test_a_state_that_drifts_towards_another_gets_that_one_as_its_variant(tmp_path):
    rng, lexicon = np.random.default_rng(0), lexicon_of(one="abc", two="cad", three="db")
    model = make_model(rng, "abcd", states=(3,), context=False, positions=False, dim=10)
    pause, a, d = (
        [state[0] for state in model.topology.hmm(0, phone, 0)[0]]
        for phone in (model.phones.silence, *model.phones.encode("ad"))
    )
    means = model.gmms.means.copy()
    means[a[1]] = 0.3 * means[a[1]] + 0.7 * means[d[2]]
    speaker = replace(model, gmms=Gmms.single(means, np.ones_like(means)))
    train = write_speech(rng, tmp_path / "train", speaker, lexicon, 40)

    states = govor.learn(model, train, lexicon=lexicon).lexicon.state_variants
    matrix = np.zeros((len(means),) * 2)
    matrix[states.meant, states.said] = states.probabilities
    assert matrix[a[1], d[2]] > 0.3
    assert matrix[states.meant].sum(axis=1) == pytest.approx(1, abs=1e-5)
    assert not matrix[pause].any()
    assert not matrix[:, pause].any()
