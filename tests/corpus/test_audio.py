from dataclasses import replace

import numpy as np
import pytest
import soundfile

from govor.corpus.audio import audio_info, load_audio
from govor.corpus.corpus import read_corpus
from govor.errors import InputError


def tone(rate, seconds=1):
    return 0.5 * np.sin(2 * np.pi * 440 * np.arange(rate * seconds) / rate)


@pytest.mark.parametrize(
    ("name", "form", "subtype", "rate", "channels"),
    [
        ("a.wav", "WAV", "PCM_16", 16000, 1),
        ("a.wav", "WAV", "PCM_24", 44100, 2),
        ("a.wav", "WAV", "ULAW", 8000, 1),
        ("a.wav", "WAV", "FLOAT", 22050, 1),
        ("a.flac", "FLAC", "PCM_16", 96000, 2),
        ("a.mp3", "MP3", "MPEG_LAYER_III", 44100, 1),
        ("a.ogg", "OGG", "VORBIS", 16000, 1),
        ("a.opus", "OGG", "OPUS", 48000, 1),
        ("a.sph", "NIST", "PCM_16", 8000, 1),
        ("no suffix", "WAV", "PCM_16", 8000, 1),
    ],
)
def test_every_format_gives_the_same_sound(tmp_path, name, form, subtype, rate, channels):
    soundfile.write(tmp_path / name, np.tile(tone(rate)[:, None], channels), rate, subtype, format=form)
    (utterance,) = read_corpus(tmp_path / name)
    assert audio_info(utterance) == (rate, 1.0)
    samples = load_audio(utterance, 16000)
    assert samples.dtype == np.float32
    assert np.abs(samples - tone(16000))[200:-200].max() < 0.03  # codecs and filters blur the ends


def test_mp3_has_no_seams(tmp_path):
    soundfile.write(tmp_path / "a.mp3", tone(48000, 4), 48000)
    whole, _ = soundfile.read(tmp_path / "a.mp3")
    (utterance,) = read_corpus(tmp_path / "a.mp3")
    np.testing.assert_allclose(load_audio(utterance, 48000), whole, atol=1e-5)
    segment = replace(utterance, start=2.75, end=3)
    np.testing.assert_allclose(load_audio(segment, 48000), whole[132000:144000], atol=1e-5)


def test_truncated_flac(tmp_path):
    path = tmp_path / "a.flac"
    soundfile.write(path, tone(16000, 2), 16000)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match=r"truncated|corrupt"):
        load_audio(read_corpus(path)[0], 16000)


@pytest.mark.parametrize(
    ("samples", "damage", "message"),
    [
        (np.zeros(0), bytes, "empty"),
        (np.zeros(900), bytes, "silent"),
        (np.full(900, np.nan), bytes, "NaN"),
        (tone(8000), lambda data: b"", "empty"),
        (tone(8000), lambda data: b"not a recording", "corrupt"),
        (tone(8000), lambda data: data[:9000], "truncated"),
    ],
)
def test_bad_recordings(tmp_path, samples, damage, message):
    path = tmp_path / "a.wav"
    soundfile.write(path, samples, 8000, "FLOAT")
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=f"a.wav: key 'a': .*{message}"):
        load_audio(read_corpus(path)[0], 16000)


def test_wav_that_was_written_to_a_pipe(tmp_path):
    path = tmp_path / "a.wav"
    soundfile.write(path, tone(8000), 8000)
    data = bytearray(path.read_bytes())
    data[4:8] = data[40:44] = b"\xff\xff\xff\x7f"
    path.write_bytes(data)
    assert len(load_audio(read_corpus(path)[0], 8000)) == 8000
