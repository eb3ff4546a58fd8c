"""Tolerant alignment of real recordings, with a model that Kaldi trained."""

import numpy as np
import soundfile

import govor

RATE = 16000


def test_an_unwritten_opening_and_a_minute_of_music_move_no_word(shared, tmp_path):
    corpus, kaldi = govor.read_corpus(shared / "speech/en-an4/test")[:45], shared / "kaldi/en-an4"
    parts = [soundfile.read(each.audio.path)[0] for each in corpus]
    times, rng = np.arange(RATE // 2) / RATE, np.random.default_rng(0)
    chords = 110 * 2 ** (rng.integers(36, size=(120, 3, 1, 1)) / 12) * np.arange(1, 6)[:, None]
    music = (0.004 * np.sin(2 * np.pi * chords * times).sum(axis=(1, 2)) * np.exp(-4 * times)).ravel()
    parts[24] = np.concatenate([parts[24], music + rng.normal(0, 3e-4, len(music))])
    soundfile.write(tmp_path / "u.wav", np.concatenate(parts), RATE)
    (tmp_path / "u.txt").write_text("\n".join(" ".join(each.words) for each in corpus[6:]))

    result = govor.align(kaldi / "tri-deltas", tmp_path, lexicon=kaldi / "lexicon.txt")
    ends = np.cumsum([len(part) for part in parts]) / RATE
    middles = [(word.start + word.end) / 2 for word in result.timed_words["u"]]
    assert np.searchsorted(ends, middles).tolist() == [n for n in range(6, 45) for _ in corpus[n].words]
    assert not any(ends[24] - 60 < middle < ends[24] for middle in middles)
    opening = result.mismatches["u"][0]
    assert opening.kind == "not in text"
    assert opening.start < 1 < ends[4] < opening.end <= ends[5]
