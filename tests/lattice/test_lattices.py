import math

import numpy as np
import pytest
from ctc_toy import LABELS, WORDS, frames_of, recognizer, say
from toy import make_lexicon, make_lm, make_model, random_scores, write_arpa

from govor.acoustic.ctc.model import CtcModel
from govor.lattice.confidence import fit_calibration
from govor.lattice.from_search import word_lattice
from govor.lattice.lattice import Entry, Lattice, Scoring
from govor.lattice.rescoring import Rescorer
from govor.pipeline.recognizer import Recognizer
from govor.search import _native
from govor.search.kinds import make_decoder
from govor.search.options import NO_PRUNING, Weights


def lattice_of(sentences, calibration=(1, 0)):
    """Separate paths, from {text: probability}."""
    words = sorted({word for text in sentences for word in text.split()})
    frames, arcs, ends = [0], [], []
    for text, probability in sentences.items():
        node = 0
        for place, word in enumerate(text.split(), 1):
            arcs.append((node, node := len(frames), words.index(word), 0, 0))
            frames.append(place)
        ends.append((node, -math.log(probability)))
    arcs += [(node, len(frames), -1, cost, 0) for node, cost in ends]
    entries = [Entry(word, 0, (), 0, 0, word, 0) for word in words]
    return Lattice([*frames, max(frames)], arcs, entries, Scoring(1, 0, calibration, None), 0.01)


def test_a_words_posterior_adds_up_over_the_paths_that_have_it_in_that_place():
    words = lattice_of({"a b c": 0.5, "a x c": 0.2, "b c": 0.2, "a b y c": 0.1}).words
    assert [word.confidence for word in words] == pytest.approx([0.8, 0.8, 1], abs=2e-3)


def test_minimum_risk_may_pick_words_that_are_on_no_one_path():
    lattice = lattice_of({"a b c": 0.4, "a x y": 0.3, "z x c": 0.3})
    assert (lattice.text, lattice.with_mbr().text) == ("a b c", "a x c")
    assert lattice_of({"a b": 0.4, "a x b": 0.3, "a x c": 0.3}).with_mbr().text == "a x b"
    assert lattice_of({"a x b c": 0.4, "a b c": 0.3, "a b d": 0.3}).with_mbr().text == "a b c"


def test_calibration_finds_how_often_sure_and_unsure_words_are_right():
    sure, unsure = {"a": 0.99, "b": 0.01}, {"a": 0.6, "b": 0.4}
    examples = [([lattice_of(sure)], ["a" if n % 5 else "b"]) for n in range(200)]
    examples += [([lattice_of(unsure)], ["b" if n % 4 else "a"]) for n in range(200)]
    calibration = fit_calibration(examples)
    assert lattice_of(sure, calibration).words[0].confidence == pytest.approx(0.8, abs=0.02)
    assert lattice_of(unsure, calibration).words[0].confidence == pytest.approx(0.25, abs=0.02)


def test_results_keep_the_costs_apart_and_name_the_variant(tmp_path):
    (tmp_path / "lexicon.txt").write_text("the 0.75 t h e\nthe 0.25 z e\ncat 1 c a t\ncap 1 c a p\n")
    unigrams = {(word,): (-1, 0) for word in ["<s>", "</s>", "the", "cat", "cap"]}
    lm = write_arpa(tmp_path / "lm.arpa", unigrams | {("the", "cat"): (-0.5, 0)})
    heard = say([*"_ze|ca", {"t": math.log(0.4), "p": math.log(0.6)}, "_"], sureness=30)
    (lattice,) = Recognizer(CtcModel(LABELS), lexicon=tmp_path / "lexicon.txt", lm=lm).lattices(heard)
    the, cat = lattice.words
    assert (the.word, the.variant, the.phones, the.start, the.end) == ("the", 1, ("Z", "E"), 0.02, 0.06)
    assert the[-3:] == pytest.approx((0, -math.log(0.25), math.log(10)), abs=1e-4)
    assert cat[-3:] == pytest.approx((-math.log(0.4), 0, math.log(10) / 2), abs=1e-4)
    first, second = lattice.nbest(2)
    assert (first.text, second.text) == ("the cat", "the cap")
    gap = (second.acoustic_cost - first.acoustic_cost) / 1.25 + second.lm_cost - first.lm_cost
    assert second.cost - first.cost == pytest.approx(gap, abs=1e-4)


class WholeSentences:
    def __init__(self, lm):
        self.words, self.score_words = lm.words, lm.score_words


@pytest.mark.parametrize("seed", range(6))
def test_rescoring_gives_each_path_the_new_models_cost(seed, tmp_path):
    rng = np.random.default_rng(seed)
    model, lexicon = make_model(rng), make_lexicon(rng)
    old, new = (make_lm(rng, tmp_path / f"{n}.arpa", "xyz", n) for n in (1 + seed % 2, 4))
    decoder = make_decoder(
        model, lexicon, old, "sum" if seed % 3 else "max", Weights(lm_weight=2), NO_PRUNING
    )
    search = decoder.search(3)
    assert not list(search.feed(random_scores(rng, model, 14)[1]))
    lattice = word_lattice(search.end()[0])
    expected = {
        each.text: each.cost - each.lm_cost - math.log(10) * new.sentence_log10(each.text.split())
        for each in lattice.nbest(100)
    }
    assert len(expected) > 1
    for lm in new, WholeSentences(new):
        (best,) = Rescorer(old, lm)(lattice).nbest(1)
        assert best.text == min(expected, key=expected.get)
        assert best.cost == pytest.approx(expected[best.text], abs=0.02 if seed % 3 else 1e-3)
        assert best.lm_cost == pytest.approx(-math.log(10) * new.sentence_log10(best.text.split()), abs=1e-4)


def test_rescoring_copes_with_words_that_either_model_lacks(tmp_path):
    decoder = recognizer(tmp_path)
    (lattice,) = decoder.lattices(say([*frames_of("zebra"), *"se", {"a": 0, "_": -1}, {"e": 0, "_": 0}]))
    new = write_arpa(
        tmp_path / "new.arpa", {(w.upper() if w in WORDS else w,): (-1, 0) for w in ["<s>", "</s>", "see"]}
    )
    assert lattice.text == "zebra sea"
    assert Rescorer(decoder._decoder.lm, new)(lattice).text == "zebra see"


@pytest.mark.parametrize("arcs", [[(1, 0, 0, 0, 0)], [(0, 2, 0, 0, 0)], [(0, 1, 0, math.nan, 0)], []])
def test_a_malformed_lattice_is_refused(arcs):
    with pytest.raises(ValueError, match="node"):
        _native.Lattice([0, 1], arcs, True)


def test_a_long_row_of_close_rivals_is_summed_without_trying_every_path():
    places = 60
    arcs = [(at, at + 1, word, 0.01 * word, 0.0) for at in range(places) for word in (0, 1)]
    lattice = _native.Lattice(list(range(places + 1)), arcs, True)
    labels = _native.Labels(np.arange(2, dtype=np.int32), np.zeros(2, np.float32), 2)
    ((cost, path),) = lattice.best_paths(labels, 1.0, 1, 2**30, 7.0)
    assert cost == 0 and [word for _, _, word, _, _ in path] == [0] * places
