import logging
import os
import shutil
import subprocess
from collections import Counter, defaultdict
from typing import get_args

import kenlm
import numpy as np
import pytest
from lm_checks import (
    build,
    check_normalised,
    check_search_contract,
    perplexity,
    probability,
    toy_sentences,
    write_text,
)

from govor import load_lm, save_lm
from govor.lm import discounts
from govor.lm.corpus import read_corpus
from govor.lm.counts import count_ngrams
from govor.lm.options import Smoothing, TextOptions
from govor.lm.spool import Spool
from govor.lm.text.prepare import Preparer
from govor.lm.trie import spell

METHODS = get_args(Smoothing)
RICH = toy_sentences(1500, stems=300)
FOUR_LINES = [["а", "б"], ["а", "б", "в"], ["а", "в"], ["б"]]


@pytest.fixture(scope="module")
def rich(tmp_path_factory):
    return write_text(tmp_path_factory.mktemp("text") / "rich.txt", RICH)


def plain_counts(sentences, order):
    padded = [("<s>", *words, "</s>") for words in sentences]
    counts = Counter(s[i : i + order] for s in padded for i in range(len(s) - order + 1))
    del counts["<s>",]
    return counts


def reference_kneser_ney(sentences, order):
    """Interpolated modified Kneser-Ney, straight from its definition."""
    counts = {order: plain_counts(sentences, order)}
    for n in range(order - 1, 0, -1):
        counts[n] = Counter(ngram[1:] for ngram in plain_counts(sentences, n + 1))
        counts[n].update({ngram: c for ngram, c in plain_counts(sentences, n).items() if ngram[0] == "<s>"})
    discount, followers = {}, defaultdict(list)
    for n, table in counts.items():
        c = Counter(table.values())
        y = c[1] / (c[1] + 2 * c[2])
        discount[n] = [0, *(r - (r + 1) * y * c[r + 1] / c[r] for r in (1, 2, 3))]
        for ngram, count in table.items():
            followers[ngram[:-1]].append(count)

    def chance(ngram):
        n = len(ngram)
        if n == 0:
            return 1 / (len(counts[1]) + 1)
        if not (seen := followers[ngram[:-1]]):
            return chance(ngram[1:])
        freed = sum(discount[n][min(count, 3)] for count in seen)
        return (counts[n][ngram] - discount[n][min(counts[n][ngram], 3)] + freed * chance(ngram[1:])) / sum(
            seen
        )

    return chance


@pytest.mark.parametrize("memory", [0.01, 100])
def test_counts_do_not_depend_on_the_memory_budget(rich, memory):
    corpus = read_corpus([rich], Preparer(TextOptions()))
    levels, counts = count_ngrams(corpus, 6, memory)
    for order in range(1, 7):
        ngrams = [tuple(corpus.words[word] for word in row) for row in spell(levels[:order])]
        assert +Counter(dict(zip(ngrams, counts[order - 1], strict=True))) == plain_counts(RICH, order)


def test_a_text_that_goes_through_temporary_files_gives_the_same_model(rich, monkeypatch):
    expected = build(rich)
    monkeypatch.setattr("govor.lm.spool._BYTES_IN_MEMORY", 100)
    monkeypatch.setattr("govor.lm.spool._CHUNK_ITEMS", 100)
    assert all(map(np.array_equal, build(rich, memory=0.05).ngrams, expected.ngrams))


def test_an_abandoned_spool_closes_its_file():
    spool = Spool()
    file = spool._file
    del spool
    assert file.closed


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_kneser_ney_equals_its_definition(rich, order):
    model, chance = build(rich, order=order), reference_kneser_ney(RICH, order)
    for words in toy_sentences(40, seed=1, stems=300):
        padded = ("<s>", *words, "</s>")
        expected = [chance(padded[: i + 1][-order:]) for i in range(1, len(padded))]
        assert 10 ** model.score_words([words]).log10 == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("order", [2, 3, 5])
def test_kneser_ney_equals_lmplz(tmp_path, order):
    if not (lmplz := shutil.which(os.environ.get("LMPLZ", "lmplz"))):
        pytest.skip("no lmplz: put it on the PATH, or set LMPLZ")
    # Zipf's law, with phrases that recur, so that every order has n-grams seen one to four times.
    rng = np.random.default_rng(0)
    phrases = [[f"w{n}" for n in rng.zipf(1.3, rng.integers(1, 6)) % 3000] for _ in range(4000)]
    sentences = [[word for n in rng.zipf(1.1, 3) % 4000 for word in phrases[n]] for _ in range(3500)]
    text = write_text(tmp_path / "text", sentences[500:])
    command = [
        lmplz,
        "-o",
        str(order),
        "-S",
        "50M",
        "-T",
        tmp_path,
        "--text",
        text,
        "--arpa",
        tmp_path / "peer",
    ]
    subprocess.run(command, check=True, capture_output=True)
    ours, peer = build(text, order=order, min_count=1), load_lm(tmp_path / "peer")
    assert ours.sizes == peer.sizes
    assert ours.score_words(sentences).log10 == pytest.approx(peer.score_words(sentences).log10, abs=1e-3)


@pytest.mark.parametrize("smoothing", METHODS)
@pytest.mark.parametrize(
    "options",
    [
        {"order": 1},
        {"order": 2, "vocab_type": "open-share", "vocab_size": 20},
        {"order": 3, "cutoffs": (2, 3), "vocab_type": "closed", "vocab_size": 20},
        {"order": 3, "prune": 1e-3},
        {"order": 6},
    ],
)
def test_every_method_sums_to_one_keeps_the_contract_and_reads_in_kenlm(tmp_path, smoothing, options):
    model = build(write_text(tmp_path / "text", toy_sentences(60, stems=5)), smoothing=smoothing, **options)
    check_normalised(model)
    check_search_contract(model)
    if model.order > 1:  # KenLM reads no unigram model
        save_lm(model, tmp_path / "lm.arpa")
        peer = kenlm.Model(str(tmp_path / "lm.arpa"))
        for words in toy_sentences(30, seed=1, stems=5):
            words = [word for word in words if word in model.word_ids or model.unknown is not None]
            assert model.sentence_log10(words) == pytest.approx(peer.score(" ".join(words)), rel=1e-5)


def test_the_simple_methods_by_hand(tmp_path):
    text = write_text(tmp_path / "text", FOUR_LINES)  # 12 tokens; а б в </s> can be predicted

    def chance(smoothing, *ngram, **options):
        model = build(text, order=len(ngram), smoothing=smoothing, vocab_type="closed", **options)
        return probability(model, *ngram)

    assert chance("ml", "а", "б") == pytest.approx(2 / 3)
    assert chance("ml", "б", "а") < 1e-90
    assert chance("add-one", "а", "б") == pytest.approx(3 / 7)
    assert chance("add-one", "а", "б", "а") == pytest.approx(1 / 6)
    assert chance("linear", "а", "б", order_weights=(1, 3, 6)) == pytest.approx(
        0.1 / 4 + 0.3 / 4 + 0.6 * 2 / 3
    )
    # Three bigrams are seen once, three twice and one three times. The unigram of б is 1/4 by any discount.
    assert chance("absolute", "а", "б") == pytest.approx((2 - 1 / 3 + 2 / 3 / 4) / 3)
    assert chance("absolute-singletons", "а", "б") == pytest.approx((2 - 3 / 7 + 6 / 7 / 4) / 3)


def test_katz_and_good_turing_follow_their_formulas(tmp_path):
    sentences = toy_sentences(6000, stems=300)
    text, bigrams = write_text(tmp_path / "text", sentences), plain_counts(sentences, 2)
    c, totals = Counter(bigrams.values()), Counter(word for words in sentences for word in words)
    example = {count: ngram for ngram, count in bigrams.items() if ngram[0] == "с0а"}
    katz, u = build(text, order=2, smoothing="katz"), 6 * c[6] / c[1]
    for r, ngram in example.items():
        d = ((r + 1) * c[r + 1] / c[r] / r - u) / (1 - u) if r <= 5 else 1
        assert probability(katz, *ngram) == pytest.approx(d * r / totals["с0а"], rel=1e-5)
    turing = build(text, order=2, smoothing="good-turing")
    assert probability(turing, *example[1]) == pytest.approx(2 * c[2] / c[1] / totals["с0а"], rel=1e-5)


def test_katz_ratios_outside_the_unit_interval_are_refused():
    counts = np.repeat(np.arange(1, 7), [100, 30, 10, 9, 4, 2]).astype(np.int32)  # 4 c_4 > 3 c_3
    assert discounts.katz(counts) is None
    assert discounts.katz(counts, 2) is not None


def test_fitted_and_discounted_methods_beat_the_crude_ones(rich, tmp_path):
    test = write_text(tmp_path / "test", toy_sentences(500, seed=1, stems=300))
    result = {method: perplexity(build(rich, smoothing=method), test) for method in METHODS}
    assert result["jelinek-mercer"] < result["linear"] < result["add-one"] < result["ml"] == np.inf
    assert max(result[method] for method in ("kneser-ney", "katz", "good-turing")) < result["add-one"]


@pytest.mark.parametrize("smoothing", ["kneser-ney", "katz", "good-turing"])
def test_four_lines_give_a_valid_model_and_one_warning(tmp_path, caplog, smoothing):
    check_normalised(build(write_text(tmp_path / "text", FOUR_LINES), smoothing=smoothing))
    (warning,) = [record.getMessage() for record in caplog.records if record.levelno >= logging.WARNING]
    assert "too small" in warning
    assert "lowered by 0.5" in warning


def test_a_cut_vocabulary_is_not_mistaken_for_a_small_text(rich, caplog):
    build(rich, order=2, vocab_size=60)
    assert "too small" not in caplog.text


def test_cutoffs_drop_exactly_the_rare_ngrams(rich):
    expected = [
        sum(count >= least for count in plain_counts(RICH, n).values()) for n, least in [(2, 2), (3, 4)]
    ]
    assert build(rich, cutoffs=(2, 4)).sizes[1:] == expected
