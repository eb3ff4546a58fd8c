"""What every long command does about its output: lock it, resume into it, and record how it was made."""

import json
import logging
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import click

import govor
from govor.cli._identity import RECORD, describe
from govor.files.atomic import write_lines, writing
from govor.files.cache import code_digest, fingerprint
from govor.files.lock import locked
from govor.parallel.journal import Journal

logger = logging.getLogger(__name__)

_RECORD_VERSION = 1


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
    folder, started = unfinished / fingerprint([], code_digest(), run), _now()

    def record(finished: str | None) -> None:
        if not is_file:
            _write_record(out / RECORD, {**run, "started": started, "finished": finished})

    def begin() -> None:
        # Only now, so that a mistyped option, which fails sooner, does not cost a night's work.
        if folder.is_dir():
            logger.info("resuming the unfinished run in %s", out)
        elif unfinished.exists():
            logger.warning("the unfinished run in %s had other inputs, options or code: starting afresh", out)
            shutil.rmtree(unfinished, ignore_errors=True)
        with writing(out):
            folder.mkdir(parents=True, exist_ok=True)
        record(finished=None)

    with ExitStack() as stack:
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
        record(finished=_now())
        shutil.rmtree(unfinished, ignore_errors=True)


def _write_record(path: Path, run: Mapping[str, Any]) -> None:
    command = ["govor", *click.get_current_context().meta["govor.arguments"]]
    record = {"version": _RECORD_VERSION, "command": command, "folder": str(Path.cwd()), **run}
    text = json.dumps(record, indent=2, ensure_ascii=False)
    write_lines(path, [text.encode(errors="backslashreplace").decode()])


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")
