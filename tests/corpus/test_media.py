"""M4A and video as the ffmpeg program writes them; calls; and folders in which nothing may be lost."""

import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

from govor import check, read_corpus
from govor.cli import main
from govor.corpus import audio, media
from govor.corpus.audio import audio_info, load_audio
from govor.errors import InputError

RATE = 16000
TIME = np.arange(3 * RATE) / RATE
SWEEP = 0.4 * np.sin(2 * np.pi * (200 + 100 * TIME) * TIME)
PICTURE = "-f lavfi -i color=s=16x16:r=25:d=3"


def converted(folder, name, before="", after="", samples=SWEEP):
    pytest.importorskip("av")
    if not shutil.which("ffmpeg"):
        pytest.skip("ffmpeg is not installed")
    soundfile.write(source := folder / ".source.wav", samples, RATE)
    subprocess.run(
        ["ffmpeg", "-v", "error", *before.split(), "-i", source, *after.split(), folder / name], check=True
    )
    return folder / name


def delay_and_likeness(samples):
    """Seconds, and the correlation with the sweep at that delay."""
    size = 1 << 17
    products = np.fft.irfft(np.fft.rfft(samples, size) * np.fft.rfft(SWEEP, size).conj())
    delay = (products.argmax() + size // 2) % size - size // 2
    return delay / RATE, products.max() / np.linalg.norm(samples) / np.linalg.norm(SWEEP)


@pytest.mark.parametrize(
    ("name", "before", "after"),
    [
        ("a.m4a", "", "-ar 44100 -ac 2"),
        ("a.m4a", "", "-c:a alac"),
        ("a.aac", "", "-write_id3v2 1"),
        ("a.wma", "", "-b:a 64k"),
        ("a.webm", "", ""),
        ("a.mp4", PICTURE, "-c:v mpeg4"),
        ("a.mkv", PICTURE, "-c:v mpeg4"),
        ("a.ts", PICTURE, "-ar 48000"),
        ("misnamed.wav", "", "-f mp4"),
        ("no suffix", "", "-f adts"),
    ],
)
def test_the_sound_is_found_in_a_folder_and_read_at_its_time(tmp_path, name, before, after):
    converted(tmp_path, name, before, after)
    (utterance,) = read_corpus(tmp_path)
    delay, likeness = delay_and_likeness(load_audio(utterance, RATE))
    assert abs(delay) < 0.07  # a bare stream does not say how long its encoder's run-up is
    assert likeness > 0.97
    assert audio_info(utterance).seconds == pytest.approx(3, abs=0.15)


def test_sound_that_starts_after_the_picture_keeps_its_time(tmp_path):
    (utterance,) = read_corpus(
        converted(tmp_path, "a.mkv", f"{PICTURE} -itsoffset 0.5", "-c:v mpeg4 -c:a flac")
    )
    assert delay_and_likeness(load_audio(utterance, RATE))[0] == pytest.approx(0.5, abs=0.002)


def test_segments_are_exact_and_share_one_decoding(tmp_path, monkeypatch):
    (whole,), calls, decode = read_corpus(converted(tmp_path, "a.m4a")), [], media._decode
    monkeypatch.setattr(media, "_decode", lambda *arguments: calls.append(1) or decode(*arguments))
    part = load_audio(replace(whole, start=1.25, end=2), RATE)
    np.testing.assert_array_equal(part, load_audio(whole, RATE)[20000:32000])
    assert len(calls) == 1


@pytest.mark.parametrize(
    ("name", "options"), [("a.m4a", ""), ("a.m4a", "-movflags faststart"), ("a.mka", "-c:a aac")]
)
def test_no_truncated_file_passes_for_a_shorter_one(tmp_path, name, options):
    data = (path := converted(tmp_path, name, after=options)).read_bytes()
    for share in (0.3, 0.6, 0.85):
        path.write_bytes(data[: int(share * len(data))])
        with pytest.raises(InputError, match=r"truncated|incomplete"):
            load_audio(read_corpus(path)[0], RATE)


def test_a_mute_video_a_playlist_and_a_missing_library_each_give_their_reason(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="no sound track"):
        load_audio(read_corpus(converted(tmp_path, "mute.mp4", PICTURE, "-an -c:v mpeg4"))[0], RATE)
    real = converted(tmp_path, "a.m4a")
    (tmp_path / "list.mp4").write_text("ffconcat version 1.0\nfile a.m4a\n")
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="no known format"):
        load_audio(read_corpus("list.mp4")[0], RATE)
    monkeypatch.setitem(sys.modules, "av", None)
    (problem,) = check(real)
    assert problem.summary == "data: recordings need PyAV"
    assert "pip install" in problem.cases[0]


def test_nothing_in_a_folder_is_passed_over_in_silence(tmp_path, caplog):
    soundfile.write(tmp_path / "good.wav", SWEEP, RATE)
    soundfile.write(tmp_path / "odd.dat", SWEEP, RATE, format="FLAC")
    files = {
        "good.mp4": b"the original",
        "good.txt": b"\0\1\0\0",
        "raw.pcm": b"\1\0" * 99,
        "notes.md": b"notes",
    }
    for name, data in (files | {"data.bin": b"\0\0\1\2", "lfs.wav": b"version https://git-lfs"}).items():
        (tmp_path / name).write_bytes(data)
    (tmp_path / "link.wav").symlink_to("nowhere")
    assert [each.id for each in read_corpus(tmp_path)] == ["good", "lfs", "link", "odd", "raw"]
    for part in ("has its name: good.mp4", "known format: data.bin\n", "good.wav is left with no transcript"):
        assert part in caplog.text
    errors = " ".join(case for each in check(tmp_path) if each.severity == "error" for case in each.cases)
    assert [
        name for name in ("lfs.wav", "link.wav", "raw.pcm", "good.txt", "odd.dat") if name not in errors
    ] == ["odd.dat"]


def voice(seed):
    rng = np.random.default_rng(seed)
    return rng.normal(0, 0.1, len(TIME)) * np.repeat(rng.random(15) ** 3, len(TIME) // 15)


@pytest.mark.parametrize(
    ("right", "doubt"),
    [
        (voice(0), None),
        (0.3 * np.roll(voice(0), 40), None),
        (np.zeros(len(TIME)), None),
        (voice(1) / 1000, None),
        (voice(1), "different sounds"),
        (voice(1) / 5, "different sounds"),
        (-voice(0) * 0.99, "cancel"),
    ],
)
def test_mixing_unlike_channels_gives_a_warning(tmp_path, caplog, monkeypatch, right, doubt):
    monkeypatch.setattr(audio, "_warned_of", set())
    soundfile.write(tmp_path / "call.wav", np.c_[voice(0), right], RATE)
    for _ in range(2):
        load_audio(read_corpus(tmp_path)[0], 8000)
    assert [doubt in each.message for each in caplog.records] == [True] * bool(doubt)
    assert [doubt in each.cases[0] for each in check(tmp_path)] == [True] * bool(doubt)


def test_each_channel_becomes_an_utterance(tmp_path):
    soundfile.write(tmp_path / "call.wav", np.c_[voice(0), voice(1)], RATE, "FLOAT")
    soundfile.write(tmp_path / "memo.wav", voice(2), RATE)
    (tmp_path / "bad.wav").write_text("junk")
    (tmp_path / "text").write_text("call-B нет\nmemo да\n", "utf-8")
    corpus = read_corpus(tmp_path, channel="each")
    assert [(each.id, each.speaker, each.words) for each in corpus] == [
        ("bad", "bad", None),
        ("call-A", "call-A", None),
        ("call-B", "call-B", ("нет",)),
        ("memo", "memo", ("да",)),
    ]
    for seed, side in enumerate(corpus[1:3]):
        np.testing.assert_allclose(load_audio(side, RATE), voice(seed), atol=1e-6)
    np.testing.assert_allclose(
        load_audio(read_corpus(tmp_path / "call.wav", channel=1)[0], RATE), voice(1), atol=1e-6
    )
    run = CliRunner().invoke(main, ["check", str(tmp_path / "call.wav"), "--channel", "2"])
    assert "there is no channel 2" in run.stdout


def test_both_sides_of_a_call_in_a_video_are_recognised(shared, tmp_path):
    an4, names = shared / "kaldi/en-an4", ("marh-an431-marh-b", "fcaw-an406-fcaw-b")
    sides = [soundfile.read(shared / f"speech/en-an4/audio/{name}.flac")[0] for name in names]
    both = np.stack(
        [np.resize(np.r_[side, *[side[:2000]] * 30], max(map(len, sides))) for side in sides], axis=1
    )
    call = converted(tmp_path, "call.mkv", PICTURE, "-c:v mpeg4 -c:a flac", both)
    options = ["--lexicon", an4 / "lexicon.txt", "--lm", an4 / "uniform.arpa", "-o", tmp_path / "out"]
    run = CliRunner().invoke(
        main, list(map(str, ["decode", an4 / "tri-deltas", call, *options, "--channel", "each"]))
    )
    assert run.exit_code == 0, run.output
    left, right = (tmp_path / "out/text").read_text().splitlines()
    assert left.startswith("call-A rubout n") and "six forty nine" in left
    assert right.startswith("call-B rubout g m e f three")
