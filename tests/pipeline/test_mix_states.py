import logging
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from toy import lexicon_of, make_model, uniform_lm, write_speech

import govor
from govor.acoustic.gmm.mixtures import Gmms
from govor.acoustic.gmm.save import save_model
from govor.cli import main
from govor.errors import GovorError
from govor.search.options import read_weights

pytestmark = pytest.mark.slow

LEXICON = lexicon_of(one="abc", two="cad", three="db")


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    rng, folder = np.random.default_rng(0), tmp_path_factory.mktemp("world")
    model = make_model(rng, "abcd", states=(3,), context=False, positions=False, dim=10)
    a, d = (model.topology.hmm(0, phone, 0)[0][1][0] for phone in model.phones.encode("ad"))
    means = model.gmms.means.copy()
    means[a] = means[d] + 0.5
    model = replace(model, gmms=Gmms.single(means, np.ones_like(means)))
    write_speech(rng, folder / "dev", model, LEXICON, 10)
    return model, folder, uniform_lm(folder / "lm.arpa", list(LEXICON)), (a, d)


def test_states_with_like_gaussians_become_each_others_variants(world, tmp_path):
    model, _, _, (a, d) = world
    save_model(model, tmp_path / "model")
    govor.write_lexicon(LEXICON, tmp_path / "given.txt")
    line = f"states {tmp_path}/model --lexicon {tmp_path}/given.txt -o {tmp_path}/out"
    assert "lexiconp.txt.states" in CliRunner().invoke(main, line.split()).output
    lexicon = govor.read_lexicon(tmp_path / "out/lexiconp.txt")
    states = lexicon.state_variants
    matrix = np.zeros((model.gmms.num_pdfs,) * 2)
    matrix[states.meant, states.said] = states.probabilities
    assert min(matrix[a, d], matrix[d, a]) > 0.35
    assert not matrix[model.silent_pdfs].any()
    assert not matrix[:, model.silent_pdfs].any()
    assert lexicon == LEXICON


def test_they_are_left_out_where_dev_shows_no_gain(world):
    model, folder, lm, _ = world
    result = govor.mix_states(model, lexicon=LEXICON, dev=folder / "dev", lm=lm)
    assert result.lexicon.state_variants is None
    assert result.summary.startswith("Kept your lexicon")


def test_a_network_cannot_suggest_any():
    with pytest.raises(GovorError, match="only a GMM"):
        govor.mix_states(govor.CtcModel(["<pad>", "|", *"abcd"]), lexicon=LEXICON)


def test_samples_follow_the_mixtures():
    means, variances = np.array([[-9.0], [9], [50]]), np.array([[1.0], [1], [4]])
    gmms = Gmms(np.array([0, 2, 3]), np.array([0.2, 0.8, 1]), means, variances)
    first, second = np.hstack([gmms.sample(seed) for seed in range(1000)])
    assert (first > 0).mean() == pytest.approx(0.8, abs=0.04)
    assert (second.mean(), second.std()) == pytest.approx((50, 2), abs=0.2)


def test_every_learnt_lexicon_has_its_states_and_losing_them_is_noticed(world, tmp_path, caplog):
    model, folder, lm, _ = world
    govor.learn(model, folder / "dev", lexicon=LEXICON).write(tmp_path)
    for name in "lexiconp.txt", "lexiconp_silprob.txt", "mfa.dict":
        assert govor.read_lexicon(tmp_path / name).state_variants
    inputs = {"lexicon": tmp_path / "lexiconp.txt", "lm": lm}
    govor.tune(model, folder / "dev", **inputs).write(tmp_path)
    weights, _ = read_weights(tmp_path / "weights.toml")

    def warnings(**options):
        caplog.clear()
        with caplog.at_level(logging.WARNING):
            govor.decode(model, folder / "dev", weights=weights, **inputs, **options)
        return caplog.text

    assert warnings() == ""
    assert "the mode base does not use" in warnings(mode="base")
    (tmp_path / "lexiconp.txt.states").unlink()
    assert "move its .states file too" in warnings()
