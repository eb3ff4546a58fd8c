"""Stores the tables that a benchmark or a recipe prints, and writes them into the pages.

    python benchmarks/results.py store NAME COMMAND...    runs it, stores its tables, and updates the pages
    python benchmarks/results.py update                   only updates the pages

A result is results/NAME.toml: the tables, the command, and the version of govor. A page shows it between the
lines `<!-- result: NAME -->` and `<!-- end -->`. Several names join their rows, and `NAME:2` takes only the
second table. `<!-- headline -->` stands for the README's table, whose rows headline.toml picks.
"""

import argparse
import json
import os
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path
from typing import NamedTuple

import govor

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^(<!-- (?:result: (?P<names>.*)|headline) -->\n)(?s:.*?)^<!-- end -->$", re.MULTILINE)
FIGURE = re.compile(r"[*+-]*\d+\.\d+\**( \[.*)?")
HEADLINE = ["model and speech", "govor is given", "peer", "its WER", "govor's", "change"]

Table = list[list[str]]
"""The headings, the row of dashes, and then the rows."""


class ResultError(Exception):
    pass


class Result(NamedTuple):
    version: str
    command: str
    tables: list[Table]


def tables_in(text: str) -> list[Table]:
    """Without their padding."""
    tables = []
    for block in re.findall(r"(?m)(?:^\|.*\|[ \t]*(?:\n|\Z)){3,}", text):
        headings, dashes, *rows = (
            [cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]] for line in block.splitlines()
        )
        tables.append([headings, ["--:" if cell.endswith(":") else "---" for cell in dashes], *rows])
    return tables


def markdown(tables: list[Table]) -> str:
    def line(cells: list[str]) -> str:
        return "|" + "".join(f" {cell} |" if cell else " |" for cell in cells) + "\n"

    return "\n".join(
        f"{line(headings)}|{'|'.join(dashes)}|\n{''.join(map(line, rows))}"
        for headings, dashes, *rows in tables
    )


def portable(word: str, root: Path) -> str:
    """A word of a command, with no path that is this machine's alone."""
    setting, paths = re.fullmatch(r"([\w-]+=)?(.*)", word, re.DOTALL).groups("")
    return setting + shlex.quote(" ".join(relative(part, root) for part in paths.split(" ")))


def relative(path: str, root: Path) -> str:
    if not Path(path).is_absolute():
        return path
    bases = (
        base for base in (root, os.environ.get("GOVOR_TEST_DATA")) if base and Path(path).is_relative_to(base)
    )
    return str(Path(path).relative_to(next(bases, Path(path).parent)))


class Store:
    """The results and the pages of the checkout at ``root``."""

    def __init__(self, root: Path = ROOT) -> None:
        self.root, self.folder = root, root / "benchmarks/results"

    def names(self) -> list[str]:
        return sorted(file.stem for file in self.folder.glob("*.toml"))

    def pages(self) -> list[Path]:
        return [self.root / "README.md", *sorted(self.root.glob("benchmarks/*.md"))]

    def read(self, name: str) -> Result:
        if name not in self.names():
            raise ResultError(f"no result named '{name}' is stored in {self.folder}")
        fields = tomllib.loads((self.folder / f"{name}.toml").read_text("utf-8"))
        return Result(fields["govor"], fields["command"], tables_in(fields["tables"]))

    def write(self, name: str, command: list[str], output: str) -> None:
        if not (tables := tables_in(output)):
            raise ResultError("the command printed no Markdown table, so nothing was stored")
        line = json.dumps(" ".join(portable(word, self.root) for word in command), ensure_ascii=False)
        text = f"govor = \"{govor.__version__}\"\ncommand = {line}\ntables = '''\n{markdown(tables)}'''\n"
        self.folder.mkdir(exist_ok=True)
        (self.folder / f"{name}.toml").write_text(text, "utf-8")

    def rendered(self, page: Path) -> str:
        def block(match: re.Match[str]) -> str:
            content = self._shown(match["names"].split()) if match["names"] else self._headline()
            return f"{match[1]}\n{content}\n<!-- end -->"

        return BLOCK.sub(block, page.read_text("utf-8"))

    def update(self) -> None:
        for page in self.pages():
            page.write_text(self.rendered(page), "utf-8")

    def faults(self) -> list[str]:
        """Whatever keeps the pages from giving this version's figures, and no others."""
        faults, shown = [], set()
        for page in self.pages():
            text = page.read_text("utf-8")
            if self.rendered(page) != text:
                faults.append(
                    f"{page.relative_to(self.root)} differs from the stored results: run `results.py update`"
                )
            shown |= {
                name.split(":")[0]
                for match in BLOCK.finditer(text)
                for name in (match["names"] or "").split()
            }
            typed = [row for table in tables_in(BLOCK.sub("", text)) for row in table]
            if any(FIGURE.fullmatch(cell) for row in typed for cell in row):
                faults.append(
                    f"{page.relative_to(self.root)} has a table of figures that is no stored result"
                )
        for name in self.names():
            if (version := self.read(name).version) != govor.__version__:
                faults.append(f"{name} is a result of govor {version}: measure it again, or cut it")
            if name not in shown:
                faults.append(f"{name} is on no page")
        return faults

    def _shown(self, names: list[str]) -> str:
        commands, tables = {}, []
        for name, _, number in (name.partition(":") for name in names):
            result = self.read(name)
            commands[result.command] = None
            for table in [result.tables[int(number) - 1]] if number else result.tables:
                if alike := [other for other in tables if len(names) > 1 and other[0] == table[0]]:
                    alike[0] += table[2:]
                else:
                    tables.append(table)
        return "".join(f"    {command}\n" for command in commands) + "\n" + markdown(tables)

    def _headline(self) -> str:
        picks = tomllib.loads((self.root / "benchmarks/headline.toml").read_text("utf-8"))["row"]
        rows = [self._headline_row(**pick) for pick in picks]
        return markdown([[HEADLINE, ["---"] * 3 + ["--:"] * 3, *rows]])

    def _headline_row(
        self, case: str, given: str, result: str, peer: str, ours: str, column: str = "WER, %"
    ) -> list[str]:
        """The change stands after ``column``, and is against the first row, which is the peer's or ours."""
        headings, _, *rows = self.read(result).tables[0]
        theirs, own = (
            next((row for row in rows if row[0].startswith(start)), None) for start in (peer, ours)
        )
        if not theirs or not own or column not in headings or rows[0] not in (theirs, own):
            raise ResultError(
                f"headline.toml: {result} does not compare '{peer}' with '{ours}' in '{column}'"
            )
        place = headings.index(column)
        change = own[place + 1]
        if own is rows[0]:
            middle, high, low = (0 - float(number) for number in re.findall(r"[-+][\d.]+", theirs[place + 1]))
            change = f"{middle:+.2f} [{low:+.2f}, {high:+.2f}]"
        return [case, given, theirs[0].split(",")[0], theirs[place], own[place], change]


def output_of(command: list[str]) -> str:
    """The command may begin with settings, such as TEXT=novels.txt."""
    done = subprocess.run(["env", *command], stdout=subprocess.PIPE, encoding="utf-8")
    print(done.stdout, end="")
    if done.returncode:
        raise ResultError(f"the command ended with status {done.returncode}, so nothing was stored")
    return done.stdout


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    actions = parser.add_subparsers(dest="action", required=True)
    actions.add_parser("update")
    storing = actions.add_parser("store")
    storing.add_argument("--log", type=Path, help="the command has been run already, and this is its output")
    storing.add_argument("name")
    storing.add_argument("command", nargs=argparse.PARSER)
    options, store = parser.parse_args(), Store()
    try:
        if options.action == "store":
            output = options.log.read_text("utf-8") if options.log else output_of(options.command)
            store.write(options.name, options.command, output)
        store.update()
        for fault in store.faults():
            print(f"Warning: {fault}", file=sys.stderr)
    except (ResultError, OSError) as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
