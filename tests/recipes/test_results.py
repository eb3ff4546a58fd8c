"""The pages' tables are the stored results of this version."""

import runpy
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import govor

ROOT = Path(__file__).parents[2]
results = SimpleNamespace(**runpy.run_path(str(ROOT / "benchmarks/results.py")))

OUTPUT = """\
decoding...
| system      | WER, % |               change |
| ----------- | -----: | -------------------: |
| peer 1.0, a |  20.00 |                      |
| govor       |  18.50 | -1.50 [-2.75, +0.00] |
done
"""
PICK = '[[row]]\ncase = "calls"\ngiven = "an LM"\nresult = "calls"\npeer = "{}"\nours = "{}"\n'


@pytest.fixture
def store(tmp_path):
    (tmp_path / "benchmarks").mkdir()
    (tmp_path / "README.md").write_text("<!-- headline -->\n<!-- end -->\n")
    (tmp_path / "benchmarks/page.md").write_text(
        "Before.\n\n<!-- result: calls -->\n<!-- end -->\n\nAfter.\n"
    )
    (tmp_path / "benchmarks/headline.toml").write_text(PICK.format("peer", "govor"))
    store = results.Store(tmp_path)
    store.write("calls", ["TEXT=/home/me/books", str(tmp_path / "recipes/run.sh"), "two words"], OUTPUT)
    store.update()
    assert store.faults() == []
    return store


def replace(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def test_the_pages_and_the_readme_give_this_versions_results():
    assert results.Store().faults() == []


def test_a_page_gets_the_command_and_the_table(store):
    assert (store.root / "benchmarks/page.md").read_text() == (
        "Before.\n\n<!-- result: calls -->\n\n    TEXT=books recipes/run.sh 'two words'\n\n"
        "| system | WER, % | change |\n|---|--:|--:|\n| peer 1.0, a | 20.00 | |\n"
        "| govor | 18.50 | -1.50 [-2.75, +0.00] |\n\n<!-- end -->\n\nAfter.\n"
    )


def test_the_headlines_change_is_ours_less_the_peers_whichever_row_is_first(store):
    readme = store.root / "README.md"
    assert "| calls | an LM | peer 1.0 | 20.00 | 18.50 | -1.50 [-2.75, +0.00] |" in readme.read_text()
    (store.root / "benchmarks/headline.toml").write_text(PICK.format("govor", "peer"))
    assert "| govor | 18.50 | 20.00 | +1.50 [+0.00, +2.75] |" in store.rendered(readme)


def test_each_path_of_a_list_loses_this_machines_folders(tmp_path):
    assert results.portable(f"OTHER={tmp_path}/a/test /home/me/b", tmp_path) == "OTHER='a/test b'"


def test_results_with_the_same_headings_are_joined(store):
    for name in "calls", "talks":
        store.write(name, ["run"], OUTPUT + OUTPUT.replace("system", "other "))
    replace(page := store.root / "benchmarks/page.md", "result: calls", "result: calls talks")
    tables = results.tables_in(store.rendered(page))
    assert [[row[0] for row in table[2:]] for table in tables] == [["peer 1.0, a", "govor"] * 2] * 2


@pytest.mark.parametrize(
    ("file", "old", "new", "fault"),
    [
        ("README.md", "18.50", "17.50", "README.md differs"),
        ("benchmarks/page.md", "18.50", "17.50", "page.md differs"),
        ("benchmarks/page.md", "After.", OUTPUT, "no stored result"),
        ("benchmarks/page.md", "<!-- result: calls -->", "", "calls is on no page"),
        ("benchmarks/results/calls.toml", govor.__version__, "0.0.1", "a result of govor 0.0.1"),
    ],
)
def test_a_figure_from_elsewhere_is_noticed(store, file, old, new, fault):
    replace(store.root / file, old, new)
    assert fault in "\n".join(store.faults())


def test_a_failed_command_or_one_with_no_table_stores_nothing(store):
    with pytest.raises(results.ResultError, match="status 1"):
        results.output_of(["false"])
    with pytest.raises(results.ResultError, match="no Markdown table"):
        store.write("calls", ["true"], "done\n")
    assert store.faults() == []


def test_the_table_script_compares_with_the_first_or_every_pair(tmp_path):
    for name, text in {"ref": "one two", "a": "one", "b": "one two", "c": "six"}.items():
        (tmp_path / name).write_text(f"u1 {text}\nu2 {text}\n")

    def last_row(*options):
        command = [sys.executable, ROOT / "recipes/table.py", "ref", "a=a", "b=b", "c=c", *options]
        printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
        return [cell.split()[0] for cell in results.tables_in(printed)[0][-1]]

    assert last_row("--column", "s", "7", "8", "9") == ["c", "100.00", "+50.00", "9"]
    assert last_row("--row", "title") == ["title", "50.00", "-50.00", "+50.00", "+100.00"]
