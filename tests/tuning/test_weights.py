import logging
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from toy import make_lexicon, make_lm, make_model, write_speech

import govor
from govor.corpus.corpus import Corpus, Utterance
from govor.search.options import Weights
from govor.tuning import weights as tuning
from govor.tuning.dev_set import DevSet
from govor.tuning.grid import Grid

CENTRE = Weights(lm_weight=10, word_penalty=0)


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    rng, folder = np.random.default_rng(0), tmp_path_factory.mktemp("world")
    model = make_model(rng, "abcd", states=(2,), context=False, dim=4)
    lexicon = make_lexicon(rng, "stuvwxyz", "abcd", lengths=(2, 3))
    inputs = {"lexicon": lexicon, "lm": make_lm(rng, folder / "lm.arpa", "stuvwxyz", 2)}
    noisy = write_speech(rng, folder / "noisy", model, lexicon, 80, noise=1.5)
    return model, noisy, inputs


def with_default(model, lm_weight):
    other = replace(model)
    vars(other)["defaults"] = replace(model.defaults, lm_weight=lm_weight, word_penalty=0)
    return other


@pytest.mark.parametrize(("default", "start"), [(2, 150), (150, None), (0.03, None)])
def test_the_scale_is_found_before_the_whole_set_is_decoded(world, default, start, caplog):
    model, dev, inputs = world
    good = govor.tune(with_default(model, 2), dev, **inputs)
    with caplog.at_level(logging.INFO):
        found = govor.tune(with_default(model, default), dev, weights=Weights(lm_weight=start), **inputs)
    assert found.wer <= good.wer + 1.5
    assert caplog.text.count("decoding again") <= 1


def test_defaults_that_are_not_clearly_beaten_stay(world):
    model, dev, inputs = world
    few = govor.read_corpus(dev)[:2]
    tuned = govor.tune(with_default(model, 2), few, weights=Weights(lm_weight=2.2), **inputs)
    assert tuned.weights == Weights(lm_weight=2, word_penalty=0)


def bowl(weights):
    across = np.log(weights.lm_weight / 11.7) / np.log(1.08)
    along = 2 * (weights.word_penalty + 0.5)
    return (
        500 + 3 * across**2 + 2 * along**2 + across * along + 80 * (weights.pronunciation_weight - 1.25) ** 2
    )


@pytest.mark.parametrize(("far_gain", "found"), [(20, True), (8, False)])
def test_an_unclear_step_is_followed_but_only_a_clear_gain_is_kept(far_gain, found, monkeypatch):
    corpus = Corpus(Utterance(f"u{n:03}", "s", (f"w{n}",)) for n in range(200))
    dev = DevSet(corpus, {each.id: each.words for each in corpus})

    def errors(weights):
        counts = np.full(200, 2)
        if weights != CENTRE:  # any change moves errors about, which hides a small gain
            counts[:40], counts[40:80] = 1, 3
        counts[100 : 100 + round(min(far_gain, 20 * np.log2(weights.lm_weight / 10)))] -= 1
        return counts

    lattices = SimpleNamespace(errors=errors, total_errors=lambda weights: errors(weights).sum())
    monkeypatch.setattr(tuning, "DevLattices", lambda *_: lattices)
    monkeypatch.setattr(tuning, "pickled_as_call", lambda *_: None)
    decoder = SimpleNamespace(mode="plain", changed=None, pruning=None)
    assert tuning._search(decoder, CENTRE, CENTRE, None, dev, 1, exploring=False).weights == CENTRE
    chosen = tuning._search(decoder, CENTRE, CENTRE, None, dev, 1, exploring=True).weights
    assert chosen.lm_weight > 17 if found else chosen == CENTRE


def test_one_lucky_point_does_not_draw_the_search():
    def errors(weights):
        return round(bowl(weights)) - 45 * (weights == Weights(lm_weight=8.57, word_penalty=0))

    two, four = Grid(CENTRE).minima(errors, with_variants=True)
    assert errors(Weights(lm_weight=8.57, word_penalty=0)) < errors(two) + 10
    assert bowl(two) <= bowl(Weights(lm_weight=11.7, word_penalty=-0.5)) + 5
    assert four.pronunciation_weight == 1.25


def test_a_flat_count_leaves_the_weights_alone():
    assert list(Grid(CENTRE).minima(lambda _: 7, with_variants=True)) == [CENTRE, CENTRE]


@pytest.mark.parametrize(
    ("gains", "clear"),
    [
        (lambda speaker, sentence: speaker == sentence, True),
        (lambda speaker, sentence: speaker == 0, False),
        (lambda speaker, sentence: sentence == 0, False),
    ],
)
def test_a_gain_on_one_sentence_or_one_speaker_is_not_clear(gains, clear):
    cells = [(speaker, sentence) for speaker in range(10) for sentence in range(10)]
    corpus = Corpus(Utterance(f"{a}-{b}", f"s{a}", (f"w{b}",)) for a, b in cells)
    dev = DevSet(corpus, {each.id: each.words for each in corpus})
    before = np.array([int(gains(*cell)) for cell in cells])
    assert dev.clearly_fewer(np.zeros_like(before), than=before) == clear
