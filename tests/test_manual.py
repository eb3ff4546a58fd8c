"""The manual says nothing that the product does not do: its links, commands and names exist."""

import re
import shlex
from pathlib import Path

import click
import pytest

import govor
from govor.acoustic.defaults import (
    CTC_DEFAULTS,
    CTC_PIECE_DEFAULTS,
    GMM_DEFAULTS,
    TRANSDUCER_DEFAULTS,
    WHISPER_DEFAULTS,
)
from govor.acoustic.hmm.defaults import CHAIN_DEFAULTS
from govor.cli import main

ROOT = Path(__file__).parents[1]
PAGES = sorted(
    [
        ROOT / "README.md",
        ROOT / "CHANGELOG.md",
        *(p for name in ("docs", "recipes", "benchmarks") for p in (ROOT / name).rglob("*.md")),
    ]
)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def unknown_parts(line):
    """The subcommands and options in a command line that govor does not have."""
    words, command = shlex.split(line, comments=True)[1:], main
    while isinstance(command, click.Group) and words and not words[0].startswith("-"):
        name = words.pop(0)
        if not (command := command.get_command(click.Context(command), name)):
            return [name]
    known = {"--help", *(name for each in command.params for name in each.opts + each.secondary_opts)}
    options = (re.match(r"\[?(--?[a-z][\w-]*)", word) for word in words)
    return [option[1] for option in options if option and option[1] not in known]


def test_a_wrong_command_is_noticed():
    assert unknown_parts("govor lm build a.txt --lang ru [--no-such] -o b  # --nor-this") == ["--no-such"]
    assert unknown_parts("govor lm bild") == ["bild"]


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"


@each_page
def test_commands_and_names_exist(page):
    text = page.read_text(encoding="utf-8").replace("\\\n", " ")
    lines = re.findall(r"^ {4}(govor .*)", text, re.MULTILINE) + re.findall(r"`(govor [^`]*)`", text)
    assert {line: unknown for line in lines if (unknown := unknown_parts(line))} == {}
    assert set(re.findall(r"(?<![\w/.])govor\.(\w+)", text)) <= {
        *govor.__all__,
        "__all__",
        "__version__",
        "pyctcdecode",
    }


def test_the_readme_leads_to_every_page_and_the_api_page_to_every_name():
    readme, api = ((ROOT / name).read_text(encoding="utf-8") for name in ("README.md", "docs/python.md"))
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"(docs/{page.name}" not in readme] == []
    assert [name for name in govor.__all__ if not re.search(f"`{name}[`(]", api)] == []


@pytest.mark.parametrize(
    ("row", "defaults"),
    [
        ("GMM", GMM_DEFAULTS),
        ("nnet3, chain", CHAIN_DEFAULTS),
        ("transducer", TRANSDUCER_DEFAULTS),
        ("CTC, letters", CTC_DEFAULTS),
        ("CTC, subword pieces", CTC_PIECE_DEFAULTS),
        ("Whisper", WHISPER_DEFAULTS),
    ],
)
def test_the_table_of_defaults_is_the_codes(row, defaults):
    values = defaults.lm_weight, defaults.word_penalty, defaults.beam, defaults.max_active
    line = f"| {row} | {' | '.join(f'{each:g}' for each in values)} |"
    assert line in (ROOT / "docs/tuning.md").read_text(encoding="utf-8").splitlines()
