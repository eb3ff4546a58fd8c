import math
import random
from collections import Counter
from functools import cache
from itertools import combinations, pairwise, product

import numpy as np
import pytest
from grammar_checks import SPECIAL, distribution, totals, with_random_tables
from lm_checks import build, perplexity, probability, toy_sentences, write_text

from govor import LinkOptions, TextOptions, build_link_grammar, evaluate_lm, save_lm
from govor.lm.grammar.drawing import draw_linkage
from govor.lm.grammar.interpolation import Estimator
from govor.lm.grammar.link_grammar import LinkGrammar, LinkSettings


def random_grammar(seed, least_disjunct=0.0):
    model = LinkGrammar([*SPECIAL, "a", "b"], LinkSettings(8, least_disjunct))
    return with_random_tables(model, seed, [3, 5, 5, 9, 5, 9])


def learn(text, jobs=1, **options):
    return build_link_grammar([text], TextOptions(), LinkOptions(**options), jobs)


@cache
def linkages(length):
    """Every set of links that connects the words, does not cross, and has at most two on a word's side."""
    pairs, found = list(combinations(range(length), 2)), []
    for links in (each for size in range(length - 1, 2 * length) for each in combinations(pairs, size)):
        if any(count > 2 for side in zip(*links, strict=True) for count in Counter(side).values()):
            continue
        reached = {0}
        for _ in range(length):
            reached |= {word for link in links if reached & set(link) for word in link}
        if len(reached) == length and not any(a < c < b < d for (a, b), (c, d) in combinations(links, 2)):
            found.append(links)
    return found


def derive(model, ids, links):
    """A linkage's probability, and the features and outcome of each word's choice."""
    words, choices = [*ids, 1], []

    def choose(at, side, linked, other, left_open, right_open):
        left, right = (sum(link[end] == at for link in links) for end in (1, 0))
        features = [side, linked, other, 3 * left_open + right_open, ids[at], 3 * left + right]
        choices.append((*(features[field] for field in model.parts[0].fields), ids[at] - 1))
        fits = [[d < 3, d >= 3, d % 3 > 0][side] for d in range(9)]
        disjuncts = distribution(model, 1, features) * fits
        chance = distribution(model, 0, features)[ids[at] - 1] * disjuncts[features[5]] / disjuncts.sum()
        return chance, features, left_open and right_open and right

    def region(left, right):
        if right == left + 1:
            return 1
        of_left = [b for a, b in links if a == left and b < right]
        of_right = [a for a, b in links if b == right and a > left]
        at = max(of_left) if of_left else min(of_right)
        ends = (1, words[left], words[right]) if of_left else (2, words[right], words[left])
        chance, features, could_link_both = choose(at, *ends, len(of_left), len(of_right))
        if could_link_both:
            chance *= distribution(model, 2, features)[int(at in of_right)]
        return chance * region(left, at) * region(at, right)

    return choose(0, 0, 0, 1, 0, 0)[0] * region(0, len(ids)), choices


@pytest.mark.parametrize("length", [1, 2, 3, 4, 5, 6])
def test_the_chart_agrees_with_enumerated_linkages(length):
    model, sentence = random_grammar(length), random.Random(length).choices("ab", k=length)
    derived = {links: derive(model, model.ids(sentence), links) for links in linkages(length)}
    total = sum(chance for chance, _ in derived.values())
    assert 10 ** model.score_words([sentence]).log10.sum() == pytest.approx(total, rel=1e-5)
    best = derived[tuple(model.linker()(sentence))][0]
    assert best == pytest.approx(max(chance for chance, _ in derived.values()), rel=1e-5)

    posteriors = Counter()
    for chance, choices in derived.values():
        for choice in choices:
            posteriors[choice] += chance / total
    assert totals(model.expect([model.ids(sentence)])[1][0]) == pytest.approx(posteriors, rel=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_unsmoothed_training_never_lowers_the_likelihood(seed):
    text = toy_sentences(60, seed, stems=3)
    model = LinkGrammar([*SPECIAL, *sorted({word for words in text for word in words})], LinkSettings(8, 0))
    history = []
    for _ in range(12):
        log_probability, events = model.expect(map(model.ids, text))
        history.append(log_probability)
        parts = zip(model.parts, events, strict=True)
        model = model.with_tables([Estimator(part, [own], smoothed=False).table() for part, own in parts])
    assert all(after >= before - 1e-4 for before, after in pairwise(history))
    assert history[-1] > history[1] + 10


def mass(model, longest):
    sentences = [s for length in range(longest + 1) for s in product(["a", "b", "<unk>"], repeat=length)]
    return sum(10 ** model.score_words([sentence]).log10.sum() for sentence in sentences)


@pytest.mark.parametrize("least_disjunct", [0, 0.1])
def test_all_sentences_of_a_random_grammar_have_at_most_probability_one(least_disjunct):
    assert 0 < mass(random_grammar(0, least_disjunct), 6) <= 1


@pytest.mark.parametrize("plain_em", [False, True])
def test_all_sentences_of_a_learnt_grammar_have_nearly_probability_one(tmp_path, plain_em):
    rng = random.Random(0)
    text = write_text(tmp_path / "text", [rng.choices("ab", [3, 1], k=rng.randint(1, 4)) for _ in range(300)])
    assert 0.9 < mass(learn(text, plain_em=plain_em), 6) <= 1 + 1e-6


def bracketed_sentences(count, seed):
    """The first word settles the last, whatever lies between."""
    rng = random.Random(seed)
    kinds = rng.choices(range(8), k=count)
    return [
        [f"open{k}", *(f"x{rng.randrange(12)}" for _ in range(rng.randint(2, 3))), f"shut{k}"] for k in kinds
    ]


def test_a_distant_dependency_is_learnt_and_feeds_the_syntactic_bigram(tmp_path):
    text, test = write_text(tmp_path / "text", bracketed_sentences(400, 0)), bracketed_sentences(50, 1)
    grammar, held_out = learn(text), write_text(tmp_path / "test", test)
    assert perplexity(grammar, held_out) < 0.85 * perplexity(build(text), held_out)
    assert all((0, len(words) - 1) in grammar.linker()(words) for words in test)
    assert perplexity(learn(text, jobs=2), held_out) == perplexity(grammar, held_out)

    save_lm(grammar, tmp_path / "grammar")
    for pair_use in "merge", "backoff":
        model = build(text, order=2, syntax=True, links=tmp_path / "grammar", pair_use=pair_use)
        assert probability(model, "open0", "shut0") > 2 * probability(model, "open0", "shut1")


def test_no_sentence_is_impossible_and_long_ones_are_split_and_counted(tmp_path):
    grammar = learn(write_text(tmp_path / "text", [["a", "b", "c"]] * 500), max_words=32, plain_em=True)
    sentences = [[], ["c"], ["new"], ["b"] * 32, ["new"] * 32, ["c", "new", "a"] * 22]
    scores = grammar.score_words(sentences)
    assert np.isfinite(scores.log10).all()
    assert scores.known.tolist() == [word != "new" for words in sentences for word in (*words, "</s>")]
    assert grammar.pieces(66) == [slice(0, 22), slice(22, 44), slice(44, 66)]
    assert {word for link in grammar.linker()(sentences[-1]) for word in link} == set(range(66))
    assert evaluate_lm(grammar, write_text(tmp_path / "test", sentences), TextOptions()).split_sentences == 1


def test_an_unknown_word_bears_its_own_cost():
    model = LinkGrammar([*SPECIAL, "a", "b"], LinkSettings(8))
    assert model.score_words([["a", "new", "b"]]).log10[1] == pytest.approx(math.log10(1 / 4))


def test_nested_links_and_cycles_are_drawn():
    assert draw_linkage(["a", "b", "c", "d"], [(0, 1), (0, 3), (1, 2), (1, 3)]).splitlines() == [
        "┌─────┐",
        "│ ┌───┤",
        "├─┼─┐ │",
        "a b c d",
    ]
    assert draw_linkage(["one"], []) == "one"
