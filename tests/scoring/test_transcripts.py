import pytest

from govor.errors import InputError
from govor.scoring.transcripts import read_transcripts


@pytest.mark.parametrize(
    "text",
    [
        "a да (нет)\nb\nc\tну\nc ну\n",
        "да (нет) (a)\n (b)\n<s> ну </s> (c -5120)\n",
        ";; note\na 1 10.5 0.2 (нет) 0.9\na 1 9.0 0.3 да\nb 1 0.0 1.0 <eps>\nc A 0,5 1 ну\n",
    ],
)
def test_forms(tmp_path, text):
    (tmp_path / "text").write_text(text, encoding="utf-8")
    assert read_transcripts(tmp_path) == {"a": ("да", "(нет)"), "b": (), "c": ("ну",)}


def test_the_sides_of_a_call_stay_apart(tmp_path):
    (tmp_path / "hyp").write_text("call A 0.1 1 hello\ncall B 0.5 1 hi\ncall A 2.0 1 there\n")
    assert read_transcripts(tmp_path / "hyp") == {"call-A": ("hello", "there"), "call-B": ("hi",)}


def test_digits_are_not_times(tmp_path):
    (tmp_path / "hyp").write_text("a 1 2 3 4\n")
    assert read_transcripts(tmp_path / "hyp") == {"a": ("1", "2", "3", "4")}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("hyp", "a yes\na no\n", "hyp:2: the id 'a' is repeated; line 1"),
        ("hyp", "yes (a)\nno\nso (c)\n", "hyp:2: a trn line"),
        ("hyp", "{ yes / yeah (a)\n", "hyp:1: a '{' is not closed"),
        ("hyp", "yes } (a)\n", "hyp:1: a '}' has no"),
        ("hyp", "{ " * 30 + "(a)\n", "hyp:1: .* nested"),
        ("stm", "call A ann 2.0 1.0 yes\n", "stm:1: the segment cannot run"),
        ("ref.stm", "call A 1.0 2.0 yes\n", "ref.stm:1: an STM line"),
        ("hyp", '{"id": "a"}\n', "hyp:1: there is no transcript"),
        ("hyp.ctm", "a 1 0.5 yes\n", "hyp.ctm:1: a CTM line"),
    ],
)
def test_errors(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        read_transcripts(tmp_path / name)
