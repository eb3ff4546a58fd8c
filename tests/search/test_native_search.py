"""The search below the decoder: lattices, caches and input in pieces."""

import math

import numpy as np
import pytest
from toy import make_lexicon, make_lm, make_model, random_scores

from govor.acoustic._native import MatrixScores
from govor.search import _native, reference
from govor.search.lexicon_tree import LexiconTree
from govor.search.options import Weights


class Problem:
    def __init__(self, seed, tmp_path, frames, words="uvwxyz", spread=2):
        rng = np.random.default_rng(seed)
        self.model = make_model(rng)
        self.lexicon = make_lexicon(rng, words, silence_model=seed % 2)
        self.lm = make_lm(rng, tmp_path / "lm.arpa", words, 3)
        self.matrix, _ = random_scores(rng, self.model, frames, spread)
        self.tree = LexiconTree(self.model, self.lexicon, self.lexicon.edge_silence, "lexicon")
        lm_words = np.array([self.lm.word_ids[word] for word in words], np.int32)[self.tree.word_of_variant]
        costs = self.tree.variant_costs
        self.words = self.tree.word_labels(costs)
        self.labels = _native.Labels(lm_words, costs.astype(np.float32), len(self.lm.words))

    def search(self, lookahead=3):
        return _native.Search(self.tree.native, self.labels, self.lm.native, lookahead)

    def lattice(self, cuts=(), beam=8, lattice_beam=4, search=None, **options):
        search = search or self.search()
        search.begin(1, beam, beam, 2**30, lattice_beam, **options)
        for piece in np.split(self.matrix, cuts):
            search.advance(MatrixScores(np.ascontiguousarray(piece)))
        return search.end()

    def spelt(self, arcs):
        return tuple(self.tree.words[self.tree.locate(arc[2])[0]] for arc in arcs if arc[2] >= 0)


@pytest.mark.parametrize("seed", range(5))
def test_no_result_depends_on_the_cache_or_on_how_the_input_is_cut(seed, tmp_path):
    problem = Problem(seed, tmp_path, 100)
    warm = problem.search()
    arcs = problem.lattice(search=warm).arcs
    assert problem.lattice(search=warm).arcs == arcs
    assert problem.lattice(cache_bytes=0).arcs == arcs
    assert problem.lattice(cuts=[1, 33, 34, 70]).arcs == arcs


@pytest.mark.parametrize("horizon", [1, 3, 9])
@pytest.mark.parametrize("frames", [3, 8, 10, 11, 12, 32, 41, 70])
def test_the_lookahead_changes_nothing_without_pruning(frames, horizon, tmp_path):
    problem = Problem(frames, tmp_path, frames)
    plain, ahead = (
        problem.lattice(beam=math.inf, search=problem.search(lookahead)).best_paths(
            problem.words, 1, 3, beam=4
        )
        for lookahead in (0, horizon)
    )
    assert plain
    assert [(pytest.approx(cost, abs=1e-3), problem.spelt(arcs)) for cost, arcs in plain] == [
        (cost, problem.spelt(arcs)) for cost, arcs in ahead
    ]


def test_the_lookahead_finds_better_paths_in_a_narrow_beam(tmp_path):
    def cost(problem, lookahead):
        lattice = problem.lattice(beam=5, lattice_beam=0, search=problem.search(lookahead))
        return lattice.best_paths(problem.words, 1)[0][0]

    problems = [Problem(seed, tmp_path, 200) for seed in range(10)]
    assert sum(cost(problem, 4) < cost(problem, 0) for problem in problems) >= 8


@pytest.mark.parametrize("seed", range(20))
def test_the_lookahead_knows_every_way_through_the_tree(seed, tmp_path):
    problem = Problem(seed, tmp_path, 120, spread=8)

    def best_units(lookahead, beam):
        problem.lattice(search=(search := problem.search(lookahead)), beam=beam, trace_states=True)
        starts, _, _, units = np.array(search.best_states()).T
        return np.repeat(units, np.diff(starts, append=120)).tolist()

    units = best_units(0, math.inf)
    problem.matrix[np.arange(120), units] += 200  # so that a missing link would look far worse than the beam
    assert best_units(9, 30) == units


@pytest.mark.parametrize("seed", range(8))
def test_lattice_paths_are_real_paths_and_the_best_is_first(seed, tmp_path):
    problem = Problem(seed, tmp_path, 8)
    paths = problem.lattice(beam=math.inf, lattice_beam=6).best_paths(problem.words, 1, count=8, beam=6)
    assert len({problem.spelt(arcs) for _, arcs in paths}) == len(paths) > 1
    assert [cost for cost, _ in paths] == sorted(cost for cost, _ in paths)
    for rank, (cost, arcs) in enumerate(paths):
        words = problem.spelt(arcs)
        best = reference.words_cost(
            problem.model, problem.lexicon, words, problem.matrix, "max", Weights(lm_weight=1)
        )
        best -= math.log(10) * problem.lm.sentence_log10(words)
        assert cost >= best - 1e-3
        assert rank or cost == pytest.approx(best, abs=1e-3)


def test_acoustic_costs_are_kept_apart_from_the_rest(tmp_path):
    problem = Problem(3, tmp_path, 50)
    search = problem.search()
    ((_, arcs),) = problem.lattice(search=search, trace_states=True).best_paths(problem.words, 1)
    starts, _, _, units = np.array(search.best_states()).T
    scores = problem.matrix[np.arange(50), np.repeat(units, np.diff(starts, append=50))]
    assert sum(arc[4] for arc in arcs) == pytest.approx(-scores.sum(), abs=1e-3)


def test_the_posteriors_over_any_frame_sum_to_one(tmp_path):
    problem = Problem(4, tmp_path, 40)
    lattice = problem.lattice()
    mass = np.zeros(40)
    for (source, target, *_), posterior in zip(
        lattice.arcs, lattice.posteriors(problem.words, 1), strict=True
    ):
        mass[lattice.frames[source] : lattice.frames[target]] += posterior
    assert mass == pytest.approx(1)


def test_collecting_the_trace_of_a_long_search_keeps_the_lattice(tmp_path):
    problem = Problem(5, tmp_path, 8000, spread=1)
    # Tracing states makes far more records, so the two searches collect at different frames.
    assert problem.lattice(lattice_beam=1).arcs == problem.lattice(lattice_beam=1, trace_states=True).arcs


def test_misuse_raises_and_does_not_crash(tmp_path):
    problem = Problem(0, tmp_path, 5)
    search = problem.search()
    assert search.end().frames == []
    with pytest.raises(RuntimeError):
        search.advance(MatrixScores(problem.matrix))
    with pytest.raises(ValueError, match="positive"):
        search.begin(1, math.nan, 1, 1, 0)
    search.begin(1, 1, 1, 1, 0)
    with pytest.raises(ValueError, match="width"):
        search.advance(MatrixScores(np.zeros((3, 1), np.float32)))
    with pytest.raises(ValueError, match="do not fit"):
        _native.Search(problem.tree.native, problem.words, problem.lm.native)


@pytest.mark.parametrize("horizon", [1, 3, 9])
def test_live_input_is_searched_as_soon_as_a_run_has_its_future(horizon, tmp_path):
    problem = Problem(horizon, tmp_path, 100)
    search = problem.search(horizon)
    expected = problem.lattice(search=search).arcs
    search.begin(1, 8, 8, 2**30, 4)
    for fed, frame in enumerate(problem.matrix, 1):
        search.advance(MatrixScores(frame[None]))
        assert fed - search.frame < 2 * horizon + 1
    assert search.end().arcs == expected
