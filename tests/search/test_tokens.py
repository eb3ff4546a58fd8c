"""The word scorer and the token search, against trying every text of a toy model."""

import math
from collections import defaultdict

import numpy as np
import pytest
import soundfile
from token_toy import LABELS, LEXICON, ToyModel, ToyWindow, problem, readings, text_of

import govor
from govor.lattice.from_search import word_lattice
from govor.search.kinds import make_decoder
from govor.search.options import EXACT_SUM, NO_PRUNING
from govor.search.timings import words_of


@pytest.mark.parametrize("seed", range(12))
def test_a_texts_tokens_cost_what_its_cheapest_words_do(seed, tmp_path):
    lm, mode, weights = problem(seed, tmp_path)
    with make_decoder(ToyModel(), LEXICON, lm, mode, weights, NO_PRUNING).scorer() as scorer:
        for tokens in np.random.default_rng(seed).integers(1, len(LABELS), (40, 6)).tolist():
            read = scorer.start()
            for token in tokens:
                read = scorer.advance(read, token)
            cheapest = min(cost for _, cost in readings(tokens, lm, mode, weights))
            assert scorer.final_cost(read) == pytest.approx(cheapest, abs=1e-3)


@pytest.mark.parametrize("seed", range(24))
def test_without_pruning_the_search_equals_trying_every_text(seed, tmp_path):
    (lm, mode, weights), window = problem(seed, tmp_path), ToyWindow(seed, most_tokens=3)
    terms = defaultdict(list)
    for tokens, acoustic in window.every_text():
        for words, cost in readings(tokens, lm, mode, weights):
            terms[words].append(cost + acoustic / weights.lm_weight)
    add = (lambda costs: -np.logaddexp.reduce(np.negative(costs))) if mode == "sum" else min
    costs = {words: add(own) if words else min(own) for words, own in terms.items()}  # no words, no variants

    segment = make_decoder(ToyModel(), LEXICON, lm, mode, weights, NO_PRUNING, EXACT_SUM).decode(window)
    best = segment.best()
    assert best.cost == pytest.approx(min(costs.values()), abs=1e-3)
    assert best.cost == pytest.approx(costs[words_of(best.words)], abs=1e-3)
    listed = [cost for cost, _ in word_lattice(segment).paths(3, beam=math.inf)]
    assert listed == pytest.approx(sorted(costs.values())[:3], abs=1e-3)


def test_with_no_lm_the_likeliest_text_is_written_as_it_stands():
    recognizer = govor.Recognizer(ToyModel(), mode="max", pruning=NO_PRUNING)
    likeliest = [min(ToyWindow(second, 4).every_text(), key=lambda text: text[1])[0] for second in (0, 1)]
    expected = " ".join(map(text_of, likeliest)).split()
    assert expected and recognizer.transcribe_audio(np.zeros(32000), 16000).split() == expected


def test_a_token_model_gets_times_confidences_rescoring_and_tuning(tmp_path):
    lm, _, _ = problem(1, tmp_path)
    soundfile.write(tmp_path / "u.wav", np.random.default_rng(0).normal(0, 0.1, 48000), 16000)
    inputs = {"lm": lm, "pruning": govor.Pruning(max_active=8)}
    found = govor.decode(ToyModel(), tmp_path / "u.wav", lattices=True, **inputs)
    words = [word for lattice in found.lattices["u"] for word in lattice.words]
    assert len(found.lattices["u"]) == 3 and " ".join(word.word for word in words) == found.sentences["u"]
    times = [time for word in words for time in (word.start, word.end)]
    assert times == sorted(times) and 2 < times[-1] < 3
    assert all(0 < word.confidence < 1 for word in words)
    assert govor.decode(ToyModel(), tmp_path / "u.wav", rescore=lm, **inputs).text == found.text

    (tmp_path / "wav.scp").write_text(f"u {tmp_path / 'u.wav'}\n")
    (tmp_path / "text").write_text(f"u {found.sentences['u']}\n")
    assert govor.tune(ToyModel(), tmp_path, **inputs).wer == 0


def test_a_job_that_needs_frames_names_the_models_that_have_them(tmp_path):
    soundfile.write(tmp_path / "u.wav", np.zeros(16000), 16000)
    with pytest.raises(govor.GovorError, match="aligning needs a model that scores frames: a CTC network"):
        govor.align(ToyModel(), tmp_path / "u.wav")
