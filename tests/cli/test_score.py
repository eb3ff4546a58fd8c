import pytest
from click.testing import CliRunner

from govor.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {
        "text": "a Да, нет\nb ну\n",
        "utt2spk": "a anna\nb boris\n",
        "hyp": "a да нет\n",
        "other": "z да\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    return lambda *arguments: CliRunner().invoke(main, ["score", *arguments])


def test_report(run):
    result = run(".", "hyp", "--against", "text", "--alignments")
    assert result.stdout.startswith("%WER 66.67 [ 2 / 3, 0 ins, 1 del, 1 sub ]\n%SER 100.00 [ 2 / 2 ]\n")
    for part in ("1 not present", "+66.67 [+50.00, +100.00], worse", "| boris", "(deleted)", "hyp  **"):
        assert part in result.stdout
    assert "counted as deleted: b" in result.stderr
    assert "(--normalise), the WER would be 33.33" in result.stderr


def test_normalise(run):
    assert run("text", "hyp", "--normalise").stdout.startswith("%WER 33.33 ")


def test_wrong_file(run):
    result = run("text", "other")
    assert result.exit_code == 1
    assert "other: has no id in common with text" in result.stderr
