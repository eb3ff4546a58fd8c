from itertools import pairwise

import numpy as np
import onnx_models as nets
import pytest
import soundfile
from toy import uniform_lm

import govor

SAID = [3, 1, 2, 0, 3, 3, 3, 3, 3, 3, 3, 3, 2, 1, 0, 3, 3, 3, 3]


@pytest.fixture(scope="module")
def recognizer(tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    nets.tone_network(folder / "v2_ctc.onnx", ("features", "feature_lengths", "log_probs"), 64)
    nets.write_tokens(folder / "v2_vocab.txt", ["|", "д", "а", "<blk>"])
    return govor.Recognizer(folder, lm=uniform_lm(folder / "lm.arpa", ["да", "ад"]))


def test_audio_is_taken_in_each_form(recognizer, tmp_path):
    samples = nets.tones(SAID)
    pcm = (32767 * samples).astype(np.int16)
    for audio in samples, samples.astype(float), pcm, pcm.tobytes(), np.c_[pcm, pcm], samples[None]:
        assert recognizer.transcribe_audio(audio, 16000) == "да ад"
    assert recognizer.transcribe_audio(nets.tones(SAID, rate=44100), 44100) == "да ад"
    assert recognizer.transcribe_audio(samples[:0], 16000) == ""
    soundfile.write(tmp_path / "u.flac", samples, 16000)
    assert recognizer.transcribe_audio(tmp_path / "u.flac") == "да ад"


@pytest.mark.parametrize(
    ("audio", "rate", "message"),
    [
        (np.zeros(99), None, "need their rate"),
        (np.zeros(99), 16, "in Hz"),
        (np.full(99, 9000.0), 16000, "full scale at 1"),
        (np.full(99, np.nan), 16000, "a sample is nan"),
        (np.zeros((99, 99)), 16000, "channels"),
        (b"RIFF0000", 16000, "no file header"),
        (b"odd", 16000, "whole 16-bit samples"),
        (nets.babble(0.1).astype(np.float32).tobytes(), 16000, "32-bit floats"),
        ([1, 2], 16000, "not int64"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_audio_is_named(audio, rate, message, recognizer):
    with pytest.raises(govor.GovorError, match=message):
        recognizer.transcribe_audio(audio, rate)


@pytest.mark.parametrize("size", [333, 48_000])
def test_a_stream_gives_each_phrase_at_its_time_before_the_audio_ends(size, recognizer):
    samples, stream, ended = nets.tones(SAID * 2, rate=48000), recognizer.stream(pause=1, delay=0.6), []
    for start in range(0, len(samples), size):
        ended += stream.feed_audio(samples[start : start + size], 48000)
    assert len(ended) == 3 and stream.partial() == "ад"
    words = [word for lattice in ended + stream.end() for word in lattice.segments()]
    assert [word.word for word in words] == ["да", "ад"] * 2
    assert [0.04 * word.start for word in words] == pytest.approx([0.2, 2.4, 4.0, 6.2], abs=0.05)


@pytest.mark.parametrize("family", ["T-one", "zipformer"])
def test_a_network_with_a_state_gives_the_same_scores_however_its_audio_is_cut(family, tmp_path):
    nets.t_one(tmp_path / "m.onnx") if family == "T-one" else nets.streaming_zipformer(
        tmp_path / "m.onnx", 35
    )
    nets.write_tokens(tmp_path / "tokens.txt", [*nets.RUSSIAN, "ё", " ", "<blk>"])
    model = govor.load_model(tmp_path)
    samples, scorer = nets.babble(2.5, model.sample_rate), model.audio_scorer(delay=3)
    early = [each for piece in np.split(samples, [1, 1, 777, 9000]) for each in scorer.feed(piece)]
    assert model.frame_shift * sum(each.num_frames for each in early) > 2
    whole = model.frame_scores(nets.logits_of(model, samples)).matrix()
    assert np.array_equal(np.vstack([each.matrix() for each in [*early, *scorer.end()]]), whole)


def test_a_model_with_no_network_says_that_it_takes_no_samples(tmp_path):
    recognizer = govor.Recognizer(govor.CtcModel("_ab "), lm=uniform_lm(tmp_path / "lm.arpa", ["ab"]))
    with pytest.raises(govor.GovorError, match="cannot score samples"):
        recognizer.stream().feed_audio(np.zeros(99), 16000)


def test_a_stream_takes_bytes_cut_anywhere(recognizer):
    pcm, stream = (32767 * nets.tones(SAID)).astype("<i2").tobytes(), recognizer.stream()
    pcm = pcm[:5001] + b"RIFF" + pcm[5005:]
    cuts = sorted([0, 1, 1, 2, 5001, len(pcm), *np.random.default_rng(0).integers(len(pcm), size=50)])
    ended = [lattice for a, b in pairwise(cuts) for lattice in stream.feed_audio(memoryview(pcm)[a:b], 16000)]
    assert [word.word for lattice in ended + stream.end() for word in lattice.words] == ["да", "ад"]


def test_samples_that_are_far_too_faint_are_noticed(recognizer, caplog):
    recognizer.transcribe_audio(nets.tones(SAID) / 100, 16000)
    assert not caplog.text
    recognizer.transcribe_audio((32767 * nets.tones(SAID)).astype(np.int32), 16000)
    assert "given as int32" in caplog.text
