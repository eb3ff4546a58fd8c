import math
from collections import Counter

import kenlm
import numpy as np
import pytest
from lm_checks import (
    build,
    check_normalised,
    check_search_contract,
    perplexity,
    probability,
    search_log10,
    toy_sentences,
    write_conllu,
    write_text,
)

from govor import GovorError, load_lm, save_lm
from govor.lm import _native
from govor.lm.counts import count_pairs


def objective(left, right, classes, two_sided):
    def total(keys):
        return sum(n * math.log(n) for n in Counter(keys).values())

    g, h = classes[left], classes[right] if two_sided else right
    return total(zip(g, h, strict=True)) - total(g) - (total(h) if two_sided else 0)


@pytest.mark.parametrize("two_sided", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_exchange_never_lowers_its_objective_and_ends_at_a_local_optimum(seed, two_sided):
    rng = np.random.default_rng(seed)
    tokens = (rng.random(300) ** 2 * 20).astype(np.int32)
    left, right = tokens[:-1], tokens[1:]
    start = np.append(4, rng.integers(4, size=19)).astype(np.int32)
    exchange = _native.Exchange(*count_pairs(left, right), start, 4, two_sided)
    values = [objective(left, right, start, two_sided)]
    while exchange.sweep():
        values.append(objective(left, right, exchange.classes(), two_sided))
        assert exchange.objective() == pytest.approx(values[-1])
        assert values[-1] > values[-2]
    assert len(values) > 1
    assert list(exchange.classes()).count(4) == 1
    for word in range(1, 20):
        for other in range(4):
            moved = exchange.classes()
            moved[word] = other
            assert objective(left, right, moved, two_sided) <= values[-1] + 1e-5


@pytest.mark.parametrize("smoothing", ["kneser-ney", "katz", "jelinek-mercer"])
@pytest.mark.parametrize(
    "options",
    [
        {"syntax": True},
        {"syntax": True, "order": 2, "cutoffs": (2,), "pairs": "distant"},
        {
            "syntax": True,
            "pair_use": "merge",
            "cutoffs": (2,),
            "both_positions": True,
            "vocab_type": "closed",
        },
        {"classes": True, "order": 2, "vocab": [f"{kind}0{end}" for kind in "псгя" for end in "аоы"]},
        {"classes": True, "one_sided": True, "vocab_type": "open-share"},
        {"classes": True, "syntax": True, "order": 4, "prune": 1e-3},
    ],
)
@pytest.mark.parametrize("mixed", [False, True])
def test_every_kind_sums_to_one_keeps_the_contract_and_survives_saving(tmp_path, smoothing, options, mixed):
    texts = [write_conllu(tmp_path / f"{seed}", toy_sentences(40, seed, stems=4)) for seed in (1, 2)]
    test = toy_sentences(20, stems=4)
    dev = write_text(tmp_path / "dev", test) if mixed else None
    model = build(*texts, dev=dev, smoothing=smoothing, num_classes=5, **options)
    check_normalised(model)
    save_lm(model, tmp_path / "lm")
    mapped = load_lm(tmp_path / "lm")
    check_search_contract(mapped)
    test = [[word for word in words if word in model.word_ids] for words in test]
    expected = pytest.approx([model.sentence_log10(words) for words in test], rel=1e-5)
    assert [search_log10(mapped, words) for words in test] == expected
    if model.classes:
        with pytest.raises(GovorError, match="cannot hold word classes"):
            save_lm(model, tmp_path / "lm.arpa.gz")
    else:
        save_lm(model, tmp_path / "lm.arpa")
        peer = kenlm.Model(str(tmp_path / "lm.arpa"))
        assert [peer.score(" ".join(words)) for words in test] == expected


def test_classes_find_the_planted_agreement(tmp_path):
    text = write_text(tmp_path / "text", toy_sentences(1500, stems=200))
    test = write_text(tmp_path / "test", toy_sentences(500, seed=1, stems=200))
    plain = perplexity(build(text, order=2), test)
    two_sided = build(text, order=2, classes=True, num_classes=10)
    assert perplexity(two_sided, test) < 0.9 * plain
    assert perplexity(build(text, order=2, classes=True, num_classes=10, one_sided=True), test) < 0.95 * plain
    first, same, other = two_sided.classes.word_class[[two_sided.word_ids[w] for w in ("с0а", "с1а", "с0о")]]
    assert first == same != other


def test_the_published_merge_counts_linked_pairs_as_neighbours(tmp_path):
    text = write_conllu(tmp_path / "text", [["кот", "тихо", "грыз"], ["кот", "грыз"]])
    model = build(text, order=2, smoothing="ml", syntax=True, pair_use="merge")
    assert probability(model, "кот", "грыз") == pytest.approx(2 / 3)


def test_pair_weights_follow_the_held_out_word_order(tmp_path):
    pairs = [(f"с{i}", f"г{i}") for i in range(30)]
    text = write_conllu(tmp_path / "text", [[noun, "не", verb] for noun, verb in pairs])
    plain = build(text, order=2)
    for step in 1, -1:
        dev = write_text(tmp_path / "dev", [pair[::step] for pair in pairs[1:]])
        model = build(text, dev=dev, order=2, syntax=True)
        seen, unseen = pairs[0][::step], pairs[0][::-step]
        assert probability(model, *seen) > 10 * probability(plain, *seen)
        assert probability(model, *unseen) < 3 * probability(plain, *unseen)


@pytest.mark.parametrize("smoothing", ["kneser-ney", "katz", "jelinek-mercer"])
def test_one_word_is_enough_for_a_valid_model(tmp_path, smoothing):
    text = write_conllu(tmp_path / "text", [["гудок"]])
    model = build(text, order=6, smoothing=smoothing, syntax=True, classes=True, prune=1e-9)
    check_normalised(model)
    check_search_contract(model)
    save_lm(build(text, order=6, smoothing=smoothing), tmp_path / "lm.arpa")
    check_normalised(load_lm(tmp_path / "lm.arpa"))
