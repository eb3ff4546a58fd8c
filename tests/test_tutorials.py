"""The README and every page in docs/tutorials run as written. tutorials.py says how to write one."""

import json
import re
from pathlib import Path

import pytest
from tutorials import agrees, copy_examples, output_of, run_tutorial, skip_without, steps, unchecked_blocks

ROOT = Path(__file__).parents[1]
PAGES = sorted((ROOT / "docs/tutorials").glob("*.md"))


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


@pytest.mark.slow
def test_the_readmes_commands_give_its_transcripts(tmp_path):
    """Rounding may swap readings that are nearly tied, so a transcript need only be among those."""
    skip_without("onnx onnxruntime silero_vad hub:openai/whisper-base")
    readme = (ROOT / "README.md").read_text(encoding="utf-8").replace("\\\n", "")
    copy_examples(tmp_path)
    readings = []
    for command in re.findall(r"^ {4}(govor .*)", readme, re.MULTILINE):
        if not command.startswith("govor decode"):
            output_of(command, tmp_path)
            continue
        results = output_of(f"{command} --nbest 20 && cat {command.split()[-1]}/results.jsonl", tmp_path)
        (phrase,) = json.loads(results)["phrases"]
        best = phrase["nbest"][0]["cost"]
        readings.append([sentence["text"] for sentence in phrase["nbest"] if sentence["cost"] < best + 2])
    shown = re.findall(r"\| (Ask .*) \|", readme.replace("**", ""))
    assert len(shown) == len(readings) == 3
    for transcript, nearly_best in zip(shown, readings, strict=True):
        assert transcript in nearly_best
