import numpy as np
import pytest

from govor.errors import GovorError
from govor.scoring.report import markdown_table, wer_table
from govor.scoring.significance import compare
from govor.scoring.wer import score


def system(errors):
    return score(
        {str(i): ["a"] * 10 for i in range(len(errors))},
        {str(i): ["a"] * (10 - n) for i, n in enumerate(errors)},
    )


def test_interval_matches_normal_theory():
    random = np.random.default_rng(0)
    errors = random.integers(1, 9, 400)
    change = random.choice([-1, 0, 1], 400, p=[0.3, 0.6, 0.1])
    a, b = system(errors), system(errors + change)
    result = compare(a, b)
    mean, margin = 10 * change.mean(), 1.96 * 10 * change.std() / 20
    assert result.difference == pytest.approx(mean)
    assert (result.low, result.high) == pytest.approx((mean - margin, mean + margin), abs=0.04)
    assert result.significant
    assert result.probability_of_improvement > 0.99
    assert result == compare(a, b)


def test_a_system_is_no_better_than_itself():
    result = compare(system([1, 5, 2]), system([1, 5, 2]))
    assert (result.low, result.high, result.significant) == (0, 0, False)


def test_references_must_agree():
    with pytest.raises(GovorError, match="different references"):
        compare(system([1]), system([1, 2]))


def test_table():
    rows = wer_table({"base": system([2, 4]), "sum": system([1, 3])}, "base").splitlines()
    cells = [[cell.strip() for cell in row.split("|")[1:-1]] for row in rows[2:]]
    assert cells == [
        ["base", "30.00", "6", "20", "0", "6", "0", ""],
        ["sum", "20.00", "4", "20", "0", "4", "0", "-10.00 [-10.00, -10.00]"],
    ]


def test_cells_stay_text():
    assert markdown_table(["word"], [["<script>|"]]).endswith(r"| \<script>\| |")


def test_copies_of_a_sentence_are_no_more_evidence():
    errors = np.random.default_rng(1).integers(0, 5, (2, 40))

    def interval(copies, grouped=False):
        said = {f"{n}-{copy}": [f"w{n}"] * 5 for n in range(40) for copy in range(copies)}
        a, b = (
            score(said, {key: words[row[int(key.split("-")[0])] :] for key, words in said.items()})
            for row in errors
        )
        result = compare(a, b, speakers={key: key for key in said} if grouped else None)
        return result.high - result.low

    assert interval(9, grouped=True) == pytest.approx(interval(1), rel=0.06)
    assert interval(9) == pytest.approx(interval(1) / 3, rel=0.1)
