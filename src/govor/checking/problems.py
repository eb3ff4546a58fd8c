"""Problems, gathered by kind."""

import logging
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from typing import Literal, NamedTuple, TypeVar

from govor.errors import GovorError, InputError, printable
from govor.files.faults import collecting_faults

Severity = Literal["error", "warning"]
Loaded = TypeVar("Loaded")

# What the readers' faults call for, by their causes. The first that matches counts.
_FIXES = [
    ("--allow-pipes", "commands may not run", "if you trust the scp file, pass --allow-pipes"),
    ("failed with status", "commands fail", "run one by hand from this folder, and correct the scp file"),
    ("no such file", "files are missing", "correct the paths, or put the files back"),
    (
        "neither features|has no audio",
        "utterances have no data",
        "list them in wav.scp or feats.scp, or take them out of text and segments",
    ),
    ("is repeated|two utterances|twice", "entries are repeated", "delete or rename one of each pair"),
    ("needs av", "recordings need PyAV", "install it by the command shown, or convert them"),
    ("no sound track", "videos have no sound", "take them out"),
    ("is no channel", "channels are missing", "count them from 0, in --channel and in segments"),
    ("truncated", "files are cut short", "copy or make them again, or take them out"),
    ("is empty|is silent", "utterances are empty or silent", "record or cut them again, or take them out"),
    ("overruns|cannot run from", "segments have impossible times", "correct their times, in seconds"),
    (
        "columns, but",
        "matrices do not fit the model",
        "make them as the model's own were made; for a network's scores, pass --ready-scores",
    ),
    ("holds? NaN|as large as|probabilities", "values are impossible", "compute them again, or take them out"),
    (
        "audio is corrupt|convert it",
        "files are in no format that can be read",
        "convert them, or take them out",
    ),
    ("has no phones", "words have no phones", "add their phones, or delete the lines"),
]


class Problem(NamedTuple):
    """One kind of problem, with every case of it.

    >>> _ = Path("faulty.txt").write_text("pat p a t\\ntik t i X", encoding="utf-8")
    >>> problem = govor.check(model="exp/tri3", lexicon="faulty.txt")[0]
    >>> problem.severity, problem.cases
    ('error', ("faulty.txt:2: 'X' in 'tik'",))
    """

    severity: Severity
    """An error stops a command or costs it utterances. A warning may cost accuracy."""
    summary: str
    fix: str
    cases: tuple[str, ...]


class Findings:
    def __init__(self) -> None:
        self._cases: dict[tuple[Severity, str, str], dict[str, None]] = {}

    def add(self, severity: Severity, summary: str, fix: str, cases: Iterable[str]) -> None:
        """Nothing is added if there are no ``cases``."""
        for case in cases:
            self._cases.setdefault((severity, summary, fix), {})[printable(case)] = None

    def add_fault(self, part: str, fault: GovorError) -> None:
        cause = fault.cause if isinstance(fault, InputError) else str(fault)
        if known := next((row[1:] for row in _FIXES if re.search(row[0], cause)), None):
            summary, fix = known
        elif isinstance(fault, InputError) and fault.line:
            summary, fix = "lines are faulty", "correct or delete them"
        else:
            summary, fix = "it cannot be used as it is", "put right what is named, and check again"
        self.add("error", f"{part}: {summary}", fix, [str(fault)])

    def read(self, part: str, load: Callable[[], Loaded]) -> Loaded | None:
        """As much as can be loaded. Its faults and the readers' warnings become problems."""
        loaded, fatal = None, []
        with collecting_faults() as faults, _held_warnings() as records:
            try:
                loaded = load()
            except GovorError as error:
                fatal.append(error)
        for fault in (*faults, *fatal):
            self.add_fault(part, fault)
        warnings = (record.getMessage() for record in records)
        self.add("warning", f"{part}: it is read with doubts", "none, if this is as you meant it", warnings)
        return loaded

    def problems(self) -> list[Problem]:
        """Errors first."""
        found = (Problem(*kind, tuple(cases)) for kind, cases in self._cases.items())
        return sorted(found, key=lambda problem: problem.severity)


@contextmanager
def _held_warnings() -> Iterator[list[logging.LogRecord]]:
    logger, holder = logging.getLogger("govor"), BufferingHandler(1 << 30)
    holder.setLevel(logging.WARNING)
    before = logger.handlers, logger.propagate, logger.level
    logger.handlers, logger.propagate = [holder], False
    logger.setLevel(logging.WARNING)
    try:
        yield holder.buffer
    finally:
        logger.handlers, logger.propagate, level = before
        logger.setLevel(level)


def report_lines(problems: Sequence[Problem], most_cases: int | None) -> Iterator[str]:
    for severity, summary, fix, cases in problems:
        yield f"{severity}: {summary} ({len(cases)})"
        yield from (f"    {case}" for case in cases[:most_cases])
        if hidden := len(cases) - len(cases[:most_cases]):
            yield f"    and {hidden} more, which --all lists"
        yield from (f"  fix: {fix}", "")
    errors = sum(problem.severity == "error" for problem in problems)
    yield f"Errors: {errors}. Warnings: {len(problems) - errors}." if problems else "No problems were found."
