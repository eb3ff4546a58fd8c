"""Whisper tiny as users run it, and the rules that keep it from inventing text."""

import json
import shutil

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner
from onnx_models import babble

import govor
from govor.acoustic.whisper.progress import Progress
from govor.acoustic.whisper.timing import token_spans
from govor.cli import main
from govor.corpus.audio import load_audio


@pytest.fixture(scope="module")
def model(whisper_tiny):
    return govor.load_model(whisper_tiny)


@pytest.fixture(scope="module")
def clips(shared):
    """Two short English utterances, with their samples."""
    corpus = govor.read_corpus(shared / "speech/en-librispeech/dev")
    shortest = sorted((clip for clip in corpus if len(clip.words) > 7), key=lambda clip: len(clip.words))
    return [(clip, load_audio(clip, 16000)) for clip in shortest[:2]]


def test_silence_noise_and_tones_give_no_words(model):
    time = np.arange(48000) / 16000
    sounds = 0 * time, np.random.default_rng(0).normal(0, 0.05, len(time)), 0.1 * np.sin(2670 * time)
    assert govor.Recognizer(model).transcribe_audio(np.concatenate(sounds), 16000) == ""


def test_a_long_recording_has_its_words_where_they_were_said(model, clips, tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.02, 20 * 16000)
    (first, one), (second, other) = clips
    soundfile.write(tmp_path / "long.wav", np.concatenate([noise, one, noise, other]), 16000)
    found = govor.decode(model, tmp_path / "long.wav")
    words, later = found.timed_words["long"], 40 + len(one) / 16000
    for clip, start, end in (first, 20, later - 20), (second, later, later + len(other) / 16000):
        said = {
            word.word.strip(".,?!").lower() for word in words if start <= word.start < word.end < end + 0.1
        }
        assert len(said & {word.lower() for word in clip.words}) > 0.6 * len(set(clip.words))
    assert not [word for word in words if word.start < 20 or later - 20 < word.start < later]
    assert govor.decode(model, tmp_path / "long.wav", lang="en", jobs=2).text == found.text


def test_with_an_lm_the_text_is_plain_and_the_subtitles_are_readable(whisper_tiny, clips, tmp_path):
    clip, samples = clips[0]
    sentence = " ".join(clip.words).lower()
    soundfile.write(tmp_path / "clip.wav", samples, 16000)
    (tmp_path / "text.txt").write_text(f"{sentence}\nsome other words\n" * 3)
    for line in (
        f"lm build {tmp_path}/text.txt --lang en -o {tmp_path}/lm.arpa",
        f"decode {whisper_tiny} {tmp_path}/clip.wav --lang en --lm {tmp_path}/lm.arpa "
        f"--srt --nbest 3 -o {tmp_path}/out",
    ):
        assert CliRunner().invoke(main, line.split(), catch_exceptions=False).exit_code == 0
    assert (tmp_path / "out/text").read_text() == f"clip {sentence}\n"
    assert (tmp_path / "out/srt/clip.srt").read_text().splitlines()[2][0].isupper()
    assert json.loads((tmp_path / "out/run.json").read_text())["options"]["lang"] == "en"


def test_what_whisper_cannot_do_is_said(model, whisper_tiny, tmp_path):
    soundfile.write(tmp_path / "u.wav", babble(1), 16000)
    with pytest.raises(govor.GovorError, match=r"does not know the language 'russian'.* ru "):
        govor.decode(model, tmp_path / "u.wav", lang="russian")
    with pytest.raises(govor.GovorError, match="a CTC network"):
        govor.align(model, tmp_path / "u.wav")
    with pytest.raises(govor.GovorError, match="--lang sets its language"):
        govor.load_model(f"{whisper_tiny}:rus")
    (converted := tmp_path / "converted").mkdir()
    (converted / "config.json").write_text('{"alignment_heads": []}')
    (converted / "model.bin").write_bytes(b"\0")
    with pytest.raises(govor.GovorError, match="Give the original model"):
        govor.load_model(converted)
    shutil.copytree(
        whisper_tiny, broken := tmp_path / "broken", ignore=shutil.ignore_patterns("*.safetensors")
    )
    (broken / "model.safetensors").write_bytes(b"\x08" + bytes(100))
    with pytest.raises(govor.InputError, match="cannot be used as Whisper"):
        govor.load_model(broken)


def test_the_language_is_part_of_the_models_identity(model):
    assert len({model.with_language(language).identity for language in (None, "ru", "en")}) == 3


def costs_after(places, letters=1, ending=-1.0, text=None):
    """Those of going on and of ending, in ten seconds of speech, after tokens heard at these seconds."""
    progress = Progress(np.ones(500, bool))
    for place in places:
        progress.advance([0], [letters], np.array([round(50 * place)]))
    going_on, ended = progress.costs([text or tuple(range(len(places)))], np.array([ending]))
    return going_on.item(), ended.item()


def test_a_text_pays_for_skipping_speech_for_ending_early_and_for_looping():
    through = [*range(1, 10), 9.5]
    assert costs_after(through) == costs_after([*through, 0, 9.6]) == (0, 0)  # a glance back is free
    assert costs_after([1, 2, 3]) == (0, pytest.approx(67.8, abs=0.2))
    assert costs_after([1, 2, 7])[0] > 20
    assert costs_after([*through, 1, 2, 3]) == costs_after([*through, *[9.5, 9] * 7]) == (3, 0)
    assert costs_after(through, text=(5, 1, 2, 1, 2, 1, 2)) == (3, 0)
    assert costs_after(through, ending=-0.1) == (15, 0)
    assert costs_after([0.4, 0.2, 0.4, 0.3], letters=9)[0] == 13.5


def test_a_token_starts_where_its_attention_is_and_not_in_the_pause_before():
    attention, speech = np.full((3, 100), 1e-4), np.ones(100)
    attention[0, 5:20] = attention[1, 20:80] = attention[2, 80:] = 1
    speech[20:70] = 0
    starts, ends = token_spans(attention, speech)
    assert ends == [20, 80] and 5 <= starts[0] < 15 and 70 <= starts[1] < 75


def test_a_wrong_language_is_noticed(model, clips, caplog):
    samples = np.concatenate([samples for _, samples in clips])
    assert [window.language for window in model.audio_scorer().feed(np.pad(samples, (0, 48000)))] == ["en"]
    assert not caplog.text
    (window,) = model.with_language("ru").audio_scorer().feed(np.pad(samples, (0, 48000)))
    assert window.language == "ru" and "sounds like 'en', and not like 'ru'" in caplog.text
