import itertools
import random

import pytest
from click.testing import CliRunner

from govor.cli import main
from govor.scoring.files import score_files


def errors(folder, reference, hypothesis, **options):
    (folder / "ref").write_text(f"u_1 {reference}\n", "utf-8")
    (folder / "hyp").write_text(f"u_1 {hypothesis}\n", "utf-8")
    return score_files(folder / "ref", folder / "hyp", numbers=True, **options).errors


@pytest.mark.parametrize(
    "ways",
    [
        "21|twenty-one|twenty one",
        "the 21st, then|the twenty-first, then|the twenty first, then",
        "a 21-year-old|a twenty-one-year-old|a twenty one year old",
        "in 1905|in nineteen oh five",
        "in 2021|in twenty twenty-one",
        "the 1990s|the nineteen nineties",
        "105|one hundred and five",
        "100|a hundred",
        "1,500|1500|fifteen hundred",
        "1,000,002|one million two",
        "call 007|call zero zero seven",
        "3.14|three point one four",
        "5%|5 %|five percent",
        "$21|twenty-one dollars",
        "$1.50|one dollar and fifty cents",
        "at 7:05|at seven oh five",
        "20 1|twenty one",
        "21 год|двадцать один год|двадцать-один год",
        "21 книга|двадцать одна книга",
        "из 23 книг|из двадцати трёх книг",
        "из 23 книг|из двадцати трех книг",
        "5 мая 1905 года|5-го мая 1905 года|пятого мая тысяча девятьсот пятого года",
        "в 90-х|в девяностых",
        "из 5-ти|из пяти",
        "за 12 000 рублей|за 12000 рублей|за двенадцать тысяч рублей",
        "дом 5 300 метров|дом пять триста метров",
        "на 2,5%|на два с половиной процента",
        "на 3,2|на три целых две десятых",
    ],
)
def test_each_way_of_writing_a_number_equals_the_others(tmp_path, ways):
    for reference, hypothesis in itertools.product(ways.split("|"), repeat=2):
        assert errors(tmp_path, reference, hypothesis) == 0, (reference, hypothesis)


@pytest.mark.parametrize(
    ("reference", "hypothesis", "expected"),
    [
        ("21", "22", 1),
        ("21", "twenty two", 1),
        ("21", "twenty-first", 1),
        ("15", "fifty", 1),
        ("well-known", "well known", 2),
        ("из двадцати книг", "из двадцать книг", 1),
        ("5-го мая", "пятый мая", 1),
        ("21 год", "год", 2),
    ],
)
def test_other_numbers_and_wrong_endings_stay_errors(tmp_path, reference, hypothesis, expected):
    assert errors(tmp_path, reference, hypothesis) == expected


@pytest.mark.parametrize("word", ["word", "слово"])
def test_any_string_of_digits_and_signs_equals_itself_and_no_other_word(tmp_path, word):
    rng = random.Random(0)
    tokens = ["".join(rng.choices("0011599.,:-%$s", k=rng.choice([1, 2, 4, 6, 17]))) for _ in range(150)]
    text = " ".join([word * 200, *tokens, "9" * 15, "9" * 5000])
    assert errors(tmp_path, text, text) == 0
    assert errors(tmp_path, text, word * 200) > len(tokens)


def test_it_is_done_only_on_request_and_goes_with_normalising(tmp_path):
    assert errors(tmp_path, "Twenty-One, please.", "21 please", normalise=True) == 0
    run = CliRunner().invoke(main, ["score", str(tmp_path / "ref"), str(tmp_path / "hyp"), "--normalise"])
    assert run.stdout.startswith("%WER 50.00 [ 1 / 2")
    run = CliRunner().invoke(
        main, ["score", str(tmp_path / "ref"), str(tmp_path / "hyp"), "--normalise", "--numbers"]
    )
    assert run.stdout.startswith("%WER 0.00 [ 0 / 3")
