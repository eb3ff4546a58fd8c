"""Runs a tutorial as written, in a copy of examples/, and compares what it prints with what it shows.

A ``console`` block holds commands after ``$ ``, and below each its standard output, in which ``...`` stands
for any text. Figures may differ a little between machines; show no word that a model only just prefers, since
another processor may round otherwise. A page's ``<!-- needs: ... -->`` names the programs, modules, paths and
``hub:`` models without which it is skipped. It may have no other kind of block, since that would show what
nothing checks.
"""

import os
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

NUMBER = r"[-+]?\d+(?:\.\d+)?"
STEP = re.compile(r"^\$ ((?:.*\\\n)*.*\n(?:>(?: .*)?\n)*)((?:(?!\$ ).*\n)*)", re.MULTILINE)


def steps(text):
    """Each command and its output. A command goes on after a backslash, and in lines after ``>``."""
    blocks = re.findall(r"^```console\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    found = [step for block in blocks for step in STEP.findall(block)]
    return [(re.sub(r"(?m)^> ?", "", command), output) for command, output in found]


def agrees(shown, printed):
    parts = re.split(rf"(\s*\.\.\.\s*|{NUMBER})", " ".join(shown.split()))
    pattern = "".join(
        re.escape(part) if not place % 2 else ".*?" if "..." in part else f"({NUMBER})"
        for place, part in enumerate(parts)
    )
    match = re.fullmatch(pattern, " ".join(printed.split()))
    return bool(match) and all(
        float(found) == pytest.approx(float(figure), rel=0.15, abs=0.1 if "." in figure else 1)
        for found, figure in zip(match.groups(), [p for p in parts[1::2] if "..." not in p], strict=True)
    )


def unchecked_blocks(text):
    """The openings of blocks that are not run, and of indented ones."""
    rest = re.sub(r"^```console\n.*?^```", "", text, flags=re.DOTALL | re.MULTILINE)
    return re.findall(r"^```.+|(?<=\n\n) {4}.+|^```(?=\n.)", rest, re.MULTILINE)


def is_there(name):
    if name.startswith("hub:"):
        with suppress(Exception):
            return import_module("huggingface_hub").model_info(name.removeprefix("hub:"), timeout=30)
        return False
    return Path(name).exists() if "/" in name else shutil.which(name) or find_spec(name)


def skip_without(names):
    for name in names.split():
        if not is_there(name):
            pytest.skip(f"needs {name}")


def copy_examples(folder):
    examples = Path(__file__).parents[1] / "examples"
    return shutil.copytree(examples, folder / "examples", ignore=shutil.ignore_patterns("out"))


def output_of(command, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["bash", "-ec", command], cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, f"{command}{done.stderr}"
    return done.stdout


def run_tutorial(page, folder):
    text = page.read_text(encoding="utf-8")
    skip_without(" ".join(re.findall(r"<!-- needs: (.*?) -->", text)))
    folder = copy_examples(folder)
    assert steps(text)
    for command, shown in steps(text):
        printed = output_of(command, folder)
        assert agrees(shown, printed), f"{command}{printed}"
