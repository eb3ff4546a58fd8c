"""What every long command does about its output: lock it, resume into it, and record how it was made."""

import json
import logging
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import click

import govor
from govor.cli._identity import RECORD, describe
from govor.corpus.hypotheses import require_no_corpus
from govor.files.atomic import write_lines, writing
from govor.files.cache import code_digest, fingerprint
from govor.files.inputs import is_input, job_files, require_replaceable
from govor.files.lock import locked
from govor.parallel.journal import Journal

logger = logging.getLogger(__name__)

_RECORD_VERSION = 1

_ONLY_FOR_WRITING = {"srt", "subtitles", "textgrids", "segments", "json", "nbest"}
"""Options that have no bearing on the journal, so that a resumed run may have others."""

# Any output is checked as it is written. These are checked before the work, as they are often inputs too.
_LEXICONS = "lexiconp.txt", "lexiconp_silprob.txt", "silprob.txt", "mfa.dict", "weights.toml"
_OUTPUTS_OF_STEPS = {
    "decode": ("text",),
    "tune": ("text", "weights.toml"),
    "learn": _LEXICONS,
    "states": _LEXICONS,
    "train": ("lexiconp.txt", "final.mdl", "mfcc.conf", "fbank.conf"),
}
_SUBTITLES = "srt/*", "vtt/*", "txt/*"
_OUTPUTS_OF_OPTIONS = {
    "segments": ("data/*",),
    "update_model": ("model/**/*",),
    "srt": _SUBTITLES,
    "subtitles": _SUBTITLES,
}


@contextmanager
def run_into(out: Path, *, is_file: bool = False, **loaded: object) -> Iterator[None]:
    """Around all the work and writing of the current command, whose output is the folder or file ``out``.

    ``loaded`` holds the corpora and the model, under the names of the parameters that they were read from.
    """
    context = click.get_current_context()
    options, inputs = describe(context, loaded)
    step = context.command_path.removeprefix(context.find_root().command_path).strip()
    run = {"govor": govor.__version__, "step": step, "options": options, "inputs": inputs}
    unfinished = out.parent / f".{out.name}.unfinished" if is_file else out / ".unfinished"
    bearing = {name: value for name, value in options.items() if name not in _ONLY_FOR_WRITING}
    lattices = bool(options.get("json") or options.get("nbest"))
    folder, started = unfinished / fingerprint([], code_digest(), step, bearing, lattices, inputs), _now()
    _check_outputs(out, step, context.params)
    earlier = {} if is_file else _earlier_outputs(out, step)

    def record(finished: str | None, outputs: Mapping[str, int]) -> None:
        if not is_file:
            _write_record(out / RECORD, {**run, "started": started, "finished": finished, "outputs": outputs})

    def begin() -> None:
        _check_outputs(out, step, context.params)  # more has been read by now
        # Only now, so that a mistyped option, which fails sooner, does not cost a night's work.
        if folder.is_dir():
            logger.info("resuming the unfinished run in %s", out)
        elif unfinished.exists():
            logger.warning("the unfinished run in %s had other inputs, options or code: starting afresh", out)
            shutil.rmtree(unfinished, ignore_errors=True)
        with writing(out):
            folder.mkdir(parents=True, exist_ok=True)
        record(None, earlier)

    with job_files() as job, ExitStack() as stack:
        stack.enter_context(locked(unfinished.with_name(f"{unfinished.name}.lock"), out))
        if scheduler := context.params.get("scheduler"):
            from govor.parallel.cluster import on_cluster

            stack.enter_context(on_cluster(scheduler))
        try:
            with Journal(folder, begin).opened():
                yield
        except KeyboardInterrupt:
            logger.warning("interrupted; the same command will go on from here")
            raise
        _remove_stale(out, earlier)
        record(_now(), {} if is_file else _optional_outputs(out, job.written.values()))
        shutil.rmtree(unfinished, ignore_errors=True)


def _check_outputs(out: Path, step: str, options: Mapping[str, Any]) -> None:
    patterns = [pattern for name, own in _OUTPUTS_OF_OPTIONS.items() if options.get(name) for pattern in own]
    patterns += _OUTPUTS_OF_STEPS.get(step, ())
    if "text" in patterns:
        require_no_corpus(out)
    require_replaceable(out, *(path for pattern in patterns for path in out.glob(pattern)))


def _optional_outputs(out: Path, written: Iterable[Path]) -> dict[str, int]:
    """The time of each file in a subfolder such as ``srt``. A model is too dear to count as stale."""
    names = (path.relative_to(out) for path in written if path.is_relative_to(out) and path.exists())
    optional = (name for name in names if name.parts[1:] and name.parts[0] not in ("model", ".unfinished"))
    return {name.as_posix(): (out / name).stat().st_mtime_ns for name in optional}


def _earlier_outputs(out: Path, step: str) -> dict[str, int]:
    with suppress(OSError, ValueError, LookupError, TypeError):
        if (record := json.loads((out / RECORD).read_bytes()))["step"] == step:
            return dict(record["outputs"])
    return {}


def _remove_stale(out: Path, earlier: Mapping[str, int]) -> None:
    """Those that this run has not written again, and that the user has not edited or given as input."""
    files = {out / name: time for name, time in earlier.items()}
    for folder in {file.parent for file in files}:
        with suppress(OSError):
            found = list(folder.iterdir()) if folder.resolve().is_relative_to(out.resolve()) else []
            if found and not any(map(is_input, found)):
                for file in found:
                    if file.stat().st_mtime_ns == files.get(file):
                        file.unlink()
                folder.rmdir()


def _write_record(path: Path, run: Mapping[str, Any]) -> None:
    command = ["govor", *click.get_current_context().meta["govor.arguments"]]
    record = {"version": _RECORD_VERSION, "command": command, "folder": str(Path.cwd()), **run}
    text = json.dumps(record, indent=2, ensure_ascii=False)
    write_lines(path, [text.encode(errors="backslashreplace").decode()])


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
