import itertools

import numpy as np
import pytest
from toy import make_lexicon, make_lm, make_model, random_scores

import govor
from govor.lexicon import formats, guessing, packed
from govor.lm import load
from govor.lm.arpa import read_arpa
from govor.search import lexicon_tree


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("GOVOR_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(packed, "_LARGE_BYTES", 0)


@pytest.mark.parametrize("form", ["plain", "lexiconp", "lexiconp_silprob"])
def test_a_lexicon_is_the_same_from_the_cache(form, tmp_path, monkeypatch):
    govor.write_lexicon(make_lexicon(np.random.default_rng(0), silence_model=True), tmp_path / "l", form)
    first = govor.read_lexicon(tmp_path / "l")
    monkeypatch.setattr(formats, "_parsed", pytest.fail)
    second = govor.read_lexicon(tmp_path / "l")
    assert repr([*second.items(), second.edge_silence]) == repr([*first.items(), first.edge_silence])
    assert second.identity == first.identity != second.subset("x").identity


def test_a_change_of_the_same_size_is_seen(tmp_path):
    for phone in "ab":
        (tmp_path / "l").write_text(f"x {phone}\n")
        assert govor.read_lexicon(tmp_path / "l")["x"][0].phones == (phone,)


def test_warnings_are_given_again_and_a_check_leaves_no_partial_lexicon(tmp_path, caplog):
    (tmp_path / "l").write_bytes("привет p r i v e t\nспасибо s p a s i b a\n".encode("cp1251"))
    for _ in range(2):
        caplog.clear()
        govor.read_lexicon(tmp_path / "l")
        assert "1251" in caplog.text
    (tmp_path / "l").write_text("x a\ny b\nz\n")
    assert govor.check(lexicon=tmp_path / "l")
    with pytest.raises(govor.InputError, match="no phones"):
        govor.read_lexicon(tmp_path / "l")


def test_a_cached_lexicon_tree_serves_only_its_own_model_lm_and_mode(tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    govor.write_lexicon(make_lexicon(rng, silence_model=True), tmp_path / "l", "lexiconp_silprob")
    lexicon = govor.read_lexicon(tmp_path / "l")
    models = make_model(rng), make_model(rng)
    lms = [make_lm(rng, tmp_path / f"{words}.arpa", words, 2) for words in ("xyz", "zx")]
    problems = [
        (model, lm, mode, random_scores(rng, model, 20)[0])
        for model in models
        for lm in lms
        for mode in ("base", "sum")
    ]

    def results(lexicon):
        return [
            govor.Recognizer(model, lexicon=lexicon, lm=lm, mode=mode).lattices(scores)[0].words
            for model, lm, mode, scores in problems
        ]

    expected = results(govor.Lexicon(dict(lexicon), lexicon.edge_silence))
    assert results(lexicon) == expected
    monkeypatch.setattr(lexicon_tree.LexiconTree, "_laid_out", pytest.fail)
    assert results(govor.read_lexicon(tmp_path / "l")) == expected


def test_an_arpa_file_is_parsed_once_until_it_changes(tmp_path, monkeypatch):
    rng = np.random.default_rng(0)
    monkeypatch.setattr(load, "_CACHED_FROM_BYTES", 0)

    def contents(lm):
        return list(lm.words), lm.sizes, [each.tolist() for each in lm.ngrams]

    for words in "xyz", "zx":
        make_lm(rng, tmp_path / "lm.arpa", words, 3)
        expected = contents(read_arpa(tmp_path / "lm.arpa"))
        assert contents(govor.load_lm(tmp_path / "lm.arpa")) == expected
        with monkeypatch.context() as patch:
            patch.setattr(load, "read_arpa", pytest.fail)
            assert contents(govor.load_lm(tmp_path / "lm.arpa")) == expected


def test_guessed_words_are_kept_for_their_own_lm(tmp_path, monkeypatch):
    words = ["".join(letters) for letters in itertools.product("abcdef", repeat=4)]
    (tmp_path / "l").write_text("".join(f"{word} {' '.join(word.upper())}\n" for word in words))
    lexicon = govor.read_lexicon(tmp_path / "l")

    def added(word):
        return guessing.with_guessed_words(lexicon, ["abcd", word], 10)[word][0].phones

    assert [added("bad"), added("fed")] == [tuple("BAD"), tuple("FED")]
    monkeypatch.setattr(guessing, "_guessed_words", pytest.fail)
    assert added("bad") == tuple("BAD")
