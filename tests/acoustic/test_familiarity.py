"""Telling familiar speech from strange, on Gaussian features."""

from itertools import pairwise, product

import numpy as np
import pytest

from govor.acoustic import familiarity
from govor.acoustic.familiarity import Clues, Familiarity, HeardFrames, Passage
from govor.corpus.corpus import Corpus, Utterance
from govor.training.familiarity import fit_familiarity

PDFS, WIDTH = 4, 30
MEANS = 5 * np.random.default_rng(0).normal(size=(PDFS, WIDTH))


def speech(random, voice=0.0, spread=1.0, entropy=0.3):
    pdfs = random.integers(PDFS, size=150)
    features = (MEANS[pdfs] + voice + spread * random.normal(size=(150, WIDTH))).astype(np.float32)
    return HeardFrames(features, pdfs, np.ones(150, bool), np.full(150, entropy, np.float32))


def fitted(voices, utterances, random):
    heard = {(n, k): speech(random, voice) for n, voice in enumerate(voices) for k in range(utterances)}
    keys = {f"{n}-{k}": (n, k) for n, k in heard}
    corpus = Corpus(Utterance(key, str(n), ()) for key, (n, _) in keys.items())
    return fit_familiarity(corpus, lambda utterance: heard[keys[utterance.id]], PDFS)


def strange_share(model, utterances):
    return np.mean([model.passages(model.clues(frames))[0].is_strange for frames in utterances])


def test_new_speakers_of_the_same_kind_are_familiar_and_others_are_not():
    random = np.random.default_rng(1)
    voices = 0.3 * random.normal(size=(140, WIDTH))
    model, new = fitted(voices[:40], 3, random), voices[40:]
    assert strange_share(model, (speech(random, voice) for voice in new)) < 0.35
    assert strange_share(model, (speech(random, 3 * voice) for voice in new)) > 0.95
    assert strange_share(model, (speech(random, voice, spread=1.2) for voice in new)) > 0.95
    assert strange_share(model, (speech(random, voice, entropy=0) for voice in new)) > 0.8


def test_a_model_of_one_speaker_knows_only_that_speaker():
    random = np.random.default_rng(2)
    own, other = 0.5 * random.normal(size=(2, WIDTH))
    model = fitted([own], 40, random)
    assert strange_share(model, (speech(random, own) for _ in range(50))) < 0.45
    assert strange_share(model, (speech(random, other) for _ in range(50))) == 1
    assert fitted([own], 4, random) is None


def test_passages_meet_in_pauses_and_silence_is_not_strange():
    model = Familiarity(np.zeros((1, 2)), np.eye(2), usual=1, limit=2)
    levels = np.repeat([0, 1, 0, 1, 0, 3, 0, 3], [10, 120, 40, 120, 40, 120, 40, 20])
    offsets = levels[:, None] * np.resize([[1, 1], [-1, -1]], (len(levels), 2))
    clues = Clues(levels > 0, offsets, np.ones(len(levels)))
    assert model.passages(clues) == [Passage(0, 310, False), Passage(310, 510, True)]
    assert model.passages(clues.between(0, 10)) == [Passage(0, 10, False)]


@pytest.mark.parametrize("seed", range(20))
def test_smoothing_finds_the_cheapest_kinds(seed):
    excesses = np.random.default_rng(seed).normal(0, 0.7, 1 + seed % 7)

    def cost(kinds):
        switches = sum(one != two for one, two in pairwise(kinds))
        return excesses[~np.array(kinds)].sum() + familiarity._SWITCH_COST * switches

    best = min(product([False, True], repeat=len(excesses)), key=cost)
    assert tuple(familiarity._smoothed(excesses.tolist())) == best
