from dataclasses import replace

import numpy as np
import pytest
import soundfile

from govor.corpus import audio, features
from govor.corpus.corpus import read_corpus
from govor.corpus.features import FeatureConfig, load_features, read_feature_config, write_feature_config
from govor.errors import GovorError, InputError
from govor.kaldi.archive import read_archive, write_archive

CONFIG = FeatureConfig(sample_rate=8000)


def record(path, samples=8000):
    soundfile.write(path, np.random.default_rng(samples).normal(0, 0.1, samples), 8000)
    return read_corpus(path)[0]


def test_mfccs_equal_kaldis(shared):
    folder = shared / "kaldi/en-an4"
    corpus, config = read_corpus(shared / "speech/en-an4/test"), read_feature_config(folder / "mfcc.conf")
    expected = dict(read_archive(folder / "expected/two-mfcc.txt"))
    assert len(corpus.subset(expected)) == 2
    for utterance in corpus.subset(expected):
        np.testing.assert_allclose(load_features(utterance, config), expected[utterance.id], atol=5e-4)


@pytest.mark.parametrize(
    ("config", "shape"),
    [
        (CONFIG, (98, 13)),
        (FeatureConfig(snip_edges=False), (100, 13)),
        (replace(CONFIG, kind="fbank", num_mel_bins=30), (98, 31)),
    ],
)
def test_values_repeat_whatever_the_block_size(tmp_path, monkeypatch, config, shape):
    whole = load_features(record(tmp_path / "a.wav"), config)
    assert whole.shape == shape
    monkeypatch.setattr(audio, "_BLOCK_SAMPLES", 777)
    np.testing.assert_allclose(load_features(record(tmp_path / "b.wav"), config), whole, atol=1e-3)


def test_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("GOVOR_CACHE", str(tmp_path / "cache"))
    utterance = record(tmp_path / "a.wav")
    first = load_features(utterance, CONFIG)
    with monkeypatch.context() as patch:
        patch.setattr(features, "audio_blocks", None)
        np.testing.assert_array_equal(load_features(utterance, CONFIG), first)
    (entry,) = (tmp_path / "cache").glob("*/features/*/*")
    entry.write_bytes(entry.read_bytes()[:100])
    np.testing.assert_array_equal(load_features(utterance, CONFIG), first)
    assert load_features(utterance, replace(CONFIG, num_ceps=7)).shape == (98, 7)
    assert len(load_features(replace(utterance, end=0.5), CONFIG)) == 48
    assert len(load_features(record(tmp_path / "a.wav", 16000), CONFIG)) == 198


def test_unwritable_cache(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("GOVOR_CACHE", str(tmp_path / "a.wav"))
    assert len(load_features(record(tmp_path / "a.wav"), CONFIG)) == 98
    assert "not cached" in caplog.text


def test_unusable_utterances(tmp_path):
    write_archive(tmp_path / "m.ark", {"empty": np.zeros((0, 3)), "nan": [[1.0], [np.nan]]})
    empty, nan = read_corpus(tmp_path / "m.ark")
    for utterance, config, message in [
        (empty, None, "key 'empty': .* no frames"),
        (nan, None, "key 'nan': frame 1 holds NaN"),
        (record(tmp_path / "short.wav", 100), CONFIG, "no frames"),
        (record(tmp_path / "a.wav"), None, "mfcc.conf"),
        (record(tmp_path / "b.wav"), FeatureConfig(num_mel_bins=512), "cannot be computed"),
    ]:
        with pytest.raises(GovorError, match=message):
            load_features(utterance, config)


def test_kaldi_config(tmp_path):
    path = tmp_path / "fbank.conf"
    path.write_text(
        "# phone calls\n--sample-frequency=8000 # Hz\n--num_mel_bins=30\n--allow-downsample=true\n"
    )
    assert read_feature_config(path) == FeatureConfig("fbank", 8000, num_mel_bins=30, use_energy=False)


@pytest.mark.parametrize("config", [CONFIG, FeatureConfig("fbank", high_freq=-200, snip_edges=False)])
def test_config_round_trip(tmp_path, config):
    write_feature_config(config, tmp_path / "features.conf")
    assert read_feature_config(tmp_path / "features.conf") == config


@pytest.mark.parametrize(
    "line", ["--vtln-warp=1.1", "--dither=much", "--num-ceps=40", "--window-type=oval", "--high-freq=9000"]
)
def test_bad_config(tmp_path, line):
    (tmp_path / "mfcc.conf").write_text(line)
    with pytest.raises(InputError, match=r"mfcc\.conf"):
        read_feature_config(tmp_path / "mfcc.conf")
