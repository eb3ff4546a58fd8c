from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import soundfile
from kaldi_made import FILES
from kaldi_made.networks import NETWORKS

import govor
from govor.acoustic.nnet3.chunks import Chunking
from govor.acoustic.nnet3.computation import Computation
from govor.acoustic.nnet3.ivectors import RunningIvectors
from govor.acoustic.nnet3.streaming import LoopedNetwork
from govor.kaldi.archive import read_archive

AUDIO = FILES / "test/s0-00.wav"
SAMPLES = soundfile.read(AUDIO, dtype="float32")[0]
RAW = dict(read_archive(FILES / "test/feats.ark"))["s0-00"]


def streamed(model, delay, cuts=()):
    scorer, edges = model.audio_scorer(delay), [0, *cuts, len(SAMPLES)]
    found = [each for start, end in pairwise(edges) for each in scorer.feed(SAMPLES[start:end])]
    return np.concatenate([each.matrix() for each in (*found, *scorer.end())])


@pytest.mark.parametrize("folder", [*(f"nnet3/{name}" for name in NETWORKS), "tri"])
def test_samples_without_a_delay_score_as_their_file_does(folder):
    model, corpus = govor.load_model(FILES / folder), govor.read_corpus(AUDIO)
    np.testing.assert_array_equal(streamed(model, None, [5000]), model.bind(corpus, 1)(corpus[0]).matrix())


@pytest.mark.parametrize("name", NETWORKS)
def test_live_scores_do_not_depend_on_how_the_samples_are_cut(name):
    model = govor.load_model(FILES / "nnet3" / name)
    cuts = np.sort(np.random.default_rng(0).integers(len(SAMPLES), size=60))
    whole = streamed(model, 1.0)
    assert len(whole) == len(streamed(model, None))
    np.testing.assert_array_equal(streamed(model, 1.0, cuts), whole)


@pytest.mark.parametrize("frames", [1, 9, 21])
@pytest.mark.parametrize(("name", "step"), [("tdnnf", 3), ("lstm", 3), ("lstm", 1), ("tdnn", 1), ("tdnn", 3)])
def test_looping_gives_what_one_long_chunk_gives(name, step, frames):
    network = govor.load_model(FILES / "nnet3" / name).network
    looped = LoopedNetwork(network, Chunking(step), None, None, frames)
    (expected,) = Chunking(step, 10_000).run(network, RAW, np.zeros((1, network.ivector_dim), np.float32))
    np.testing.assert_allclose(np.concatenate(list(looped.accept(RAW, last=True))), expected, atol=1e-3)


def test_each_live_chunk_takes_the_latest_ivector(monkeypatch):
    model, given, run = govor.load_model(FILES / "nnet3/tdnnf"), [], Computation.run
    monkeypatch.setattr(Computation, "run", lambda *each: given.append(each[2][0]) or run(*each))
    list(LoopedNetwork(model.network, model.chunking, model.extractor, None, 21).accept(RAW[:100], False))
    # A chunk's last output is frame 18 of it, the network reads 5 frames on, and the extractor needs 3.
    latest = [(start + 18 + 5 - 3) // 10 for start in range(0, 84, 21)]
    np.testing.assert_allclose(given, RunningIvectors(model.extractor).accept(RAW, True)[latest], atol=1e-4)


def test_scores_lag_by_no_more_than_the_delay():
    model = govor.load_model(FILES / "nnet3/tdnnf")
    scorer, frames = model.audio_scorer(0.3), 0
    for end in range(80, len(SAMPLES), 80):
        frames += sum(each.num_frames for each in scorer.feed(SAMPLES[end - 80 : end]))
        assert end / 8000 - frames * model.frame_shift <= 0.3


def test_a_stream_has_partial_results():
    recognizer = govor.Recognizer(FILES / "nnet3/tdnnf", lexicon=FILES / "lexicon.txt", lm=FILES / "lm.arpa")
    stream = recognizer.stream()
    stream.feed_audio(SAMPLES[:12_000], 8000)
    assert stream.partial


def test_a_model_that_cannot_take_samples_says_why():
    with pytest.raises(govor.GovorError, match="feature configuration is missing"):
        replace(govor.load_model(FILES / "nnet3/tdnn"), feature_config=None).audio_scorer()
    with pytest.raises(govor.GovorError, match="GMM model cannot stream"):
        govor.load_model(FILES / "tri").audio_scorer(1.0)
