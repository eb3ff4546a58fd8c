import math

import numpy as np
import pytest
from lm_checks import build, check_normalised, check_search_contract, probability, toy_sentences, write_text

from govor import GovorError
from govor.lm.mixing import fit_model_weights, mix_lms
from govor.lm.pruning import prune_lm, renormalise, subset
from govor.lm.trie import spell
from govor.lm.weights import fit_mixture


def ngrams(model, order):
    return [tuple(model.words[word] for word in row) for row in spell(model.levels()[:order])]


def test_planted_weights_are_recovered():
    rng = np.random.default_rng(0)
    components = rng.dirichlet(np.ones(50), 3)
    events = rng.choice(50, 20_000, p=[0.6, 0.3, 0.1] @ components)
    assert fit_mixture(components[:, events]) == pytest.approx([0.6, 0.3, 0.1], abs=0.02)


def test_models_of_different_orders_and_words_mix_exactly_where_listed(tmp_path):
    one = build(write_text(tmp_path / "one", toy_sentences(60, 1, stems=3)), order=3)
    other = build(write_text(tmp_path / "other", toy_sentences(60, 2, stems=6)), order=2, vocab_type="closed")
    mixed = mix_lms([one, other], [3, 1])
    check_normalised(mixed)
    check_search_contract(mixed)
    assert set(mixed.words) == {*one.words, *other.words}
    for ngram in ngrams(one, 3) + ngrams(other, 2):
        if all(word in one.word_ids and word in other.word_ids for word in ngram):
            expected = 0.75 * probability(one, *ngram) + 0.25 * probability(other, *ngram)
            assert probability(mixed, *ngram) == pytest.approx(expected, rel=1e-5)
    assert fit_model_weights([one, other], toy_sentences(100, 3, stems=3))[0] > 0.5


def test_a_class_model_mixed_with_itself_is_unchanged_and_other_classes_are_refused(tmp_path):
    text = write_text(tmp_path / "text", toy_sentences(100))
    model, test = build(text, classes=True, num_classes=6), toy_sentences(50, seed=1)
    mixed = mix_lms([model, model], [1, 2])
    assert mixed.score_words(test).log10 == pytest.approx(model.score_words(test).log10, abs=1e-4)
    with pytest.raises(GovorError, match="different classes"):
        mix_lms([model, build(text)], [1, 1])


def test_pruning_drops_the_ngrams_whose_loss_changes_the_model_least(tmp_path):
    model = build(write_text(tmp_path / "text", toy_sentences(50, stems=3)), order=2)
    expected = []
    for index, (history, word) in enumerate(ngrams(model, 2)):
        without = subset(model, [np.ones(model.sizes[0], bool), np.arange(model.sizes[1]) != index])
        renormalise(without)
        chances = [
            (probability(model, history, w), probability(without, history, w)) for w in model.words[1:]
        ]
        weight = probability(model, "</s>" if history == "<s>" else history)
        if math.expm1(weight * sum(p * math.log(p / q) for p, q in chances)) >= 0.003:
            expected.append((history, word))
    assert 0 < len(expected) < model.sizes[1]
    assert ngrams(prune_lm(model, 0.003), 2) == expected
