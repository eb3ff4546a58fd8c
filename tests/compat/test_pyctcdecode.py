import inspect
import math

import numpy as np
import pytest
from ctc_toy import LABELS, WORDS, frames_of, say
from toy import uniform_lm

from govor.pyctcdecode import BeamSearchDecoderCTC, build_ctcdecoder

LOWER = [label.lower() for label in LABELS]
UNSURE = say([*"_the_|ca", {"t": math.log(0.6), "p": math.log(0.3), "b": math.log(0.1)}, *"__"], sureness=30)


@pytest.fixture
def arpa(tmp_path):
    uniform_lm(tmp_path / "lm.arpa", [*WORDS, "<unk>"])
    return str(tmp_path / "lm.arpa")


def test_beams_have_its_shape_and_its_scores(arpa):
    first, second = build_ctcdecoder(LOWER, arpa, alpha=0.7, beta=1).decode_beams(UNSURE)[:2]
    assert (first[0], first[2]) == ("the cat", [("the", (1, 4)), ("cat", (6, 9))])
    lm_score = -3 * math.log(len(WORDS) + 2)
    assert first[3:] == pytest.approx((math.log(0.6), math.log(0.6) + 0.7 * lm_score + 2), abs=1e-3)
    assert (second[0], second[3]) == ("the cap", pytest.approx(math.log(0.3), abs=1e-3))


def test_hotwords_unigrams_and_unknown_words(arpa):
    decoder = build_ctcdecoder(LOWER, arpa)
    assert decoder.decode(UNSURE, hotwords=["cap"]) == "the cap"
    assert decoder.decode(UNSURE, hotwords=["cab", "zoo"]) == "the cab"
    assert decoder.decode(UNSURE) == "the cat"
    assert decoder.decode(say(frames_of("see the zookeeper"))) == "see the zookeeper"
    assert build_ctcdecoder(LOWER, arpa, unigrams=["the", "cap"]).decode(UNSURE) == "the cap"


def test_without_an_lm_it_is_greedy_and_the_blank_may_come_last():
    decoder, logits = build_ctcdecoder([" ", *LABELS[2:]]), np.roll(UNSURE, -1, axis=1)
    assert decoder.decode(logits) == decoder.decode(np.exp(logits)) == "THE CAT"
    assert decoder.decode(logits, hotwords=["CAB"], hotword_weight=3) == "THE CAB"
    assert decoder.decode(logits[:0]) == ""
    with pytest.raises(ValueError, match="columns"):
        decoder.decode(logits[:, 1:])


@pytest.mark.parametrize("pool", [None, object()])
def test_batches(arpa, pool):
    decoder, batch = build_ctcdecoder(LOWER, arpa), [UNSURE, say(frames_of("a mat"))]
    assert decoder.decode_batch(pool, batch, beam_width=20) == ["the cat", "a mat"]
    assert decoder.decode_beams_batch(pool, batch, 20)[1][0][:2] == (
        "a mat",
        [("a", (2, 3)), ("mat", (5, 10))],
    )


def test_the_arguments_and_frames_are_those_of_pyctcdecode_itself():
    theirs = pytest.importorskip("pyctcdecode")

    def arguments(function):
        return [(each.name, each.default) for each in inspect.signature(function).parameters.values()]

    assert arguments(build_ctcdecoder) == arguments(theirs.build_ctcdecoder)
    for name in "decode", "decode_beams", "reset_params":
        assert arguments(getattr(BeamSearchDecoderCTC, name)) == arguments(
            getattr(theirs.BeamSearchDecoderCTC, name)
        )
    ours, expected = (
        build(LOWER).decode_beams(UNSURE)[0] for build in (build_ctcdecoder, theirs.build_ctcdecoder)
    )
    assert ours[:3] == expected[:3]
    assert ours[3:] == pytest.approx(expected[3:], abs=1e-3)
