"""Telling what each of the user's results is, and what to call it."""

import os.path
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from govor.corpus.data_directory import find_member
from govor.errors import GovorError, InputError
from govor.outputs import before_after


class Result(NamedTuple):
    name: str
    path: Path


def sort_results(given: Iterable[str | Path]) -> tuple[list[Result], list[Result], list[Result]]:
    """Transcripts, folders of ``learn`` or ``train``, and of ``align``. Each is a path or NAME=PATH."""
    systems, lexicons, alignments = [], [], []
    for result in map(_split_name, given):
        path = result.path
        if not os.path.exists(path):  # noqa: PTH110 - Path.exists raises where it may not look
            raise InputError(path, "no such file or folder")
        if path.is_dir() and find_member(path, "mismatches.tsv"):
            alignments.append(result)
            continue
        has_transcripts = not path.is_dir() or find_member(path, "text")
        has_lexicon = find_member(path, "variants.tsv") or find_member(path, "rounds.tsv")
        if has_transcripts:
            systems.append(result)
        if has_lexicon:
            lexicons.append(result)
        if not (has_transcripts or has_lexicon):
            cause = "it has no text, mismatches.tsv, variants.tsv or rounds.tsv"
            raise InputError(path, f"is not the output of decode, align, learn or train: {cause}")
    if not (systems or lexicons or alignments):
        raise GovorError("no results were given")
    return _named(systems), _named(lexicons), _named(alignments)


def before_and_after(folders: Sequence[Result]) -> tuple[list[Result], Path | None]:
    """What the first run of ``learn --dev`` made of its development set, and the references."""
    for folder in (each.path / before_after.FOLDER for each in folders):
        if (reference := folder / before_after.REFERENCE).is_file():
            stages = {"before": before_after.BEFORE, "after": before_after.AFTER}
            return [Result(name, folder / file) for name, file in stages.items()], reference
    return [], None


def _split_name(given: str | Path) -> Result:
    if isinstance(given, str) and "=" in given and not os.path.exists(given):  # noqa: PTH110
        name, path = given.split("=", 1)
        return Result(name, Path(path))
    return Result("", Path(given))


def _named(results: Sequence[Result]) -> list[Result]:
    """A result without a name is called by the part of its path that sets it apart."""
    parts = [Path(os.path.abspath(each.path)).parts for each in results]  # noqa: PTH100 - links keep their names
    for end in (0, -1):
        while parts and min(map(len, parts)) > 1 and len({each[end] for each in parts}) == 1:
            parts = [each[1:] if end == 0 else each[:-1] for each in parts]
    named = [Result(each.name or "/".join(own), each.path) for each, own in zip(results, parts, strict=True)]
    names = [each.name for each in named]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise GovorError(f"two results are called '{repeated[0]}': tell them apart as NAME=RESULT")
    return named
