"""The cost of a spelling in given frames, against trying every sequence of outputs."""

from itertools import groupby, product

import numpy as np
import pytest

from govor.search.spelling_costs import MOST_FRAME_COST, Span, frame_costs, spelling_costs

BLANK, GAP = 0, 3


def slowly(costs, span):
    frames, best = costs[span.start : span.end], np.inf
    for path in product(range(GAP + 1), repeat=len(frames)):
        runs = [output for output, _ in groupby(path)]
        inside = runs[runs[0] == GAP : len(runs) - (runs[-1] == GAP)]
        spelled = tuple(output for output in inside if output != BLANK)
        if spelled == span.outputs and BLANK not in (*inside[:1], *inside[-1:]):
            best = min(best, frames[range(len(frames)), path].sum())
    return min(best, MOST_FRAME_COST * (len(frames) + len(span.outputs)))


@pytest.mark.parametrize("seed", range(4))
def test_each_span_costs_its_best_alignment(seed):
    random = np.random.default_rng(seed)
    costs = frame_costs(random.normal(0, 8, (10, GAP + 1)).astype(np.float32))
    spans = [
        Span(tuple(random.integers(1, GAP, letters).tolist()), start, start + frames)
        for letters, start, frames in random.integers((0, 0, 1), (4, 3, 6), (30, 3)).tolist()
    ]
    assert spelling_costs(costs, BLANK, spans) == pytest.approx([slowly(costs, s) for s in spans], abs=1e-4)
