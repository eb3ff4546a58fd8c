"""Every page in docs/tutorials runs as written. tutorials.py says how to write one."""

from pathlib import Path

import pytest
from tutorials import agrees, run_tutorial, steps, unchecked_blocks

PAGES = sorted((Path(__file__).parents[1] / "docs/tutorials").glob("*.md"))


def test_other_words_or_figures_are_noticed():
    assert agrees("%WER 10.00 [ ...\nthe end", "%WER 10.50 [ 3 / 30 ]  the end")
    assert not agrees("%WER 10.00 ...", "%WER 20.00 [ 6 / 30 ]")
    assert not agrees("a cat", "a cap")
    page = "```console\n$ a \\\n  b\nc\n$ cat <<E\n> d\n> E\n```"
    assert steps(page) == [("a \\\n  b\n", "c\n"), ("cat <<E\nd\nE\n", "")]


def test_no_page_shows_a_result_that_is_not_checked():
    assert unchecked_blocks("```console\n$ a\n```\n\n```text\nb\n```\n\n    c\n") == ["```text", "    c"]
    assert [block for page in PAGES for block in unchecked_blocks(page.read_text(encoding="utf-8"))] == []


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_it_runs_as_written(page, tmp_path):
    run_tutorial(page, tmp_path)
