"""A command's options and inputs, described well enough to notice any change that bears on its result."""

import hashlib
import os
import secrets
import stat
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import click

from govor.corpus.corpus import Corpus
from govor.corpus.recording_files import list_files
from govor.files.inputs import note_input
from govor.lexicon.state_variants import states_file

RECORD = "run.json"

_MARKS_OF_RESULTS = RECORD, "num_jobs"  # ours, and Kaldi's
_NO_BEARING = {"out", "jobs", "scheduler"}


def describe(context: click.Context, loaded: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options and the inputs. A parameter that names a file or a folder is an input."""
    options: dict[str, Any] = {}
    inputs: dict[str, Any] = {}
    choices = {each.name for each in context.command.params if isinstance(each.type, click.Choice)}
    for name, value in sorted(context.params.items()):
        if name in _NO_BEARING or value is None:
            continue
        values = value if isinstance(value, tuple) else (value,)
        if isinstance(loaded.get(name), Corpus):
            inputs[name] = _corpus(loaded[name], values)
        elif name not in choices and values and all(_is_input(name, each) for each in values):
            inputs[name] = [_stamp(file) for each in values for file in _files(name, Path(each))]
            for file in filter(os.path.isfile, values):
                note_input(file)
        else:
            options[name] = value if isinstance(value, int | str) else str(value)
    if os.path.isdir(folder := str(context.params.get("model"))):  # noqa: PTH112
        inputs["model subfolders"] = _digest(map(_stamp, _in_subfolders(Path(folder), context.params["out"])))
    if model := loaded.get("model"):
        inputs["model settings"] = _digest(model.outside_settings())
    return options, inputs


def _is_input(name: str, value: object) -> bool:
    if not isinstance(value, str | Path):
        return False
    # `--lang ru` is no folder, even beside `-o ru`.
    return os.path.exists(Path(value) / "language.toml" if name == "lang" else value)  # noqa: PTH110


def _files(name: str, path: Path) -> list[Path]:
    if path.is_dir():
        return sorted(each for each in path.glob("[!.]*") if each.is_file() and each.name != RECORD)
    beside = [path.with_name("silprob.txt"), states_file(path)] if name == "lexicon" else []
    return [path, *filter(Path.exists, beside)]


def _in_subfolders(model: Path, out: Path) -> list[Path]:
    """At any depth. Results are often kept inside a model's folder, and are no part of it."""
    files, _ = list_files(model)
    results = {file.parent for file in files if file.name in _MARKS_OF_RESULTS} - {model}
    results |= {file.parent for file in files if file.parent.resolve() == out.resolve()} - {model}
    return [file for file in files if file.parent != model and results.isdisjoint(file.parents)]


def _stamp(path: Path) -> dict[str, Any]:
    stamp: dict[str, Any] = {"path": os.path.realpath(path)}
    try:
        status = path.stat()
    except (OSError, ValueError):
        return stamp
    if not stat.S_ISREG(status.st_mode):
        return stamp | {"stream": secrets.token_hex(8)}  # what came through a pipe cannot be compared
    modified = datetime.fromtimestamp(status.st_mtime, UTC).isoformat()
    return stamp | {"bytes": status.st_size, "modified": modified, "changed": status.st_ctime_ns}


def _corpus(corpus: Corpus, sources: Iterable[str]) -> dict[str, Any]:
    locations = (each for utterance in corpus for each in (utterance.features, utterance.audio) if each)
    files = dict.fromkeys(file for location in locations for file in location.files())
    return {
        "sources": [os.path.realpath(each) if os.path.exists(each) else each for each in sources],  # noqa: PTH110
        "utterances": len(corpus),
        "entries": _digest(corpus),
        "files": _digest(_stamp(file) for file in files),
    }


def _digest(values: Iterable[object]) -> str:
    digest = hashlib.sha256()
    for value in values:
        digest.update(ascii(value).encode())
    return digest.hexdigest()[:32]
