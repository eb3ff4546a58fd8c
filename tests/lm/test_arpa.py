import gzip
import itertools
import random
import unicodedata

import kenlm
import pytest
from lm_checks import check_search_contract, search_log10

from govor.errors import GovorError, InputError
from govor.files.faults import collecting_faults
from govor.lm.arpa import write_arpa
from govor.lm.binary import MAGIC, write_binary
from govor.lm.load import load_lm

WORDS = ["да", "нет", "ёж"]
SMALL = """\\data\\
ngram 1=5
ngram 2=3

\\1-grams:
-99\t<s>\t-0.5
-0.7\t</s>
-2\t<unk>
-0.4\tда\t-0.25
-0.6\tёж\t-0.125

\\2-grams:
-0.1\t<s> да
-0.2\tда ёж
-0.3\tда </s>

\\end\\
"""


def random_entries(order, seed, keep_prefixes):
    rng = random.Random(seed)
    entries = {}
    for n in range(1, order + 1):
        for ngram in itertools.product(["<s>", "</s>", "<unk>", *WORDS], repeat=n):
            if "<s>" in ngram[1:] or "</s>" in ngram[:-1]:
                continue
            if (
                n == 1
                or (ngram[:-1] in entries and rng.random() < 0.6)
                or (not keep_prefixes and rng.random() < 0.1)
            ):
                weight = round(rng.uniform(-1, 0.3), 4) if n < order else 0
                entries[ngram] = round(rng.uniform(-3, -2), 4), weight
    return entries


def write_entries(path, entries):
    orders = {n: list(group) for n, group in itertools.groupby(entries, len)}
    lines = ["\\data\\", *(f"ngram {n}={len(group)}" for n, group in orders.items())]
    for n, group in orders.items():
        lines += ["", f"\\{n}-grams:"]
        for ngram in random.Random(n).sample(group, len(group)):
            log10, weight = entries[ngram]
            lines.append(f"{log10}\t{' '.join(ngram)}" + (f"\t{weight}" if weight else ""))
    path.write_text("\n".join([*lines, "", "\\end\\", ""]), "utf-8")
    return path


def by_definition(entries, ngram):
    if ngram in entries:
        return entries[ngram][0]
    return entries.get(ngram[:-1], (0, 0))[1] + by_definition(entries, ngram[1:])


def sentences():
    rng = random.Random(0)
    return [rng.choices([*WORDS, "<unk>"], k=rng.randrange(10)) for _ in range(100)]


@pytest.mark.parametrize("order", range(1, 7))
@pytest.mark.parametrize("keep_prefixes", [True, False])
def test_every_format_scores_by_the_definition_of_backing_off(tmp_path, order, keep_prefixes):
    entries = random_entries(order, order, keep_prefixes)
    model = load_lm(write_entries(tmp_path / "lm.arpa", entries))
    write_arpa(model, tmp_path / "copy.arpa.gz")
    write_binary(model, tmp_path / "copy.lm")
    check_search_contract(model)
    models = [model, load_lm(tmp_path / "copy.arpa.gz"), load_lm(tmp_path / "copy.lm")]
    for words in sentences():
        padded = ("<s>", *words, "</s>")
        expected = [by_definition(entries, padded[: i + 1][-order:]) for i in range(1, len(padded))]
        for copy in models:
            assert copy.score_words([words]).log10 == pytest.approx(expected, abs=1e-5)
            assert search_log10(copy, words) == pytest.approx(sum(expected), abs=1e-4)


def test_a_real_model_scores_as_in_kenlm(shared):
    path = shared / "kaldi/ru-voxforge/bigram.arpa.gz"
    model, peer = load_lm(path), kenlm.Model(str(path))
    for line in (shared / "speech/ru-voxforge/dev/text").read_text("utf-8").splitlines():
        words = [*line.split()[1:], "несловоо"]
        assert model.sentence_log10(words) == pytest.approx(peer.score(" ".join(words)), abs=1e-4)
        assert search_log10(model, words) == pytest.approx(peer.score(" ".join(words)), abs=1e-4)


def test_a_history_without_successors_collapses(tmp_path):
    (tmp_path / "lm.arpa").write_text(SMALL, "utf-8")
    assert len(check_search_contract(load_lm(tmp_path / "lm.arpa"))) == 3  # <s>, да and the empty history


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(SMALL.encode()),
        SMALL.encode("utf-8-sig"),
        SMALL.encode("utf-16-be"),
        SMALL.replace(".", ",").encode(),
        SMALL.replace("2=3", "2=7").encode(),
        SMALL.replace("\n\n", "\n").replace("=", "=\t").replace(":\n", ": \n \n").encode(),
        unicodedata.normalize("NFD", SMALL).encode(),
        SMALL.replace("да", "\ufeffда").encode(),
        SMALL.replace("\n", "\r\n").encode("utf-16"),
        SMALL.replace("<unk>", "<UNK>").replace("\t", "  ").replace("-0.125", "-1.25E-01 ").encode(),
        ("Beginning of data mark: \\data\\\nngram 1=nr\n\\1-grams:\n\n" + SMALL).encode(),
        SMALL.replace("ngram 1=", "ngram  1=    ").replace("-99", "-inf").rstrip().encode(),
        SMALL.replace("2=3", "2=3\nngram 3=0").encode(),
        SMALL.replace("2=3", "2=3\nngram 3=0").replace("\\end", "\\3-grams:\n\\end").encode(),
    ],
)
def test_dialects_read_alike(tmp_path, data):
    (tmp_path / "lm").write_bytes(data)
    model = load_lm(tmp_path / "lm")
    assert model.sentence_log10(["да", "ёж", "кто"]) == pytest.approx(-0.1 - 0.2 - 0.125 - 2 - 0.7)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-0.2\t", "-0.2.\t", ":14: expected a log-probability, found '-0.2.'"),
        ("2=3", "2=3000000000", ":3: .* at most 2,000,000,000 n-grams"),
        ("-0.2\t", "nan\t", ":14: expected a log-probability"),
        ("-0.2\t", "0.2\t", ":14: the log-probability is positive"),
        ("да ёж", "да уж", ":14: the word 'уж' is not among the unigrams"),
        ("да ёж", "да", ":14: too few words"),
        ("да ёж", "да ёж да", ":14: expected a back-off weight"),
        ("да </s>", "да ёж", ":15: the 2-gram 'да ёж' is listed twice"),
        ("\tёж\t", "\tда\t", ":10: the unigram 'да' is listed twice"),
        ("2=3", "2=2", ":15: the header promises only 2 2-grams"),
        ("\\2-grams", "\\3-grams", ":12: expected '.2-grams:'"),
        ("\\end\\\n", "", "truncated"),
        ("\\data\\", "", "not a language model"),
        ("\\data\\", "iARPA\n\\data\\", "compile-lm"),
        ("</s>", "конец", "lack </s>"),
    ],
)
def test_errors_name_the_line_and_the_cause(tmp_path, old, new, message):
    (tmp_path / "lm.arpa").write_text(SMALL.replace(old, new), "utf-8")
    with pytest.raises(InputError, match=message):
        load_lm(tmp_path / "lm.arpa")


def test_spellings_that_untidy_text_left_in_a_model_stay_apart(tmp_path):
    odd = "-3\tе\u0308ж\n-4\t\ufeffда\n-5\t\ufeff\t-0.5\n\n\\2-grams"
    (tmp_path / "lm.arpa").write_text(SMALL.replace("1=5", "1=8").replace("\n\\2-grams", odd), "utf-8")
    model, peer = load_lm(tmp_path / "lm.arpa"), kenlm.Model(str(tmp_path / "lm.arpa"))
    for words in (["да", "ёж"], ["е\u0308ж", "\ufeffда"]):
        assert model.sentence_log10(words) == pytest.approx(peer.score(" ".join(words)))


def test_every_faulty_line_can_be_listed(tmp_path):
    text = SMALL.replace("-0.25", "x").replace("<s> да", "<s> нет").replace("-0.3\t", "0.3\t")
    (tmp_path / "lm.arpa").write_text(text, "utf-8")
    with collecting_faults() as faults:
        assert load_lm(tmp_path / "lm.arpa").words == ["<s>", "</s>", "<unk>", "да", "ёж"]
    assert [fault.line for fault in faults] == [9, 13, 15]


def test_a_damaged_binary_file_is_an_error_and_never_a_crash(tmp_path):
    write_binary(load_lm(write_entries(tmp_path / "lm.arpa", random_entries(3, 0, True))), tmp_path / "lm")
    data = (tmp_path / "lm").read_bytes()
    for name, damaged, message in [
        ("short", data[:-1], "truncated"),
        ("new", data.replace(b'"version": 1', b'"version": 2'), "version 2"),
        ("packed", gzip.compress(data), "decompress"),
    ]:
        (tmp_path / name).write_bytes(damaged)
        with pytest.raises(InputError, match=message):
            load_lm(tmp_path / name)

    noticed = 0
    for at in range(len(MAGIC), len(data), 5):
        (tmp_path / f"{at}").write_bytes(data[:at] + b"\x7f" + data[at + 1 :])
        try:
            model = load_lm(tmp_path / f"{at}")
            model.score_words(sentences()[:20])
            for state in range(len(model.ngrams.backoff_log10)):
                model.native.successors(state)
                model.native.backoff(state)
        except GovorError:
            noticed += 1
    assert noticed > 100
