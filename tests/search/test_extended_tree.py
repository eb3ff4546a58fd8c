"""A glossary's words join a lexicon tree without its own words being laid out again."""

import numpy as np
import pytest
from toy import make_lexicon, make_lm, make_model, random_scores

from govor.search import _native
from govor.search.lexicon_tree import LexiconTree


def best_cost(tree, lm, scores, lookahead):
    lm_words = np.array([lm.word_ids[word] for word in tree.words], np.int32)[tree.word_of_variant]
    labels = _native.Labels(lm_words, tree.variant_costs.astype(np.float32), len(lm.words))
    search = _native.Search(tree.native, labels, lm.native, lookahead)
    search.begin(1, 1000, 1000, 2**30, 0)
    search.advance(scores)
    return search.end().best_paths(tree.word_labels(tree.variant_costs), 1)[0][0]


@pytest.mark.parametrize("context", [False, True])
def test_it_has_the_paths_of_a_tree_that_is_laid_out_whole(context, tmp_path):
    extended = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        model = make_model(rng, "abcd", context=context, positions=seed % 2, silence=seed % 5 > 0)
        lexicon = make_lexicon(rng, "stuvwxyz", "abcd", lengths=(1, 2, 3, 4), silence_model=seed % 3)
        lm, entries = make_lm(rng, tmp_path / "lm.arpa", "stuvwxyz", 2), list(lexicon.items())
        whole, base = (
            LexiconTree(model, dict(entries[:size]), lexicon.edge_silence, "lexicon") for size in (8, 5)
        )
        tree = base.with_words(entries[5:])
        extended += "_own_encoded" not in vars(base)  # else it had to lay all out again
        for frames in 15, 20, 40:
            _, scores = random_scores(rng, model, frames, spread=5)
            expected = pytest.approx(best_cost(whole, lm, scores, 0), abs=1e-2)
            assert best_cost(tree, lm, scores, 0) == expected
            assert best_cost(tree, lm, scores, 3) == expected
    assert 15 < extended < 40 if context else extended == 40
