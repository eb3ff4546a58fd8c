import random

import pytest

from govor.errors import InputError
from govor.lexicon.rules import Alphabet, Rewrite, read_rules

ALPHABET = Alphabet([*"abdpt", "aa", "tt"], {"voiced": "bd", "voiceless": "pt", "vowel": ["a", "aa"]})


def rewritten(rule, word):
    return " ".join(ALPHABET.decode(Rewrite(rule, ALPHABET).everywhere(ALPHABET.encode(word.split()))))


@pytest.mark.parametrize(
    ("rule", "word", "expected"),
    [
        ("<voiced> -> <voiceless> / _ <voiced>* #", "b a b d", "b a p t"),
        ("t -> d", "t tt t", "d tt d"),
        ("a -> 0 / # <voiced>* _", "b d a b a", "b d b a"),
        ("0 -> a / [b d] _ (t | #)", "b t d p b", "b a t d p b a"),
        ("0 -> t / # _", "a", "t a"),
        ("0 -> t", "a b", "t a t b t"),
        ("bad -> aa tt", "b a d b a", "aa tt b a"),
        ("a -> b / a _", "a a a", "a b b"),
        ("a a -> aa", "a a a", "aa a"),
        ("[a aa] -> [aa a] / b? _ d", "a d aa d", "aa d a d"),
    ],
)
def test_notation(rule, word, expected):
    assert rewritten(rule, word) == expected


def test_each_place_is_found_as_by_a_plain_scan():
    rewrite, generator = Rewrite("a a -> t / <voiced> a* _ [a p]", ALPHABET), random.Random(0)
    for _ in range(500):
        word = "".join(generator.choices("aaabp", k=generator.randrange(9)))
        expected = [
            word[:at] + "t" + word[at + 2 :]
            for at in range(len(word))
            if word[at : at + 3] in ("aaa", "aap") and word[:at].rstrip("a").endswith("b")
        ]
        assert ["".join(ALPHABET.decode(form)) for form in rewrite.each(ALPHABET.encode(word))] == expected


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("a => b", "expected 'A -> B'"),
        ("a -> b / t", "expected 'A -> B'"),
        ("a -> x", "'x' is neither"),
        ("<nasal> -> 0", "no class <nasal>"),
        ("[a b -> 0", "do not pair up"),
        ("a -> b / (t _", "out of place"),
        ("a -> b / [] _", "do not pair up"),
        ("a -> <voiced>", "one of its size"),
        ("a -> b*", "cannot hold"),
        ("a # -> b", "belongs in the context"),
        ("rule: 7", "at most 1"),
    ],
)
def test_a_faulty_line_is_named(tmp_path, line, cause):
    path = tmp_path / "casual.rules"
    path.write_text(f"; comment\nfirst: 0.5\n{line}\n")
    with pytest.raises(InputError, match=f"casual.rules:3: .*{cause}"):
        read_rules(path, lambda text: Rewrite(text, ALPHABET))
