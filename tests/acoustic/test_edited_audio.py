"""Audio as editors and scripts leave it: with exact zeros, on the wrong scale, or with no header."""

import numpy as np
import onnx_models as nets
import pytest
import soundfile
from kaldi_made import FILES
from kaldi_made.networks import NETWORKS

import govor
from govor.acoustic.hmm.cmvn import SpeakerCmvn
from govor.corpus.audio import load_audio
from govor.corpus.digital_silence import silent_frames
from govor.corpus.feature_config import FeatureConfig
from govor.corpus.features import raw_features
from govor.corpus.passes import each_utterance
from govor.lexicon.matching import normalised

SAMPLES, RATE = soundfile.read(FILES / "test/s0-00.wav", dtype="float32")


def recording(path, samples, rate=RATE, **options):
    soundfile.write(path, samples, rate, **options)
    return govor.read_corpus(path)


@pytest.fixture(scope="module")
def networks(tmp_path_factory):
    """One that normalises its features over the utterance."""
    folder = tmp_path_factory.mktemp("nemo")
    nets.bands_first(folder / "model.onnx", ("audio_signal", "length", "logprobs"), 80, 4, 5)
    nets.write_tokens(folder / "vocab.txt", ["▁", "a", "b", "c", "<blk>"])
    return {"nemo": folder}


@pytest.mark.parametrize("dither", [0.0, 1.0])
@pytest.mark.parametrize("rate", [RATE, 44100])
def test_zeros_enter_neither_the_mean_nor_the_variance(tmp_path, dither, rate):
    config, cmvn = FeatureConfig(dither=dither, sample_rate=RATE), SpeakerCmvn(variances=True)
    speech, gap = load_audio(govor.read_corpus(FILES / "test/s0-00.wav")[0], rate), np.zeros(2 * rate)
    plain, padded = (
        raw_features(recording(tmp_path / f"{len(parts)}.wav", np.concatenate(parts), rate)[0], config, None)
        for parts in ([speech, speech], [gap, speech, gap, speech, gap])
    )
    assert (silent_frames(plain).sum(), silent_frames(padded).sum()) == (0, pytest.approx(600, abs=15))
    right, found = (cmvn.of_features([raw], config.dim) for raw in (plain, padded))
    assert np.abs((found.mean - right.mean) * right.scale).max() < 0.1
    np.testing.assert_allclose(found.scale, right.scale, rtol=0.1)


@pytest.mark.parametrize("delay", [None, 1.0], ids=["whole", "live"])
@pytest.mark.parametrize("name", [*(f"nnet3/{name}" for name in NETWORKS), "tri", "nemo"])
def test_the_scores_of_speech_do_not_depend_on_how_many_zeros_come_before_it(networks, name, delay):
    model = govor.load_model(networks.get(name, FILES / name))
    if delay and not name.startswith("nnet3"):
        delay = 20.0  # so that the first mean is of the same speech

    def last_scores(seconds):
        scorer, gap = model.audio_scorer(delay), np.zeros(round(seconds * model.sample_rate), np.float32)
        stretches = [*scorer.feed(np.concatenate([SAMPLES, gap, SAMPLES])), *scorer.end()]
        return np.concatenate([stretch.matrix() for stretch in stretches])[-round(0.5 / model.frame_shift) :]

    few, many = last_scores(1.2), last_scores(1.2 + 7.2)  # whole chunks more, as each has its own i-vector
    assert np.abs(few - many).mean() < 0.05 * few.std()


def test_zeros_around_real_speech_move_the_wer_by_under_a_point(shared, tmp_path):
    folder, corpus = shared / "kaldi/en-an4", govor.read_corpus(shared / "speech/en-an4/test")[:39]
    rng = np.random.default_rng(0)
    for utterance in corpus:
        samples = np.pad(load_audio(utterance, 16000), 160 * rng.integers(200, size=2))
        soundfile.write(tmp_path / f"{utterance.id}.wav", samples, 16000)
    (tmp_path / "utt2spk").write_text("".join(f"{u.id} {u.speaker}\n" for u in corpus))
    references = {utterance.id: normalised(utterance.words) for utterance in corpus}
    options = {"lexicon": folder / "lexicon.txt", "lm": folder / "uniform.arpa"}
    plain, padded = (
        govor.score(references, govor.decode(folder / "tri-deltas", data, **options).text).wer
        for data in (corpus, tmp_path)
    )
    assert abs(padded - plain) < 1


@pytest.mark.parametrize("bits", [16, 32])
def test_floats_on_the_scale_of_integers_are_scaled_down(tmp_path, caplog, bits):
    (utterance,) = recording(tmp_path / "u.wav", SAMPLES * 2.0 ** (bits - 1), subtype="FLOAT")
    np.testing.assert_allclose(load_audio(utterance, RATE), SAMPLES, atol=1e-6)
    assert f"scale of {bits}-bit integers" in caplog.text


@pytest.mark.parametrize("name", ["tri", f"nnet3/{next(iter(NETWORKS))}", "nemo"])
def test_no_bad_file_ends_a_run(networks, tmp_path, name):
    soundfile.write(tmp_path / "good.raw", SAMPLES, RATE, format="WAV")
    soundfile.write(tmp_path / "headerless.RAW", SAMPLES, RATE, "PCM_16", format="RAW")
    soundfile.write(tmp_path / "absurd.wav", SAMPLES * 1e30, RATE, "FLOAT")
    soundfile.write(tmp_path / "doubles.wav", SAMPLES.astype(float) * 1e300, RATE, "DOUBLE")
    soundfile.write(tmp_path / "nan.wav", SAMPLES * np.nan, RATE, "FLOAT")
    soundfile.write(tmp_path / "zeros.wav", 0 * SAMPLES, RATE)
    soundfile.write(tmp_path / "click.wav", np.pad([0.5], 4 * RATE), RATE)
    scp = "".join(f"{path.stem} {path}\n" for path in tmp_path.iterdir())
    (tmp_path / "wav.scp").write_text(scp)
    model, corpus = govor.load_model(networks.get(name, FILES / name)), govor.read_corpus(tmp_path)
    scores = model.bind(corpus, 1)
    done, failed = each_utterance(lambda u: [s.matrix() for s in scores.stretches(u)], corpus, 1, "")
    assert (set(done), set(failed)) == (
        {"good", "click"},
        {"headerless", "absurd", "doubles", "nan", "zeros"},
    )
    assert not any(np.isnan(matrix).any() for matrices in done.values() for matrix in matrices)
