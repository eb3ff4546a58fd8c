import random

import pytest

from govor.errors import GovorError
from govor.lexicon.build import build_lexicon
from govor.lexicon.language import load_language

RUSSIAN = """
молок+о      m ay l a k oo
г+ород       g oo r ay t
пятн+о       pp i t n oo
час+ы        ch i s yy
жен+а        zh y n aa
ж+изнь       zh yy z nn
+ёлка        j oo l k a
объ+ём       a b j oo m
семь+и       ss i mm j ii
буль+он      b u ll j oo n
л+одка       l oo t k a
вокз+ал      v a g z aa l
св+ой        s v oo j
др+озд       d r oo s t
с+олнце      s oo n c e
ч+естный     ch ee s n ay j
ч+увство     ch uu s t v a
сч+астье     sch aa s tt j e
бо+яться     b a j aa c a
д+етство     dd ee c t v a
сж+ать       zh aa tt
к+асса       k aa s a
легк+о       ll i h k oo
н+ового      n oo v ay v a
мн+ого       m n oo g a
земн+ого     zz i m n oo v a
чт+о-то      sh t oo t a
ск+учно      s k uu sh n a
отл+ично     a t ll ii ch n a
интерн+ет    i n t e r n ee t
интер+ес     i nn tt i rr ee s
вообраз+ить  v a a b r a zz ii tt
"""


@pytest.mark.parametrize("line", RUSSIAN.strip().splitlines())
def test_russian_spelling(line):
    spelling, *phones = line.split()
    assert load_language("ru").spell(spelling) == tuple(phones)


def test_any_string_of_russian_letters_becomes_phones():
    russian, generator = load_language("ru"), random.Random(0)
    pieces = sorted(russian.letters) + [f"+{vowel}" for vowel in russian.classes["vowel-letter"]]
    for _ in range(2000):
        spelling = "".join(generator.choices(pieces, k=generator.randint(1, 9)))
        assert set(russian.spell(spelling)) <= russian.phones


def test_the_russian_phones_are_those_of_kaldis_model(shared):
    lines = (shared / "kaldi/ru-voxforge/lexicon/lexicon.txt").read_text("utf-8").splitlines()
    assert {phone for line in lines for phone in line.split()[1:]} - {"SPN"} == load_language("ru").phones


def expanded(lang, phones, word="", **options):
    variants = load_language(lang).expand(phones.split(), word, **options)
    return {" ".join(variant.phones): (variant.rules, variant.probability) for variant in variants}


def test_variants_remember_their_rules_and_multiply_their_odds():
    variants = expanded("ru", "z n aa j e t")
    assert next(iter(variants.items())) == ("z n aa j e t", ((), 1.0))
    (_, lost), (_, voiced), (rules, both) = (variants[f"z n aa {end}"] for end in ("e t", "j e d", "e d"))
    assert sorted(rules) == ["final-voicing", "j-loss"]
    assert both == pytest.approx(lost * voiced)
    odds = [odds for _, odds in variants.values()]
    assert odds == sorted(odds, reverse=True)
    assert list(expanded("ru", "z n aa j e t", limit=2)) == ["z n aa j e t", "z n aa e t"]


def test_clipped_forms_belong_to_their_word():
    assert expanded("ru", "t yy ss ae ch a", "Тысяча")["t yy sch a"][0] == ("clipped-numeral",)
    assert "t yy sch a" not in expanded("ru", "t yy ss ae ch a")


def test_variants_keep_to_the_inventory_they_are_given():
    assert "T W EH1 N IY0" in expanded("en", "T W EH1 N T IY0", "twenty")
    bare = expanded("en", "T W EH N T IY", "twenty")
    assert "T W EH N IY" in bare
    assert not any(char.isdigit() for form in bare for char in form)
    assert list(expanded("en", "t w ɛ n t i", "twenty")) == ["t w ɛ n t i"]


SETTINGS = """version = 1
name = "Toy"
letters = "acios"
phones = "A I O K S CH"
[classes]
vowel = "A I O"
consonant = "K S CH"
"""


@pytest.fixture
def toy(tmp_path):
    (tmp_path / "language.toml").write_text(SETTINGS)
    (tmp_path / "spelling.rules").write_text("letters:\n c -> CH / _ i\n [a c i o s] -> [A K I O S]\n")
    (tmp_path / "casual.rules").write_text("s-loss: 0.25\n S -> 0 / <vowel> _ #\n")
    return tmp_path


def test_a_new_language_needs_no_code(toy):
    variants = build_lexicon(["cicos"], toy)["cicos"]
    assert [(" ".join(v.phones), v.probability) for v in variants] == [("CH I K O S", 0.8), ("CH I K O", 0.2)]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("language.toml", "version = 2", "this govor reads version 1"),
        ("language.toml", "version = ", "language.toml: this is not TOML: Invalid value"),
        ("language.toml", SETTINGS + 'nasal = "M"', "in the class nasal"),
        ("language.toml", SETTINGS + '[letter_names]\nc = "ke"', "letter_names"),
        ("spelling.rules", "letters:\n c -> K", "no rule turns 'i' in 'cicos'"),
        ("exceptions.txt", "\ncoca K O X A", "exceptions.txt:2: 'coca' needs phones"),
        ("casual-words.txt", "coca K O", "casual-words.txt:1: expected a heading"),
    ],
)
def test_faults_in_a_language_are_explained(toy, name, text, message):
    (toy / name).write_text(text)
    with pytest.raises(GovorError, match=message):
        build_lexicon(["cicos"], toy)
