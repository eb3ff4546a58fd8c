"""Finding speech, and cutting it into passages."""

import numpy as np
import pytest

import govor
from govor.acoustic.neural.speech import FRAME, SileroDetector, SpectrumDetector, SpeechFinder, silero_graph
from govor.corpus.audio import load_audio


def loudness(frames):
    return (np.abs(frames).mean(axis=1) > 0.5).astype(np.float32)


def passages(samples, detector, piece=1 << 20, longest=10):
    finder = SpeechFinder(longest, detector)
    pieces = (samples[start : start + piece].astype(np.float32) for start in range(0, len(samples), piece))
    return [passage for own in pieces for passage in finder.feed(own)] + list(finder.end())


@pytest.mark.parametrize("seed", range(12))
def test_all_speech_is_kept_once_however_the_input_is_cut(seed):
    rng = np.random.default_rng(seed)
    lengths = 5 * FRAME + (16000 * rng.exponential(rng.uniform(0.3, 6), 20)).astype(int)
    samples = np.repeat((np.arange(20) + seed) % 2, lengths)
    found = passages(samples, loudness)
    kept = np.zeros(len(samples))
    for start, own, speech in found:
        assert 0 < len(own) <= min(10 * 16000, FRAME * len(speech))
        np.testing.assert_array_equal(own, samples[start : start + len(own)])
        kept[start : start + len(own)] += 1
    assert kept.max() == 1 and kept[samples > 0].mean() > 0.999
    assert not any(np.convolve(passage.speech == 0, np.ones(63), "valid").max() > 62 for passage in found)
    cut = passages(samples, loudness, piece=int(rng.integers(100, 9000)))
    assert [(start, len(own)) for start, own, _ in cut] == [(start, len(own)) for start, own, _ in found]


def test_unbroken_talk_is_cut_at_its_longest_pause():
    samples = np.ones(14 * 16000)
    samples[5 * 16000 :][:2000] = samples[7 * 16000 :][:8000] = 0
    assert [round(start / 16000, 1) for start, _, _ in passages(samples, loudness)] == pytest.approx(
        [0, 7.25], abs=0.1
    )


@pytest.fixture(params=["silero", "spectrum"])
def new_detector(request):
    if request.param == "spectrum":
        return SpectrumDetector
    pytest.importorskip("onnxruntime")
    if not (graph := silero_graph()):
        pytest.skip("silero-vad is not installed")
    return lambda: SileroDetector(graph)


def test_steady_sounds_are_no_speech(new_detector):
    time = np.arange(48000) / 16000
    sounds = (
        0 * time,
        np.random.default_rng(0).normal(0, 0.05, len(time)),
        0.1 * np.sin(2670 * time),
        0 * time,
    )
    assert passages(np.concatenate(sounds), new_detector()) == []


def test_speech_is_found(new_detector, shared):
    speech = load_audio(govor.read_corpus(shared / "speech/en-librispeech/dev")[0], 16000)
    found = passages(np.pad(speech, 48000), new_detector(), longest=30)
    assert 0.85 < sum(len(passage.samples) for passage in found) / len(speech) < 1.1
    assert 2.3 < found[0].start / 16000 < 3.5
