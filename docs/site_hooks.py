"""MkDocs hooks. The site has the repository's layout, so that one link works both there and in a checkout."""

import re
from pathlib import Path
from typing import Any

import griffe
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

import govor

ROOT = Path(__file__).parents[1]
PAGES = "README.md", "CHANGELOG.md", "docs/**/*.md", "benchmarks/*.md"

COMMANDS = """\
# Commands

::: mkdocs-click
    :module: govor.cli
    :command: main
    :prog_name: govor
    :depth: 1
    :style: plain
"""

PYTHON = """\
# Python reference

[The overview](../docs/python.md#the-public-names) says which members of these classes are public.

"""


class FencedExamples(griffe.Extension):
    """Markdown would take a docstring's ``>>>`` for a quotation, and show the ``::`` before a block."""

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            text = obj.docstring.value.replace("::\n", ":\n")
            obj.docstring.value = re.sub(r"(?m)^>>> .*(\n.+)*", r"```pycon\n\g<0>\n```", text)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    pages = [path for pattern in PAGES for path in sorted(ROOT.glob(pattern))]
    theme = [file for file in files if file.src_dir != config.docs_dir]
    own = [
        File(path.relative_to(ROOT).as_posix(), str(ROOT), config.site_dir, config.use_directory_urls)
        for path in [*pages, *_linked_files(pages), ROOT / "docs/site.css"]
    ]
    python = PYTHON + "".join(map(_reference, sorted(govor.__all__, key=str.lower)))
    generated = {"reference/commands.md": COMMANDS, "reference/python.md": python}
    return Files(
        [*theme, *own, *(File.generated(config, name, content=text) for name, text in generated.items())]
    )


def _reference(name: str) -> str:
    """A model's members serve the search, and are not for users."""
    options = "    options: {members: false}\n" if name.endswith("Model") else ""
    return f"::: govor.{name}\n{options}\n"


def _linked_files(pages: list[Path]) -> set[Path]:
    """The sources, scripts and pictures that the pages link to."""
    links = (
        (page.parent / target).resolve()
        for page in pages
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    )
    return {path for path in links if path.is_file() and path.suffix != ".md"}
