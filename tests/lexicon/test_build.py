import unicodedata

import pytest
from click.testing import CliRunner

import govor
from govor.cli import main
from govor.lexicon.formats import read_lexicon


def forms(word, lang="ru", **options):
    (variants,) = govor.build_lexicon([word], lang, **{"min_odds": 1, **options}).values()
    return [" ".join(variant.phones) for variant in variants]


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("собака", ["s a b aa k a"]),
        ("Москве", ["m a s k vv ee"]),
        ("самолет", ["s ay m a ll oo t"]),
        (unicodedata.normalize("NFD", "самолёт"), ["s ay m a ll oo t"]),
        ("все", ["f ss ee", "f ss oo"]),
        ("всё", ["f ss oo"]),
        ("замок", ["z a m oo k", "z aa m ay k"]),
        ("за́мок", ["z aa m ay k"]),
        ("зам+ок", ["z a m oo k"]),
        ("под", ["p a d", "p a t"]),
        ("по-русски", ["p a r uu s kk i"]),
        ("МВД", ["ee m v ee d ee"]),
        ("хрюмзёнок", ["h rr u m zz oo n ay k"]),
    ],
)
def test_russian_words(word, expected):
    assert forms(word) == expected


def test_unknown_stress_follows_the_ending_and_doubt_gives_variants():
    assert forms("глокизация")[0] == "g l ay kk i z aa c ay j a"
    variants = govor.build_lexicon(["шмяколка"], "ru")["шмяколка"]
    assert [variant.rules for variant in variants] == [(), ("doubtful-stress",)]


def test_marked_homographs_share_an_entry():
    lexicon = govor.build_lexicon(["м+ука", "мука́"], "ru")
    assert {word: len(variants) for word, variants in lexicon.items()} == {"мука": 2}


def test_english_words():
    assert forms("Don’t", "en")[0] == "D OW1 N T"
    assert forms("naïve", "en") == ["N AY2 IY1 V"]
    assert forms("cat-dog", "en") == ["K AE1 T D AO1 G"]
    assert forms("the", "en", stress_digits=False) == ["DH AH", "DH IY"]


def test_the_command_reads_untidy_text_and_reports_what_it_leaves_out(tmp_path):
    (tmp_path / "words").write_bytes("Кошка знает[1], 5-го iPhone ъ к+т\r\n\r\nдом\r\n".encode("cp1251"))
    arguments = ["lexicon", "build", str(tmp_path / "words"), "--lang", "ru", "-o", str(tmp_path / "out")]
    result = CliRunner().invoke(main, arguments)
    assert result.exit_code == 0
    assert "Left out 3" in result.output
    assert "iPhone ъ к+т" in result.output
    lexicon = read_lexicon(tmp_path / "out")
    assert list(lexicon) == ["Кошка", "знает", "пятого", "дом"]
    assert [variant.probability for variant in lexicon["знает"]] == pytest.approx([0.625, 0.375])


def test_explain_names_the_rules():
    assert (
        "sch aa s\tclipped-word"
        in CliRunner().invoke(main, ["lexicon", "explain", "сейчас", "--lang", "ru"]).output
    )


@pytest.mark.parametrize(
    ("text", "lang", "message"),
    [("", "ru", "there are no words"), ("cat", "ru", "not Russian words"), ("cat", "xx", "give en or ru")],
)
def test_the_command_refuses(tmp_path, text, lang, message):
    (tmp_path / "words").write_text(text)
    arguments = ["lexicon", "build", str(tmp_path / "words"), "--lang", lang, "-o", str(tmp_path / "out")]
    result = CliRunner().invoke(main, arguments)
    assert (result.exit_code, (tmp_path / "out").exists()) == (1, False)
    assert message in result.output
