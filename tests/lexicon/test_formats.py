import pytest

from govor.errors import InputError
from govor.files.faults import collecting_faults
from govor.lexicon.formats import read_lexicon, write_lexicon
from govor.lexicon.lexicon import EdgeSilence, Lexicon, Variant, WordSilence


@pytest.fixture
def read(tmp_path):
    def read_text(text):
        (tmp_path / "lex").write_text(text, encoding="utf-8")
        return read_lexicon(tmp_path / "lex")

    return read_text


def weights(lexicon):
    return [(word, " ".join(v.phones), round(v.probability, 4)) for word in lexicon for v in lexicon[word]]


@pytest.mark.parametrize(
    "text",
    [
        "в v\nда d a\nв f\nв v\n",
        "в\tv\nв\tf\nда\td\ta\n",
        ";;; header\nв  v\nв(2)  f # devoiced\n# note\nда  d a\n",
        ";; Sphinx\n## comments\nв v #1\nв f #12\nда d a\n",
        "в\tv\r\nв f\r\nда\td a\t\r\n\t\r\n\x1a",
    ],
)
def test_unweighted_forms(read, text):
    assert weights(read(text)) == [("в", "v", 0.5), ("в", "f", 0.5), ("да", "d a", 1)]


@pytest.mark.parametrize(
    "text",
    [
        "в 0.25 v\nв 1 f\nда 1 d a\n",
        "в 0,2 v\nв 8e-1 f\nда 1,0 d a\n",
        "в 3 v\nв 12 f\nда 7 d a\n",
        "в 0.25 0.1 1 1 v\nв 1 0.2 2.5 0.5 f\nда 1 0.3 1 1 d a\n",
        "в\t0.2\t0.1\t1.0\t1.0\tv\nв\t0.8\tf\nда\td a\n",
    ],
)
def test_weighted_forms(read, text):
    assert weights(read(text)) == [("в", "v", 0.2), ("в", "f", 0.8), ("да", "d a", 1)]


def test_digits_and_signs_that_are_not_weights_or_comments(read):
    assert weights(read("a 3 7\nb 12 4\n")) == [("a", "3 7", 1), ("b", "12 4", 1)]
    assert weights(read("ы 1\nда d a\n#hash h\n(1) w")) == [
        ("ы", "1", 1),
        ("да", "d a", 1),
        ("#hash", "h", 1),
        ("(1)", "w", 1),
    ]


def test_word_list(read):
    assert weights(read("да\n<unk>\nёж\n")) == [("да", "д а", 1), ("ёж", "ё ж", 1)]


def test_lines_and_zero_weights(read):
    first, second = read("\nв 0.00 v\n\nв 1 f\n")["в"]
    assert (first.line, second.line) == (2, 4)
    assert 0 < first.probability < 1e-5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("а a\nда\n", "lex:2: the word 'да' has no phones"),
        ("а 1 a\nда 0.5\n", "lex:2: the word 'да' has no phones"),
        ("а 1 a\nда -0.5 d a\n", "lex:2: the word 'да' has a negative probability"),
        ("а 1 a\nда nan d a\nо 1 o\n", "lex:2: the word 'да' has 'nan' where a number"),
        ("а 1 a\nда d a\nо 1 o\n", "lex:2: the word 'да' has 'd' where a number"),
        ("а a\nда 0.5 d a\nо o\n", "lex:2: the word 'да' has the number 0.5"),
        ("да 1 1.5 1 1 d a\n", "lex:1: .* silence probability above 1"),
        ("<eps> 0\nда 1\n", "symbol table"),
        ("да,d a\nнет,n e t\n", "this is CSV"),
        ('"да"\t"d a"\n', "this is CSV"),
        ("а\t0.5\ta\nда\tNaN\td a\nо\t1\to\n", "lex:2: the word 'да' has 'NaN' where a number"),
        ("да;d\nа;a\n", "this is CSV"),
        ("а\ta\nну да\tn u d a\nо\to\n", "lex:2: .* as in 'ну_да'"),
        pytest.param("а a\nда" + " a" * 5000, "lex:2: the entry is longer", id="long"),
        pytest.param("".join(f"да p{n}\n" for n in range(2000)), "lex:1001: .* 1000 variants", id="many"),
        ("# nothing\n", "no words"),
    ],
)
def test_errors(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("plain", "в v\nв f a\n"),
        ("lexiconp", "в 0.000001 v\nв 1.0 f a\n"),
        ("lexiconp_silprob", "в 0.000001 0.3 1.0 1.0 v\nв 1.0 0.1 2.0 0.5 f a\n"),
        ("mfa", "в\t0.000001\tv\nв\t1.0\t0.1\t2.0\t0.5\tf a\n"),
    ],
)
def test_writing(tmp_path, form, expected):
    variants = [Variant(("v",), 1e-12), Variant(("f", "a"), 0.4, WordSilence(0.1, 2, 0.5))]
    edges = EdgeSilence(0.9, 1.2, 0.1, 0.3)
    write_lexicon(Lexicon({"в": variants}, edges), tmp_path / "lex", form)
    assert (tmp_path / "lex").read_text(encoding="utf-8") == expected
    back = read_lexicon(tmp_path / "lex")
    assert [variant.phones for variant in back["в"]] == [("v",), ("f", "a")]
    assert back.edge_silence == (edges if form == "lexiconp_silprob" else None)


def test_every_faulty_line_can_be_listed(read):
    with collecting_faults() as faults:
        assert list(read("а 1 a\nб 1\nв -1 v\nг 1 g\n")) == ["а", "г"]
    assert [fault.line for fault in faults] == [2, 3]


def test_kaldis_own_files(shared):
    folder = shared / "kaldi/ru-voxforge/lexicon"
    weighted, with_silence = (
        read_lexicon(folder / "lexiconp.txt"),
        read_lexicon(folder / "lexiconp_silprob.txt"),
    )
    assert sum(map(len, weighted.values())) == len((folder / "lexiconp.txt").read_bytes().splitlines())
    assert weights(weighted) == weights(with_silence)
    assert with_silence["а"][0].silence == (0.09, 2.9, 0.1)
    assert with_silence.edge_silence.overall == 0.32
