from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import soundfile
from kaldi_made import FILES
from kaldi_made.networks import NETWORKS

import govor
from govor.acoustic.gmm import streaming as gmm_streaming
from govor.acoustic.nnet3.chunks import Chunking
from govor.acoustic.nnet3.computation import Computation
from govor.acoustic.nnet3.ivectors import RunningIvectors
from govor.acoustic.nnet3.streaming import LoopedNetwork
from govor.alignment import adaptation
from govor.kaldi.archive import read_archive
from govor.search.kinds import make_decoder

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


@pytest.mark.parametrize("folder", [*(f"nnet3/{name}" for name in NETWORKS), "tri"])
def test_live_scores_do_not_depend_on_how_the_samples_are_cut(folder):
    model = govor.load_model(FILES / folder)
    cuts = np.sort(np.random.default_rng(0).integers(len(SAMPLES), size=60))
    whole = streamed(model, 1.0)
    assert len(whole) == len(streamed(model, None))
    np.testing.assert_array_equal(streamed(model, 1.0, cuts), whole)


@pytest.mark.parametrize("frames", [1, 6, 9])
@pytest.mark.parametrize(("name", "step"), [("tdnnf", 3), ("lstm", 3), ("lstm", 1), ("tdnn", 1), ("tdnn", 3)])
def test_looping_gives_what_one_long_chunk_gives(name, step, frames):
    network = govor.load_model(FILES / "nnet3" / name).network
    looped = LoopedNetwork(network, Chunking(step), None, None, frames)
    (expected,) = Chunking(step, 10_000).run(network, RAW, np.zeros((1, network.ivector_dim), np.float32))
    np.testing.assert_allclose(np.concatenate(list(looped.accept(RAW, last=True))), expected, atol=1e-3)


def test_each_live_chunk_takes_the_latest_ivector(monkeypatch):
    model, given, run = govor.load_model(FILES / "nnet3/tdnnf"), [], Computation.run
    monkeypatch.setattr(Computation, "run", lambda *each: given.append(each[2][0]) or run(*each))
    list(LoopedNetwork(model.network, model.chunking, model.extractor, None, 9).accept(RAW[:100], False))
    # A chunk's last output is frame 6 of it, the network reads 5 frames on, and the extractor needs 3.
    latest = [(start + 6 + 5 - 3) // 10 for start in range(0, 89, 9)]
    np.testing.assert_allclose(given, RunningIvectors(model.extractor).accept(RAW, True)[latest], atol=1e-4)


def test_scores_lag_by_no_more_than_the_delay():
    model = govor.load_model(FILES / "nnet3/tdnnf")
    scorer, frames = model.audio_scorer(0.3), 0
    for end in range(80, len(SAMPLES), 80):
        frames += sum(each.num_frames for each in scorer.feed(SAMPLES[end - 80 : end]))
        assert end / 8000 - frames * model.frame_shift <= 0.3


def test_a_gmms_stream_has_partial_words_with_times():
    recognizer = govor.Recognizer(FILES / "tri", lexicon=FILES / "lexicon.txt", lm=FILES / "lm.arpa")
    stream = recognizer.stream(delay=1)
    stream.feed_audio(SAMPLES[:-800], 8000)
    early, text = stream.partial_words(), stream.partial()
    stream.feed_audio(SAMPLES[-800:], 8000)
    (lattice,) = stream.end()
    assert lattice.text == recognizer.transcribe_audio(AUDIO)
    assert text and text == " ".join(word.word for word in early)
    assert early[0][:3] == pytest.approx(lattice.words[0][:3])


def test_a_model_that_cannot_take_samples_says_why():
    with pytest.raises(govor.GovorError, match="feature configuration is missing"):
        replace(govor.load_model(FILES / "nnet3/tdnn"), feature_config=None).audio_scorer()


def test_a_live_gmm_has_the_files_scores_once_it_has_heard_the_whole_file():
    model = govor.load_model(FILES / "tri")
    np.testing.assert_allclose(streamed(model, 60.0), streamed(model, None), rtol=1e-4, atol=1e-3)
    assert not np.allclose(streamed(model, 0.3)[:10], streamed(model, None)[:10], rtol=1e-2)


def test_a_live_gmm_forgets_old_frames_however_the_samples_are_cut(monkeypatch):
    monkeypatch.setattr(gmm_streaming, "_MEAN_FRAMES", 40)
    model = govor.load_model(FILES / "tri")
    np.testing.assert_array_equal(streamed(model, 0.3, range(0, len(SAMPLES), 333)), streamed(model, 0.3))
    scorer = model.audio_scorer(0.3)
    scorer.feed(SAMPLES)
    assert len(scorer._raw) < 60 < len(RAW)


def test_samples_are_adapted_to_as_their_file_is_by_one_first_pass(shared, monkeypatch):
    an4, built = shared / "kaldi/en-an4", []
    monkeypatch.setattr(adaptation, "make_decoder", lambda *given: built.append(1) or make_decoder(*given))
    recognizer = govor.Recognizer(an4 / "tri-sat", lexicon=an4 / "lexicon.txt", lm=an4 / "uniform.arpa")
    speaker = next(iter(govor.read_corpus(shared / "speech/en-an4/test").by_speaker().values()))
    samples = np.concatenate([soundfile.read(one.audio.path, dtype="float32")[0] for one in speaker])

    def fit(model):
        scorer = model.audio_scorer()
        return np.mean(np.vstack([part.matrix() for part in (*scorer.feed(samples), *scorer.end())]).max(1))

    assert fit(recognizer._sampled_model) > fit(recognizer._decoder.model) + 1
    assert recognizer.transcribe_audio(samples, 16000) and built == [1]
