import numpy as np
import pytest
from ctc_toy import LABELS, WORDS, frames_of, recognizer, say
from toy import lexicon_of, make_model, speak, uniform_lm

from govor.acoustic.alphabet import spelled_lexicon
from govor.acoustic.ctc.model import CtcModel
from govor.lexicon.lexicon import Variant
from govor.pipeline.recognizer import Recognizer


def streamed(decoder, scores, cuts, pause=None):
    stream, lattices = decoder.stream(pause), []
    for piece in np.split(scores, cuts):
        buffer = piece.copy()
        lattices += stream.feed(buffer)
        buffer[:] = 0
        stream.partial()
    return [(each.words, each.nbest(3)) for each in lattices + stream.end()]


def ctc_problem(rng, tmp_path, mode):
    lexicon = spelled_lexicon(WORDS, "words").updated({"the": [Variant(tuple("the")), Variant(tuple("ze"))]})
    frames = [
        f for _ in range(60) for f in frames_of(" ".join(rng.choice([*WORDS, "ze", "quiz"], 4))) + ["_"] * 30
    ]
    logits = say(frames, sureness=14)
    return recognizer(tmp_path, lexicon=lexicon, mode=mode), logits + rng.normal(0, 2.5, logits.shape)


def hmm_problem(rng, tmp_path, mode):
    model, lexicon = make_model(rng, "abcdef", (3,)), lexicon_of(x={"abc": 0.5, "adc": 0.5}, y="def", z="fb")
    features = [speak(rng, model, rng.choice(["abc", "adc", "def", "fb"], 50), 2)[0] for _ in range(9)]
    decoder = Recognizer(model, lexicon=lexicon, lm=uniform_lm(tmp_path / "lm.arpa", "xyz"), mode=mode)
    return decoder, model.gmms.scores(np.vstack(features)).matrix()


@pytest.mark.parametrize("mode", ["max", "sum"])
@pytest.mark.parametrize("problem", [ctc_problem, hmm_problem])
def test_streaming_gives_the_offline_result_however_the_input_is_cut(problem, mode, tmp_path):
    rng = np.random.default_rng(0)
    decoder, scores = problem(rng, tmp_path, mode)
    offline = [(each.words, each.nbest(3)) for each in decoder.lattices(scores)]
    assert len(offline) > 1
    cuts = sorted([0, 1, 2, 2, *rng.integers(0, len(scores), 60)])
    assert streamed(decoder, scores, cuts) == offline
    assert streamed(decoder, scores, cuts, pause=0.05) == streamed(decoder, scores, [], pause=0.05)


def test_a_pause_ends_a_phrase_and_partial_shows_the_open_one(tmp_path):
    stream = recognizer(tmp_path).stream(pause=0.5)
    assert stream.partial() == ""
    assert stream.feed(say([*"_" * 100, *frames_of("the cat")])) == []
    assert stream.partial() == "the cat"
    assert [each.text for each in stream.feed(say([*"_" * 30, *frames_of("sat on")]))] == ["the cat"]
    assert stream.partial() == "sat on"
    assert [each.text for each in stream.end()] == ["sat on"]
    assert stream.end() == []


def test_two_streams_do_not_disturb_each_other(tmp_path):
    decoder = recognizer(tmp_path)
    streams = {text: decoder.stream() for text in ("the cat sat", "see the mat")}
    for at in range(len(frames_of("the cat sat"))):
        for text, stream in streams.items():
            stream.feed(say(frames_of(text)[at : at + 1]))
    assert [stream.end()[0].text for stream in streams.values()] == list(streams)


@pytest.mark.parametrize("gap", [30, 0])
def test_an_hour_is_held_a_phrase_at_a_time_and_keeps_its_times(gap, tmp_path):
    sentence = [*"the|cat|sat|", *"_" * gap]
    block, repeats = say(sentence * 50), 180_000 // (50 * len(sentence)) if gap else 20
    stream = Recognizer(CtcModel(LABELS), lm=uniform_lm(tmp_path / "lm.arpa", WORDS)).stream()
    starts = []
    for last in [False] * repeats + [True]:
        for lattice in stream.end() if last else stream.feed(block):
            assert (lattice.frames[-1] - lattice.frames[0]) * 0.02 <= 90
            starts += [word.start for word in lattice.segments()]
    assert starts == [n * len(sentence) + at for n in range(50 * repeats) for at in (0, 4, 8)]
