"""KenLM's binaries, as its own build_binary writes them and as its own Python module scores them."""

import gzip
import itertools
import random
import shutil
import subprocess

import kenlm
import numpy as np
import pytest
from fuzzing import damaged
from lm_checks import build, check_search_contract, toy_sentences, write_text

from govor.errors import GovorError, InputError
from govor.lm import load
from govor.lm.arpa import write_arpa
from govor.lm.load import load_lm, load_ngram_model
from govor.lm.trie import spell

EXACT = ["probing", "-p 1.1 probing", "trie", "-a 255 trie", "-a 2 trie"]
QUANTISED = ["-q 8 trie", "-q 5 -b 3 -a 22 trie"]


def build_binary(arpa, options):
    if not shutil.which("build_binary"):
        pytest.skip("KenLM's build_binary is not on the PATH")
    out = arpa.with_name(f"{arpa.stem} {len(list(arpa.parent.iterdir()))}")
    options = options.split() if isinstance(options, str) else options
    command = ["build_binary", "-S", "8M", "-w", "after", *options, arpa, out]
    subprocess.run(command, check=True, capture_output=True, cwd=arpa.parent)
    return out


def toy_arpa(folder, order, sentences=400, **options):
    text = write_text(folder / "text", toy_sentences(sentences, stems=40))
    write_arpa(build(text, order=order, **options), path := folder / f"{order}.arpa")
    return path


def entries(model):
    weights = np.pad(model.ngrams.backoff_log10, (0, model.sizes[-1]))
    return {
        tuple(model.words[word] for word in ngram): (log10, weight)
        for order in range(1, model.order + 1)
        for ngram, log10, weight in zip(
            spell(model.levels()[:order]),
            model.ngrams.log10[model.nodes(order)],
            weights[model.nodes(order)],
            strict=True,
        )
    }


def assert_same_entries(model, expected):
    ours, theirs = entries(model), entries(expected)
    assert ours.keys() == theirs.keys()
    np.testing.assert_allclose([ours[key] for key in theirs], list(theirs.values()), atol=1e-6)


def assert_scores_as_kenlm(path, sentences):
    peer = kenlm.Model(str(path))
    expected = [log10 for words in sentences for log10, _, _ in peer.full_scores(" ".join(words))]
    np.testing.assert_allclose(load_lm(path).score_words(sentences).log10, expected, atol=2e-5)


@pytest.mark.parametrize("order", [2, 3, 6])
def test_every_data_structure_scores_as_in_kenlm_and_lists_the_arpa_files_ngrams(tmp_path, order):
    arpa = toy_arpa(tmp_path, order)
    for options in EXACT + QUANTISED:
        path = build_binary(arpa, options)
        assert_scores_as_kenlm(path, toy_sentences(100, stems=40) + toy_sentences(100, seed=1, stems=50))
        if options in EXACT:
            assert_same_entries(load_lm(path), load_lm(arpa))
        else:
            assert entries(load_lm(path)).keys() == entries(load_lm(arpa)).keys()


def test_rest_costs_are_passed_over(tmp_path):
    lower = [toy_arpa(tmp_path, order).name for order in (1, 2)]
    path = build_binary(arpa := toy_arpa(tmp_path, 3), ["-r", " ".join(lower), "probing"])
    assert path.read_bytes()[96] == 1
    assert_same_entries(load_lm(path), load_lm(arpa))


@pytest.mark.parametrize("options", ["-p 4 probing", "trie", "-a 255 trie"])
@pytest.mark.parametrize("seed", range(3))
def test_a_model_that_lacks_suffixes_and_does_not_sum_to_one(tmp_path, options, seed):
    rng, words = random.Random(seed), ["<s>", "</s>", "<unk>", "да", "нет", "ёж", "уж"]
    orders = [[(word,) for word in words]]
    for _ in range(3):
        longer = [(*ngram, word) for ngram in orders[-1] if ngram[-1] != "</s>" for word in words[1:]]
        orders.append([ngram for ngram in longer if rng.random() < 0.5])
    lines = ["\\data\\", *(f"ngram {n}={len(ngrams)}" for n, ngrams in enumerate(orders, 1))]
    for n, ngrams in enumerate(orders, 1):
        lines += ["", f"\\{n}-grams:"]
        for ngram in ngrams:
            weight = f"\t{rng.uniform(-1, 0.3):.4f}" if n < 4 and rng.random() < 0.7 else ""
            lines.append(f"{rng.uniform(-3, -2):.4f}\t{' '.join(ngram)}{weight}")
    (arpa := tmp_path / "lm.arpa").write_text("\n".join([*lines, "", "\\end\\", ""]), "utf-8")
    path = build_binary(arpa, options)
    sentences = list(itertools.product(words[2:], repeat=4))
    assert_scores_as_kenlm(path, sentences)
    expected = load_lm(arpa).score_words(sentences).log10
    np.testing.assert_allclose(load_lm(path).score_words(sentences).log10, expected, atol=2e-5)
    check_search_contract(load_lm(path))


def test_a_successor_too_rare_to_show_in_its_historys_sum_is_found(tmp_path):
    lines = toy_arpa(tmp_path, 2).read_text("utf-8").split("\n")
    model = load_lm(tmp_path / "2.arpa")
    known = entries(model)
    pairs = itertools.product(model.words[3:], model.words[::-1])
    first, second = next(pair for pair in pairs if pair not in known)
    lines.insert(
        lines.index("\\2-grams:") + 1, f"{known[(first,)][1] + known[(second,)][0]}\t{first} {second}"
    )
    lines[2] = f"ngram 2={model.sizes[1] + 1}"
    (arpa := tmp_path / "more.arpa").write_text("\n".join(lines), "utf-8")
    assert_same_entries(load_lm(build_binary(arpa, "probing")), load_lm(arpa))


@pytest.mark.parametrize("options", ["probing", "trie"])
def test_a_closed_vocabulary_stays_closed(tmp_path, options):
    model = load_lm(build_binary(arpa := toy_arpa(tmp_path, 3, vocab_type="closed"), options))
    assert model.unknown is None
    assert_same_entries(model, load_lm(arpa))


def test_compressed_files_code_pages_and_stray_bytes(tmp_path):
    text = toy_arpa(tmp_path, 2).read_text("utf-8")
    (packed := tmp_path / "packed").write_bytes(
        gzip.compress(build_binary(tmp_path / "2.arpa", "trie").read_bytes())
    )
    assert_same_entries(load_lm(packed), load_lm(tmp_path / "2.arpa"))
    (arpa := tmp_path / "odd.arpa").write_bytes(text.encode().replace("г0а".encode(), b"a\xff"))
    assert {"a\\xff", "с0а"} < set(load_lm(build_binary(arpa, "probing")).words)
    arpa.write_bytes(text.replace("с", "слово").replace("г", "дело").encode("cp1251"))
    assert_same_entries(load_lm(build_binary(arpa, "probing")), load_lm(arpa))


def test_a_large_file_is_converted_once_and_again_when_it_changes(tmp_path, monkeypatch):
    path = build_binary(toy_arpa(tmp_path, 2), "probing")
    direct, read, reads = load_lm(path), load.read_kenlm, []
    monkeypatch.setenv("GOVOR_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(load, "_CACHED_FROM_BYTES", 0)
    monkeypatch.setattr(load, "read_kenlm", lambda path: reads.append(path) or read(path))
    for _ in range(2):
        assert_same_entries(load_lm(path), direct)
    assert reads == [path]
    (copy,) = tmp_path.glob("cache/*/language-models/*/*")
    copy.write_bytes(copy.read_bytes()[:100])
    assert load_lm(path).order == 2
    build_binary(toy_arpa(tmp_path, 3), "trie").replace(path)
    assert load_lm(path).order == 3
    monkeypatch.setenv("GOVOR_CACHE", str(tmp_path / "text"))  # a file, so nothing can be kept
    assert load_lm(path).order == 3


def test_nemos_model_of_token_numbers_is_not_taken_for_one_of_words(tmp_path, caplog):
    load_ngram_model(build_binary(toy_arpa(tmp_path, 2), "trie"))
    assert "NeMo" not in caplog.text
    text = write_text(tmp_path / "tokens", [[chr(100 + token) for token in range(70, 250)]])
    write_arpa(build(text, order=2), arpa := tmp_path / "tokens.arpa")
    load_ngram_model(build_binary(arpa, "trie"))
    assert "NeMo's token numbers" in caplog.text


def test_errors_give_the_cause(tmp_path):
    arpa = toy_arpa(tmp_path, 3)
    whole = build_binary(arpa, "probing").read_bytes()
    key = kenlm_hash(load_lm(tmp_path / "3 2"))
    for data, message in [
        (build_binary(arpa, "-v trie").read_bytes(), "without -v"),
        (whole.replace(b"version 5", b"version 4"), "format version 5"),
        (whole.replace(b"format version 5", b"incomplete\n\0\0\0\0\0"), "did not finish"),
        (whole[:60], "within its header"),
        (whole[: len(whole) // 2], "shorter than its header says"),
        (whole[:-1], "does not end with its"),
        (whole.replace(key, key[::-1]), "1 of its 3-grams are not made of its words"),
        (whole.replace(key, bytes(8)), r"it has \d+ of its \d+ 3-grams"),
    ]:
        (tmp_path / "bad").write_bytes(data)
        with pytest.raises(InputError, match=message):
            load_lm(tmp_path / "bad")


def kenlm_hash(model):
    """That of the model's first trigram, as it is stored."""
    *earlier, key = spell(model.levels())[0].tolist()
    for word in reversed(earlier):
        key = (key * 8978948897894561157 ^ (word + 1) * 17894857484156487943) % 2**64
    return key.to_bytes(8, "little")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", ["probing", "trie", "-q 3 -a 255 trie"])
def test_damage_gives_a_model_or_an_error(tmp_path, options):
    whole = build_binary(toy_arpa(tmp_path, 3, sentences=12), options).read_bytes()
    rng, refused = random.Random(0), 0
    for number in range(400):
        at = rng.randrange(88, len(whole))
        data = damaged(whole, rng) if number % 4 == 0 else whole[:at] + rng.randbytes(1) + whole[at + 1 :]
        (path := tmp_path / f"{number}.bin").write_bytes(data)
        try:
            model = load_lm(path)
            model.score_words(toy_sentences(3))
            for state in range(len(model.ngrams.backoff_log10)):
                model.native.successors(state)
        except GovorError:
            refused += 1
    assert 50 < refused < 400


@pytest.mark.parametrize("name", ["probing.bin", "trie.bin", "quantised-array-trie.bin"])
def test_files_from_another_build_of_kenlm(shared, name):
    expected = entries(load_lm(shared / "kenlm/model.arpa"))
    assert entries(load_lm(shared / "kenlm" / name)).keys() == expected.keys()
    assert_scores_as_kenlm(
        shared / "kenlm" / name, [each for each in expected if not {"<s>", "</s>"} & set(each)]
    )
