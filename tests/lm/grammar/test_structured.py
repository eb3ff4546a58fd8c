import random
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from grammar_checks import SPECIAL, distribution, totals, with_random_tables
from lm_checks import build, perplexity, write_text

from govor import StructuredOptions, TextOptions, build_structured_lm
from govor.lm.grammar.mixture import mix_models
from govor.lm.grammar.structured import StructuredModel, StructuredSettings
from govor.lm.grammar.trees import ROOT, trees_of
from govor.lm.text.conllu import Parse

NULL, UNARY, ADJOIN_LEFT, ADJOIN_RIGHT = range(4)


def random_model(seed, depth=100, beam=1e3, tags=1):
    model = StructuredModel([*SPECIAL, "a", "b"], StructuredSettings(tags, depth, beam))
    return with_random_tables(model, seed, [5, tags + 1, 4, 5, tags + 1, 4, 5])


def exhaustive(model, ids):
    """Each word's probability, by a sum over every parse of the words before it."""

    def features(heads, word=0):
        return [*heads[-1], *heads[max(len(heads) - 2, 0)], word]

    def constructed(heads, weight):
        joinable = len(heads) > 2
        moves = distribution(model, 2, features(heads)) * [1, heads[-1][2] == NULL, joinable, joinable]
        weights = weight * moves / moves.sum()
        yield heads, weights[NULL]
        for move, head, taken in (UNARY, -1, 1), (ADJOIN_LEFT, -2, 2), (ADJOIN_RIGHT, -1, 2):
            if weights[move]:
                yield from constructed([*heads[:-taken], (*heads[head][:2], move)], weights[move])

    parses, probabilities = [([(0, model.settings.num_tags, NULL)], 1.0)], []
    for word in [*ids, 1]:
        predicted = [(h, weight * distribution(model, 0, features(h))[word - 1]) for h, weight in parses]
        probabilities.append(sum(w for _, w in predicted) / sum(w for _, w in parses))
        parses = [
            parse
            for heads, weight in predicted * (word != 1)
            for tag, chance in enumerate(distribution(model, 1, features(heads, word)))
            for parse in constructed([*heads, (word, tag, NULL)], weight * chance)
        ]
    return probabilities


@pytest.mark.parametrize(("sentence", "tags"), [("", 1), ("ab", 3), ("bab", 2), ("aab", 1)])
def test_without_pruning_the_search_sums_over_every_parse(sentence, tags):
    model = random_model(len(sentence), tags=tags)
    assert 10 ** model.score_words([sentence]).log10 == pytest.approx(exhaustive(model, model.ids(sentence)))


@pytest.mark.parametrize(("depth", "beam"), [(1, 0), (2, 3)])
def test_the_vocabulary_sums_to_one_at_every_position(depth, beam):
    model, sentence = random_model(depth, depth, beam, tags=3), random.Random(0).choices("abc", k=203)
    for at in [*range(12), 199, 200, 201, 202]:  # the search starts afresh after the length limit
        endings = [sentence[:at] + ending for ending in ([], ["a"], ["b"], ["<unk>"])]
        starts = np.cumsum([0, *(len(each) + 1 for each in endings[:-1])])
        scores = model.score_words(endings)
        assert (10 ** scores.log10[starts + at]).sum() == pytest.approx(1, abs=1e-5)
        assert scores.split == sum(len(each) > 200 for each in endings)


def test_sharing_openings_changes_no_score():
    model, rng = random_model(0, 5, 4, tags=2), random.Random(0)
    sentences = [rng.choices("ab", k=rng.randrange(7)) for _ in range(40)]
    alone = np.concatenate([model.score_words([sentence]).log10 for sentence in sentences])
    assert model.score_words(sentences).log10.tolist() == alone.tolist()


def test_a_tree_is_built_by_the_expected_moves():
    model = random_model(0, tags=2)
    predictor, tagger, constructor = model.follow([([3, 4, 3, 3], [0, 1, 0, 0], [1, ROOT, 3, 1])])
    assert predictor.rows[::-1, -1].tolist() == [2, 3, 2, 2, 0]
    assert predictor.rows[::-1, model.parts[0].fields.index(0)].tolist() == [0, 3, 4, 3, 4]
    assert tagger.rows[::-1, -1].tolist() == [0, 1, 0, 0]
    moves = [UNARY, NULL, ADJOIN_RIGHT, NULL, UNARY, NULL, ADJOIN_RIGHT, ADJOIN_LEFT, NULL]
    assert constructor.rows[::-1, -1].tolist() == moves


def test_the_best_parses_share_each_word_between_them():
    model = random_model(1, 10, 6.9, tags=2)
    _, (predictor, tagger, _) = model.expect([model.ids("abaa")])
    assert np.bincount(predictor.rows[:, -1], predictor.weights) == pytest.approx([1, 0, 3, 1])
    assert tagger.weights.sum() == pytest.approx(4)
    assert len(totals(predictor)) > 5


def repaired(heads, words=None):
    repairs, tokens = Counter(), [f"w{i}" for i in range(len(heads))]
    trees = list(trees_of(Parse(tokens, heads), words or [[token] for token in tokens], repairs))
    return [tree.heads for tree in trees], set(+repairs)


def test_broken_trees_are_repaired_and_counted():
    assert repaired([2, 0, 2]) == ([[1, ROOT, 1]], set())
    assert repaired([3, 0, 2, 1]) == ([[1, ROOT, 1, 1]], {"not projective"})
    assert repaired([2, 3, 1]) == ([[1, 2, ROOT]], {"with a cycle"})
    assert repaired([1, 0]) == ([[ROOT, ROOT]], {"with a cycle", "with several roots"})
    assert repaired([2, 3, 0], [["a"], [], ["b", "c"]]) == ([[2, 2, ROOT]], set())
    assert repaired(list(range(300))) == ([list(range(-1, 149))] * 2, {"split for length"})


def test_any_heads_become_a_forest_that_the_constructor_can_build():
    rng, model = random.Random(0), random_model(0)
    for size in rng.choices(range(1, 12), k=300):
        (heads,), _ = repaired([rng.randint(0, size) for _ in range(size)])
        arcs = sorted(sorted((word, size if head == ROOT else head)) for word, head in enumerate(heads))
        assert not any(a < c < b < d for (a, b), (c, d) in combinations(arcs, 2))
        moves = model.follow([([3] * size, [0] * size, heads)])[2].rows[:, -1]
        assert np.count_nonzero(moves >= ADJOIN_LEFT) == size - heads.count(ROOT)


def agreeing_sentences(count, seed):
    """A verb agrees with its subject across two or three of the subject's dependents."""
    rng = random.Random(seed)
    kinds = rng.choices(range(8), k=count)
    return [[f"n{k}", *(f"a{rng.randrange(12)}" for _ in range(rng.randint(2, 3))), f"v{k}"] for k in kinds]


@pytest.mark.parametrize("options", [{"rounds": 0}, {"rounds": 2}, {"num_classes": 3}])
def test_exposed_heads_predict_what_a_trigram_cannot(tmp_path, options):
    with (tmp_path / "text.conllu").open("w", encoding="utf-8") as file:
        for words in agreeing_sentences(400, 0):
            for i, word in enumerate(words, 1):
                head = {"n": len(words), "a": 1, "v": 0}[word[0]]
                print(i, word, "_", word[0], *"__", head, *"___", sep="\t", file=file)
    model = build_structured_lm([file.name], TextOptions(), StructuredOptions(**options))
    trigram, test = build(file.name), write_text(tmp_path / "test", agreeing_sentences(100, 1))
    mixed = mix_models([trigram, model], (), agreeing_sentences(50, 2))
    assert perplexity(mixed, test) < 0.8 * perplexity(trigram, test)
    assert np.isfinite(model.score_words([[], ["new"], ["v0"] * 500]).log10).all()
