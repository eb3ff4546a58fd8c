"""A phone model's lattices, with the letters that its network writes."""

import math

import numpy as np
import pytest
from ctc_toy import LABELS, say
from toy import lexicon_of, make_model, speak, uniform_lm

from govor.acoustic.ctc.model import CtcModel
from govor.acoustic.letter_scores import LetterOutputs, ScoresWithLetters
from govor.search.kinds import make_decoder
from govor.search.options import Pruning, Weights

LEXICON = lexicon_of(to="ab", too="ab", be={"ca": 0.7, "cb": 0.3}, **{"4": "bcb"})


def decoded(tmp_path, phones, letters, mode="sum", weight=1.0, **weights):
    random, ctc = np.random.default_rng(0), CtcModel(LABELS)
    model = make_model(random, states=(3,), context=False)
    vars(model)["letter_outputs"] = LetterOutputs(ctc.phones, ctc.phones.blank, weight)
    features, starts = speak(random, model, phones, noise=0.3)
    frames = ["_"] * len(features)
    for start, end, word in zip(starts, [*starts[1:], starts[-1] + 12], letters, strict=True):
        for frame, letter in zip(np.linspace(start, end - 1, len(word) + 1), word + "|", strict=True):
            frames[int(frame)] = letter
    likelihoods = -0.5 * np.square(features[:, None] - model.gmms.means).sum(axis=2, dtype=np.float32)
    scores = ScoresWithLetters(likelihoods, ctc.frame_scores(say(frames)))
    lm = uniform_lm(tmp_path / "lm.arpa", list(LEXICON))
    decoder = make_decoder(model, LEXICON, lm, mode, Weights(lm_weight=2, **weights), Pruning())
    return [each.word for each in decoder.decode(scores).words]


@pytest.mark.parametrize("mode", ["base", "max", "sum"])
def test_letters_choose_between_homophones(tmp_path, mode):
    assert decoded(tmp_path, ["ab", "ca", "ab"], ["to", "be", "too"], mode) == ["to", "be", "too"]


def test_clear_phones_overrule_wrong_letters(tmp_path):
    assert decoded(tmp_path, ["ca", "cb"], ["to", "be"]) == ["be", "be"]


def test_a_word_outside_the_lexicon_is_spelled_unless_that_is_forbidden(tmp_path):
    phones, letters = ["ca", "acac", "ca"], ["be", "zyx", "be"]
    assert decoded(tmp_path, phones, letters) == ["be", "zyx", "be"]
    assert set(decoded(tmp_path, phones, letters, spelling_cost=math.inf)) <= LEXICON.keys()


def test_a_word_that_the_network_cannot_write_is_left_to_the_phones(tmp_path):
    assert decoded(tmp_path, ["ca", "bcb"], ["be", "four"]) == ["be", "4"]
