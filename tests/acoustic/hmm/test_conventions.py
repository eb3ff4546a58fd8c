"""What Kaldi's scripts leave in data directories and recipes."""

import shutil

import numpy as np
import pytest
import soundfile
from kaldi_made import FILES

import govor
from govor.corpus.features import FeatureConfig, load_features, read_feature_config, write_feature_config
from govor.kaldi.archive import write_archive


@pytest.fixture
def recipe(tmp_path):
    return shutil.copytree(FILES, tmp_path / "recipe")


def normalised(recipe, model):
    corpus = govor.read_corpus(recipe / "test")
    scores = govor.load_model(recipe / model).bind(corpus, 1)
    return scores.normalised(corpus[0]) if model == "mono" else scores.inputs(corpus[0])[0]


@pytest.mark.parametrize("model", ["mono", "nnet3/tdnn"])
def test_cmvn_scp_is_used_and_a_stale_one_is_named(recipe, model, caplog):
    true = normalised(recipe, model)
    fake = np.array([[0] * 6 + [1], [1] * 6 + [0]], np.float32)  # as compute_cmvn_stats.sh --fake writes
    write_archive(recipe / "test/cmvn.ark", {"s0": fake})
    np.testing.assert_array_equal(
        normalised(recipe, model), load_features(govor.read_corpus(FILES / "test")[0], None)
    )
    (recipe / "test/cmvn.ark").unlink()
    (recipe / "test/cmvn.scp").write_text(f"s0 {recipe}/moved.ark:3\n")

    np.testing.assert_allclose(normalised(recipe, model), true, atol=1e-5)
    assert "cannot be used" in caplog.text


@pytest.mark.parametrize(("model", "ready"), [("tri", False), ("tri", True), ("nnet3/tdnnf", False)])
def test_a_models_frame_shift_file_gives_its_times(recipe, model, ready):
    (recipe / model / "frame_shift").write_text("0.045\n")
    assert govor.load_model(recipe / model, ready).frame_shift == 0.045
    (recipe / model / "frame_shift").write_text("soon\n")
    with pytest.raises(govor.InputError, match=r"frame_shift.*seconds"):
        govor.load_model(recipe / model, ready)


@pytest.mark.parametrize("model", ["tri", "nnet3/tdnnf"])
@pytest.mark.parametrize(("shift", "warns"), [("0.01", False), ("0.015", True)])
def test_features_at_another_frame_rate_than_the_models_are_named(recipe, model, shift, warns, caplog):
    (recipe / "test/frame_shift").write_text(shift)
    govor.load_model(recipe / model).bind(govor.read_corpus(recipe / "test"), 1)
    assert ("a frame every 0.015 s" in caplog.text) == bool(caplog.text) == warns


def test_the_recipes_conf_is_found_and_a_strange_one_does_no_harm(recipe):
    model = shutil.copytree(recipe / "tri", recipe / "exp/tri")
    assert govor.load_model(model).sample_rate == 8000
    for options in ("--num-ceps=13", "--unheard-of=1"):
        (recipe / "conf/mfcc.conf").write_text(options)
        assert govor.load_model(model).sample_rate is None


def test_the_channel_of_mfcc_conf_is_taken(tmp_path):
    samples, rate = soundfile.read(FILES / "test/s0-00.wav")
    soundfile.write(tmp_path / "two.wav", np.c_[samples[::-1], samples], rate)
    write_feature_config(FeatureConfig(sample_rate=rate, channel=1), tmp_path / "mfcc.conf")
    (two,), (one,) = govor.read_corpus(tmp_path / "two.wav"), govor.read_corpus(FILES / "test/s0-00.wav")
    found = load_features(two, read_feature_config(tmp_path / "mfcc.conf"))
    np.testing.assert_array_equal(found, load_features(one, FeatureConfig(sample_rate=rate)))
