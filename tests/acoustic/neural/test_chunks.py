import pickle
import threading
from itertools import groupby

import numpy as np
import pytest
from scipy.special import logsumexp

from govor.acoustic.neural.cache import OutputCache
from govor.acoustic.neural.chunks import ChunkedNetwork
from govor.acoustic.neural.network import without_repeats
from govor.parallel.shared_cores import SharedCores

RATE = 1000


class Windows:
    """A network that gives the ends of a window of 25 samples, every 20."""

    def __init__(self):
        self.lengths = []

    def __call__(self, samples):
        self.lengths.append(len(samples))
        return np.lib.stride_tricks.sliding_window_view(samples, 25)[::20, [0, 24]]


def noise(seconds, level=0.1, seed=0):
    return np.random.default_rng(seed).normal(0, level, int(RATE * seconds)).astype(np.float32)


@pytest.mark.parametrize("seconds", [0.3, 24, 24.01, 44.5, 100])
def test_chunks_join_up_to_the_whole_and_each_is_run_once(seconds):
    samples = noise(seconds)
    for cuts in [], [7, 5000, 30_000]:
        network = ChunkedNetwork(run := Windows(), RATE, f"windows for {seconds}")
        assert np.array_equal(np.vstack(list(network.outputs(np.split(samples, cuts)))), Windows()(samples))
        assert not run.lengths if cuts else max(run.lengths) <= 24_000
    assert network.frame_shift == 0.02


@pytest.mark.parametrize("delay", [0.3, 1, 3, 60])
def test_live_outputs_come_within_the_delay_and_are_not_cached(delay, tmp_path, monkeypatch):
    network, samples, outputs = ChunkedNetwork(Windows(), RATE, "windows"), noise(30), []
    monkeypatch.setenv("GOVOR_CACHE", str(tmp_path))
    stream = network.stream(delay)
    for end in range(37, len(samples) + 37, 37):
        outputs += stream.feed(samples[end - 37 : end])
        assert min(end, len(samples)) / RATE - 0.02 * sum(map(len, outputs)) < delay + 1e-9
    assert np.array_equal(np.vstack([*outputs, *stream.end()]), Windows()(samples))
    assert not list(tmp_path.iterdir())


def test_a_live_stream_guesses_at_the_frames_that_it_has_not_given_out():
    samples, given = noise(12), 0
    stream = ChunkedNetwork(Windows(), RATE, "windows").stream(3)
    for end in range(100, len(samples), 100):
        given += sum(map(len, stream.feed(samples[end - 100 : end])))
        guessed = len(stream.provisional)
        assert np.array_equal(stream.provisional, Windows()(samples)[given : given + guessed])
        assert end / RATE - 0.02 * (given + guessed) < 2.1


@pytest.mark.parametrize(("level", "skipped"), [(1e-5, True), (1e-3, True), (1e-2, False)])
def test_long_silence_is_skipped_and_the_speech_keeps_its_times(level, skipped):
    samples = np.concatenate([noise(4, level), noise(2), noise(9, level), noise(1), noise(2, level)])
    network = ChunkedNetwork(run := Windows(), RATE, f"silence at {level}", logits=True)
    outputs, whole = np.vstack(list(network.outputs([samples]))), Windows()(samples)
    assert outputs.shape == whole.shape and run.lengths[-1] == (7000 if skipped else 18_000)
    for speech in np.s_[180:320], np.s_[730:]:
        assert np.array_equal(outputs[speech], whole[speech])


@pytest.mark.parametrize("logits", [True, False])
def test_any_network_is_spared_digital_silence(logits):
    samples = np.concatenate([noise(1, 0), noise(2), noise(1, 0), noise(1)])
    network = ChunkedNetwork(run := Windows(), RATE, "zeros", logits=logits)
    outputs, whole = np.vstack(list(network.outputs([samples]))), Windows()(samples)
    assert outputs.shape == whole.shape and run.lengths[-1] == 3400
    for speech in np.s_[50:149], np.s_[200:]:
        assert np.array_equal(outputs[speech], whole[speech])


def test_faint_speech_is_not_silence():
    syllables = np.repeat(np.tile([1, 1, 0.2], 20), 100).astype(np.float32)
    samples = np.concatenate([noise(1), syllables * noise(6, 3e-4)])
    list(ChunkedNetwork(run := Windows(), RATE, "faint speech", logits=True).outputs([samples]))
    assert run.lengths[-1] == len(samples)


def test_frames_beyond_the_audio_are_taken_off_without_changing_the_greedy_text():
    rng = np.random.default_rng(0)
    for count in range(6):
        logits = rng.normal(size=(40, 3))
        cut = without_repeats(logits, count)
        assert len(cut) == 40 - count
        assert [n for n, _ in groupby(cut.argmax(axis=1))] == [n for n, _ in groupby(logits.argmax(axis=1))]


def test_the_cache_of_a_large_vocabulary_is_small_and_the_same_on_every_run(tmp_path, monkeypatch):
    monkeypatch.setenv("GOVOR_CACHE", str(tmp_path))
    logits = np.random.default_rng(0).normal(0, 3, (50, 10_000)).astype(np.float32)
    first = OutputCache(lambda _: logits, "wide", logits=True)(noise(1))
    assert np.array_equal(OutputCache(None, "wide", logits=True)(noise(1)), first)
    (file,) = tmp_path.glob("*/network-outputs/*/*")
    assert file.stat().st_size < logits.nbytes / 60
    assert np.array_equal(np.sort(first)[:, -100:], np.sort(logits)[:, -100:])
    assert np.array_equal(first.argmax(axis=1), logits.argmax(axis=1))
    assert logsumexp(first, axis=1) == pytest.approx(logsumexp(logits, axis=1), abs=1e-4)
    file.write_bytes(file.read_bytes()[:999])
    assert np.array_equal(OutputCache(lambda _: logits, "wide", logits=True)(noise(1)), first)


def test_one_recording_runs_on_all_the_jobs_cores_at_once_and_gives_the_same():
    together = threading.Barrier(3, timeout=60)

    def run(samples):
        if len(samples) > 2 * RATE:  # not the probes
            together.wait()
        return Windows()(samples)

    samples, cores = noise(120), pickle.loads(pickle.dumps(SharedCores(3)))
    outputs = ChunkedNetwork(run, RATE, "three at once").outputs(np.split(samples, 12), cores)
    assert np.array_equal(np.vstack(list(outputs)), Windows()(samples))
