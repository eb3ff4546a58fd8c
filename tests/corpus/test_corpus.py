import numpy as np
import pytest
import soundfile

from govor.corpus.audio import audio_info, load_audio
from govor.corpus.corpus import read_corpus
from govor.corpus.features import FeatureConfig, load_features
from govor.errors import GovorError, InputError
from govor.kaldi.archive import write_archive

RAMP = (np.arange(8000) / 32768).astype(np.float32)


def make(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            (folder / name).write_text(content, encoding="utf-8")
        else:
            soundfile.write(folder / name, content, 8000)
    return folder


def test_unsorted_directory_with_a_gap(tmp_path):
    write_archive(
        tmp_path / "m.ark", {"b": np.ones((2, 3)), "a": np.ones((4, 3))}, scp=tmp_path / "feats.scp"
    )
    corpus = read_corpus(make(tmp_path, {"text": "c да\nb\n", "utt2spk": "b s\nc s\n"}))
    assert [(u.id, u.speaker, u.words) for u in corpus] == [
        ("a", "a", None),
        ("b", "s", ()),
        ("c", "s", ("да",)),
    ]
    assert {name: len(part) for name, part in corpus.by_speaker().items()} == {"a": 1, "s": 2}
    assert [u.id for u in corpus.subset(["c", "a", "z"])] == ["a", "c"]
    features = load_features(corpus[0], None)
    assert (features.shape, features.dtype) == ((4, 3), np.float32)
    with pytest.raises(GovorError, match="'c' has neither features nor audio"):
        load_features(corpus[2], None)
    for lone in ("m.ark", "feats.scp"):
        assert [(u.id, u.speaker) for u in read_corpus(tmp_path / lone)] == [("a", "a"), ("b", "s")]


def test_segments(tmp_path):
    segments = "a r 0.25 0.5\nb r 0.5 -1\nc r 0.5 1.2\nd r 0.5 9\ne gone 0 1\n"
    a, b, c, d, e = read_corpus(make(tmp_path, {"r.wav": RAMP, "wav.scp": "r r.wav", "segments": segments}))
    np.testing.assert_array_equal(load_audio(a, 8000), RAMP[2000:4000])
    assert audio_info(b) == audio_info(c) == (8000, 0.5)
    with pytest.raises(InputError, match="overruns the 1 s recording"):
        load_audio(d, 8000)
    with pytest.raises(GovorError, match="recording 'gone'"):
        load_audio(e, 8000)


@pytest.mark.parametrize("entry", ["../../wav/my a.wav", "wav/my a.wav", "my a.wav", '"wav\\my a.wav"'])
def test_relative_paths(tmp_path, monkeypatch, entry):
    make(tmp_path, {"wav/my a.wav": RAMP, "data/train/wav.scp": f"a {entry}"})
    monkeypatch.chdir(tmp_path / "wav")
    assert audio_info(read_corpus(tmp_path / "data/train")[0]).seconds == 1


def test_commands_run_only_when_allowed(tmp_path):
    scp = f"a touch {tmp_path}/ran; cat {tmp_path}/r.wav |\nb echo broken >&2; exit 3 |\n"
    make(tmp_path, {"r.wav": RAMP, "wav.scp": scp})
    with pytest.raises(InputError, match=r"wav.scp:1: .*--allow-pipes"):
        read_corpus(tmp_path)
    assert not (tmp_path / "ran").exists()
    good, bad = read_corpus(tmp_path, allow_pipes=True)
    np.testing.assert_array_equal(load_audio(good, 8000), RAMP)
    with pytest.raises(InputError, match=r"wav.scp:2: .*status 3: broken"):
        load_features(bad, FeatureConfig())


def test_unneeded_commands_do_not_stand_in_the_way(tmp_path):
    write_archive(tmp_path / "m.ark", {"a": np.ones((2, 3))}, scp=tmp_path / "feats.scp")
    (utterance,) = read_corpus(make(tmp_path, {"wav.scp": "a cat r.wav |"}))
    assert load_features(utterance, FeatureConfig()).shape == (2, 3)
    with pytest.raises(InputError, match="--allow-pipes"):
        load_audio(utterance, 8000)


def test_audio_inside_an_archive(tmp_path):
    wav = (make(tmp_path, {"r.wav": RAMP, "wav.scp": "a wav.ark:2"}) / "r.wav").read_bytes()
    (tmp_path / "wav.ark").write_bytes(b"a " + wav + b"b " + wav)
    np.testing.assert_array_equal(load_audio(read_corpus(tmp_path)[0], 8000), RAMP)


def test_folder_of_audio(tmp_path):
    make(tmp_path, {"аня/1.wav": RAMP, "аня/1.lab": "да нет", "bob/1.flac": RAMP, "bob/._1.flac": "junk"})
    assert [(u.id, u.speaker, u.words) for u in read_corpus(tmp_path)] == [
        ("bob-1", "bob", None),
        ("аня-1", "аня", ("да", "нет")),
    ]


def test_audio_files(tmp_path):
    make(tmp_path, {"my take.wav": RAMP, "b.WAV": RAMP})
    assert [u.id for u in read_corpus([tmp_path / "my take.wav", tmp_path / "b.WAV"])] == ["b", "my_take"]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"text": "a да"}, "no audio files"),
        ({"wav.scp": "a"}, "wav.scp:1: the id 'a' has no file"),
        ({"wav.scp": "a x\na y"}, "wav.scp:2: the id 'a' is repeated"),
        ({"wav.scp": "a x", "utt2spk": "a"}, "utt2spk:1: expected one speaker"),
        ({"wav.scp": "r x", "segments": "a r 1"}, "segments:1: expected"),
        ({"wav.scp": "r x", "segments": "a r 2 1"}, "segments:1: .* from 2 s to 1 s"),
        ({"wav.scp": "r x", "segments": "a r nan 1"}, "segments:1: .* cannot run"),
    ],
)
def test_broken_directories(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        read_corpus(make(tmp_path, files))


def test_linked_folders_are_followed_once(tmp_path):
    for name in ("data/ann/a.wav", "elsewhere/b.wav"):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).touch()
    (tmp_path / "data/bob").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "elsewhere/loop").symlink_to(tmp_path / "data")
    assert [(each.id, each.speaker) for each in read_corpus(tmp_path / "data")] == [
        ("a", "ann"),
        ("b", "bob"),
    ]


def test_a_file_whose_name_has_decomposed_letters_is_found(tmp_path):
    (tmp_path / "мои\u0306.wav").touch()
    (tmp_path / "wav.scp").write_text("a мои\u0306.wav", "utf-8")
    assert read_corpus(tmp_path)[0].audio.path.exists()
