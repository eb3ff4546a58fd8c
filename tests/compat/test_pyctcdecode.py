import copy
import importlib
import inspect
import math
import pickle

import numpy as np
import pytest
from ctc_toy import LABELS, WORDS, frames_of, say
from toy import uniform_lm, write_arpa

from govor.pyctcdecode import Alphabet, BeamSearchDecoderCTC, LanguageModel, build_ctcdecoder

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


@pytest.mark.parametrize("alpha", [0, 0.1, 0.5, 2])
@pytest.mark.parametrize("beta", [-2, 1.5, 3])
def test_clear_speech_is_heard_at_every_weight_and_beam(arpa, alpha, beta):
    decoder, logits = (
        build_ctcdecoder(LOWER, arpa, alpha=alpha, beta=beta),
        say(frames_of("a cat sat"), sureness=30),
    )
    for beam in {"beam_width": 1}, {"beam_width": 5}, {"beam_prune_logp": 0.0}, {"hotwords": ["", " "]}:
        assert decoder.decode(logits, **beam) == "a cat sat"
    assert decoder.decode(logits, hotwords=["cat"], hotword_weight=20.0) == "a cat sat"
    if alpha < 2:  # a word outside the LM must not be cut into the LM's words
        assert decoder.decode(say(frames_of("the seamat sat"), sureness=30)) == "the seamat sat"


def test_a_words_frames_are_those_of_its_own_letters(arpa):
    logits = say([*"cat", {"_": -0.2, "x": 0}, {"_": -0.2, "y": 0}, *"|sat"])
    assert build_ctcdecoder(LOWER, arpa).decode_beams(logits)[0][2] == [("cat", (0, 3)), ("sat", (6, 9))]


def test_without_an_lm_capitals_and_punctuation_stay():
    labels = ["", " ", *"catC,"]
    logits = 12 * np.eye(len(labels))[[labels.index(each) for each in "Cat, cat"]]
    assert build_ctcdecoder(labels).decode(logits, beam_width=1) == "Cat, cat"


@pytest.mark.parametrize("padding", [0, -100])
def test_padded_rows_add_no_words(arpa, padding):
    padded = np.vstack([UNSURE, np.full((20, len(LOWER)), padding)])
    assert build_ctcdecoder(LOWER, arpa).decode(padded) == "the cat"


def test_a_copy_keeps_the_weights_and_the_unigrams(arpa, tmp_path):
    decoder = BeamSearchDecoderCTC(
        Alphabet.build_alphabet(LOWER), LanguageModel(arpa, ["the", "cap"], beta=0.5)
    )
    decoder.reset_params(alpha=0.8)
    decoder.save_to_dir(tmp_path / "saved")
    module = importlib.import_module("govor.pyctcdecode.decoder")  # as T-one imports it
    loaded = module.BeamSearchDecoderCTC.load_from_dir(tmp_path / "saved")
    assert decoder.decode(UNSURE) == "the cap"
    for other in pickle.loads(pickle.dumps(decoder)), copy.deepcopy(decoder), loaded:
        assert other.decode_beams(UNSURE) == decoder.decode_beams(UNSURE)


def test_each_reads_what_the_other_saved_and_a_state_carries_the_context(tmp_path):
    theirs = pytest.importorskip("pyctcdecode")
    pytest.importorskip("kenlm")
    unigrams = {(word,): (-1, 0) for word in ["<s>", "</s>", "<unk>", *WORDS]}
    write_arpa(arpa := tmp_path / "lm.arpa", unigrams | {("the", "cap"): (-0.1, 0)})
    for name, writer, reader in [
        ("ours", build_ctcdecoder, theirs.BeamSearchDecoderCTC),
        ("theirs", theirs.build_ctcdecoder, BeamSearchDecoderCTC),
    ]:
        (tmp_path / name).mkdir()
        writer(LOWER, str(arpa), alpha=0.9).save_to_dir(str(tmp_path / name))
        decoder = reader.load_from_dir(str(tmp_path / name))
        assert decoder._language_model.alpha == 0.9
        assert (decoder.decode(UNSURE), decoder.decode(UNSURE[6:])) == ("the cap", "cat")
    state = decoder.decode_beams(UNSURE[:6])[0][1]
    assert decoder.decode(UNSURE[6:], lm_start_state=state) == "cap"
