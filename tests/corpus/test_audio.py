import gzip
import io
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


def encoded(form, subtype=None, rate=16000):
    """Noise, silence and a tone, so that the bit rate varies."""
    noise = np.random.default_rng(0).normal(0, 0.1, rate)
    stream = io.BytesIO()
    soundfile.write(stream, np.r_[noise, np.zeros(rate), tone(rate)], rate, subtype, format=form)
    return stream.getvalue()


def without_xing_frame(data):
    return data[data.index(data[:2], 100) :]


def loaded(tmp_path, data, rate=16000):
    (tmp_path / "a.wav").write_bytes(data)
    return load_audio(read_corpus(tmp_path / "a.wav")[0], rate)


@pytest.mark.parametrize(
    "kind",
    ["WAV", "WAVEX", "RF64", "W64", "AIFF", "AU", "CAF", "NIST", "FLAC", "MP3", "OGG VORBIS", "OGG OPUS"],
)
def test_no_truncated_file_passes_for_a_shorter_one(tmp_path, kind):
    data = encoded(*kind.split())
    assert len(loaded(tmp_path, data)) == len(loaded(tmp_path, gzip.compress(data))) == 48000
    for share in (0.3, 0.6, 0.9):
        with pytest.raises(InputError, match=r"truncated|corrupt"):
            loaded(tmp_path, data[: int(share * len(data))])


@pytest.mark.parametrize("rate", [8000, 16000, 44100])
def test_an_mp3_is_read_to_its_end_whatever_its_header_says(tmp_path, rate):
    data, tag = encoded("MP3", rate=rate), b"ID3\3\0\0\0\0\1\0" + bytes(128)
    bare, ending = without_xing_frame(data), b"TAG" + bytes(125)
    for copies, content in [
        (1, tag + data + ending),
        (1, bare),
        (1, tag + bytes(50) + bare[:-5] + ending),
        (2, data + data),
        (2, tag + data + ending + tag + data + ending),
    ]:
        samples = loaded(tmp_path, content, rate)
        assert 0 <= len(samples) - 3 * rate * copies < 3500 * copies  # the encoder's padding
        assert samples[-rate // 2 : -rate // 3].std() == pytest.approx(tone(rate).std(), rel=0.1)
    with pytest.raises(InputError, match="ends within an MP3 frame"):
        loaded(tmp_path, bare[:-5])


def test_ogg_streams_in_a_row_are_not_cut_to_the_first(tmp_path):
    data = encoded("OGG", "OPUS")
    assert len(loaded(tmp_path, data + b"TAG" + bytes(125))) == 48000
    with pytest.raises(InputError, match="several Ogg streams"):
        loaded(tmp_path, data + data)


def test_a_segment_may_name_its_channel(tmp_path):
    soundfile.write(tmp_path / "r.wav", np.c_[tone(8000), -tone(8000) / 2], 8000, "FLOAT")
    (tmp_path / "wav.scp").write_text("r r.wav")
    (tmp_path / "segments").write_text("a r 0 1 0\nb r 0 1 1\nc r 0 1\nd r 0 1 2\n")
    *found, absent = read_corpus(tmp_path)
    for utterance, factor in zip(found, (1, -0.5, 0.25), strict=True):
        np.testing.assert_allclose(load_audio(utterance, 8000), factor * tone(8000), atol=1e-6)
    with pytest.raises(InputError, match="no channel 2"):
        load_audio(absent, 8000)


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


@pytest.mark.parametrize("size", [0, 0x7FFFF000, 0x7FFFFFFF, 0xFFFFFFFF])
def test_wav_that_was_written_to_a_pipe(tmp_path, size):
    path = tmp_path / "a.wav"
    soundfile.write(path, tone(8000), 8000)
    data = bytearray(path.read_bytes())
    data[4:8] = data[40:44] = size.to_bytes(4, "little")
    path.write_bytes(data)
    assert len(load_audio(read_corpus(path)[0], 8000)) == 8000
