"""The long commands on a tiny corpus, each run in a fork of the test's process, and ways to break them."""

import errno
import json
import os
import resource
import signal
import sys
import traceback
from dataclasses import replace
from importlib import import_module
from typing import NamedTuple

import numpy as np
from planted_speech import WORDS, true_model, write_speech

import govor
from govor.acoustic.gmm.save import save_model
from govor.cli import main
from govor.parallel import journal

for name in govor.__all__:  # once, and not in every fork
    getattr(govor, name)
import_module("govor.cli._run")

SMALL_BLOCKS = "import govor.lm.text.prepare; govor.lm.text.prepare._BLOCK_CHARACTERS = 2000"

_DATA, _LM = "{w}/data --lexicon {w}/data/lexicon.txt -o {out}", "--lm {w}/data/lm.arpa"
COMMANDS = {
    "decode": f"decode {{w}}/adapted {_DATA} {_LM} --nbest 2",
    "align": f"align {{w}}/adapted {_DATA} --textgrids",
    "train": f"train {_DATA}",
    "learn": f"learn {{w}}/model {_DATA} --dev {{w}}/dev {_LM}",
    "lm build": "lm build {w}/a.txt {w}/b.txt --dev {w}/c.txt --lang en --order 2 --classes -o {out}/lm",
}


def write_world(folder):
    """One utterance has no features, so that a failure is among the results."""
    write_speech(folder / "data", 24, speakers=2, distortion=0.05)
    write_speech(folder / "dev", 4, speakers=1, seed=1, distortion=0.05)
    with (folder / "data/text").open("a") as text:
        text.write("lost pat\n")
    model = true_model()
    save_model(model, folder / "model")
    save_model(replace(model, unadapted_gmms=model.gmms), folder / "adapted")
    random = np.random.default_rng(0)
    for name in "abc":
        sentences = (" ".join(random.choice(list(WORDS), 7)).capitalize() for _ in range(200))
        (folder / f"{name}.txt").write_text(".\n".join(sentences))
    return folder


def arguments(command, world, out, *more):
    return [word.format(w=world, out=out) for word in COMMANDS.get(command, command).split()] + [*more]


def outputs(folder):
    """Every file, hidden ones too, less the record, whose times differ."""
    files = {str(path.relative_to(folder)): path for path in folder.rglob("*") if path.is_file()}
    return {name: path.read_bytes() for name, path in files.items() if name != "run.json"}


class Run(NamedTuple):
    status: int
    stderr: str
    writes: list[str]
    """Each change that it set out to make under its output folder."""


def start(words, out, at_write=lambda number: None, largest_file=None):
    """Returns the process's id, and a function that waits for its `Run`."""
    readable, writable = os.pipe()
    if pid := os.fork():
        os.close(writable)

        def wait():
            with os.fdopen(readable) as stream:
                lines = stream.readlines()
            status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
            writes = [line[1:].strip() for line in lines if line[0] == "\0"]
            return Run(status, "".join(line for line in lines if line[0] != "\0"), writes)

        return pid, wait
    try:
        sys.stdout = sys.stderr = os.fdopen(writable, "w", buffering=1)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if largest_file:
            resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
        exec(SMALL_BLOCKS)
        _watch_writes(out, at_write)
        main(words, "govor")
    except SystemExit as stop:
        os._exit(stop.code or 0)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(99)


def run(*given, **named):
    return start(*given, **named)[1]()


def _watch_writes(out, at_write):
    seen = []

    def note(kind):
        print(f"\0{kind}", file=sys.stderr)
        seen.append(kind)
        at_write(len(seen) - 1)

    def audit(event, details):
        changes = event in ("os.rename", "os.remove", "os.rmdir") or (
            event == "open" and details[2] & os.O_CREAT
        )
        # A tree is removed by names relative to its folders.
        if changes and isinstance(path := details[0], str) and (str(out) in path or not path.startswith("/")):
            note(event)

    def noted(log, index, length):
        if sys._getframe(1).f_code.co_name == "append":
            with journal.writing(log._path):
                note("record")
        original(log, index, length)

    original, journal.Log._note = journal.Log._note, noted
    sys.addaudithook(audit)


def kill_at(point):
    return lambda number: number == point and os.kill(os.getpid(), signal.SIGKILL)


def disk_full_at(point):
    def fail(number):
        if number == point:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    return fail


def record(out):
    return json.loads((out / "run.json").read_text())
