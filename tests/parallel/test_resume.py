"""GOVOR_KILL_POINTS=20 makes this the full trial."""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from long_runs import COMMANDS, SMALL_BLOCKS, arguments, disk_full_at, kill_at, outputs, record, run, start

pytestmark = pytest.mark.slow

POINTS = int(os.environ.get("GOVOR_KILL_POINTS", "2"))


def points(writes, count, kinds=None):
    """Seeded. Half are among the writes that are not records, which would otherwise crowd those out."""
    random = np.random.default_rng(count)
    allowed = [place for place, kind in enumerate(writes) if kinds is None or kind in kinds]
    files = [place for place in allowed if writes[place] != "record"]
    chosen = set(random.choice(files, min(count // 2, len(files)), replace=False).tolist())
    others = [place for place in allowed if place not in chosen]
    return sorted(chosen) + random.choice(others, count - len(chosen), replace=False).tolist()


@pytest.mark.parametrize("command", COMMANDS)
def test_a_killed_run_goes_on_to_the_same_result(command, world, unbroken, tmp_path):
    whole, expected = unbroken(command)
    for point in points(whole.writes, POINTS):
        words = arguments(command, world, out := tmp_path / str(point))
        killed = run(words, out, kill_at(point))
        assert killed.status == -signal.SIGKILL
        visible = {name: data for name, data in outputs(out).items() if "/." not in f"/{name}"}
        assert all(data == expected[name] for name, data in visible.items() if name != "failed.tsv")

        resumed = run(words, out)
        assert (resumed.status, outputs(out)) == (whole.status, expected), (point, resumed.stderr)
        if visible.keys() != expected.keys():  # it had not begun to clear up, so nothing is done twice
            assert (killed.writes + resumed.writes).count("record") == whole.writes.count("record")


@pytest.mark.parametrize("command", COMMANDS)
def test_a_full_disk_stops_the_run_and_loses_nothing(command, world, unbroken, tmp_path):
    """First the system cuts a write short, and then chosen writes fail."""
    whole, expected = unbroken(command)
    mishaps = [{"largest_file": 3000}]
    mishaps += [{"at_write": disk_full_at(p)} for p in points(whole.writes, POINTS // 4, ("open", "record"))]
    for number, mishap in enumerate(mishaps):
        words = arguments(command, world, out := tmp_path / str(number))
        stopped = run(words, out, **mishap)
        assert stopped.status == 1, stopped.stderr
        assert "cannot be written" in stopped.stderr.splitlines()[-1]
        assert (run(words, out).status, outputs(out)) == (whole.status, expected)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_new_process_with_more_jobs_goes_on_from_the_middle(command, world, unbroken, tmp_path):
    """Unlike a fork, it orders its sets differently."""
    whole, expected = unbroken(command)
    run(arguments(command, world, tmp_path), tmp_path, kill_at(len(whole.writes) // 3))
    program = f"{SMALL_BLOCKS}; import govor.cli; govor.cli.main(prog_name='govor')"
    words = [sys.executable, "-c", program, *arguments(command, world, tmp_path, "--jobs", "3")]
    done = subprocess.run(words, capture_output=True, text=True)
    assert "resuming" in done.stderr
    assert (done.returncode, outputs(tmp_path)) == (whole.status, expected)


def _write(path, text):
    path.write_text(text)


def _rewrite(path, old, new):
    _write(path, path.read_text().replace(old, new, 1))


def _louder(world):
    data = bytearray((world / "data/feats.ark").read_bytes())
    data[-1] ^= 1
    (world / "data/feats.ark").write_bytes(data)


def _replace_keeping_its_time(path):
    time = path.stat().st_mtime_ns
    path.write_text("new")
    os.utime(path, ns=(time, time))


CHANGES = {
    "option": lambda world: ["--beam", "9"],
    "lexicon": lambda world: _rewrite(world / "data/lexicon.txt", "pat p i t", "pat p u t"),
    "lm": lambda world: _rewrite(world / "data/lm.arpa", "-1 pat", "-9 pat"),
    "state variants": lambda world: _write(world / "data/lexicon.txt.states", "govor-state-variants 1 other"),
    "speakers": lambda world: _rewrite(world / "data/utt2spk", " s0", " s1"),
    "features": _louder,
    "model": lambda world: (world / "adapted/final.alimdl").unlink(),
    "deep in the model": lambda world: _replace_keeping_its_time(world / "adapted/graph/phones/notes"),
}


@pytest.mark.parametrize("change", CHANGES)
def test_any_change_starts_afresh(change, world, tmp_path):
    own, out = shutil.copytree(world, tmp_path / "world"), tmp_path / "out"
    (own / "data/feats.scp").write_text((own / "data/feats.scp").read_text().replace(str(world), str(own)))
    (own / "adapted/graph/phones").mkdir(parents=True)
    (own / "adapted/graph/phones/notes").write_text("old")
    assert run(arguments("decode", own, out), out, kill_at(50)).status == -signal.SIGKILL
    more = CHANGES[change](own) or []
    again = run(arguments("decode", own, out, *more), out)
    fresh = run(arguments("decode", own, tmp_path / "fresh", *more), tmp_path / "fresh")
    assert "starting afresh" in again.stderr
    assert again.writes.count("record") == fresh.writes.count("record")
    assert outputs(out) == outputs(tmp_path / "fresh")


@pytest.mark.parametrize(("command", "more"), [("align", "--srt --segments"), ("decode", "--srt --nbest 3")])
def test_options_that_only_add_files_keep_the_unfinished_run(command, more, world, tmp_path):
    words = arguments(command, world, tmp_path)
    run(words, tmp_path, kill_at(20))
    assert "resuming" in run([*words, *more.split()], tmp_path).stderr
    assert list(tmp_path.glob("srt/*"))


def test_results_inside_the_models_folder_are_no_change_to_it(world, tmp_path):
    own = shutil.copytree(world, tmp_path / "world")
    out, other = own / "adapted/decoded", own / "adapted/aligned"
    run(arguments("decode", own, out), out, kill_at(20))
    run(arguments("align", own, other), other)
    assert "resuming" in run(arguments("decode", own, out), out).stderr


def test_an_output_named_like_an_option_is_not_an_input(world, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = arguments("decode", world, "sum", "--mode", "sum")
    assert run(words, "sum", kill_at(20)).status == -signal.SIGKILL
    assert "resuming" in run(words, "sum").stderr


def test_a_mistyped_command_does_not_cost_the_unfinished_run(world, tmp_path):
    words = arguments("decode", world, tmp_path)
    run(words, tmp_path, kill_at(20))
    assert run([*words, "--lm", "missing.arpa"], tmp_path).status == 1
    assert "resuming" in run(words, tmp_path).stderr


def test_a_second_run_on_the_same_folder_is_refused(world, unbroken, tmp_path):
    words = arguments("align", world, tmp_path)
    pid, wait = start(words, tmp_path, lambda number: number == 20 and os.kill(os.getpid(), signal.SIGSTOP))
    os.waitpid(pid, os.WUNTRACED)
    second = run(words, tmp_path)
    os.kill(pid, signal.SIGCONT)
    assert second.status == 1
    assert second.writes in ([], ["open"])  # the lock
    assert "another run" in second.stderr
    assert (wait().status, outputs(tmp_path)) == (3, unbroken("align")[1])


def test_the_folder_records_how_it_was_made(world, tmp_path):
    words = arguments("decode", world, tmp_path)
    run(words, tmp_path, kill_at(20))
    assert record(tmp_path)["finished"] is None
    run(words, tmp_path)
    made = record(tmp_path)
    assert (made["command"], made["options"]["nbest"]) == (["govor", *words], 2)
    assert made["govor"]
    assert made["started"] <= made["finished"]
    assert made["inputs"]["data"]["utterances"] == 25
    assert made["inputs"]["lm"][0]["bytes"] == (world / "data/lm.arpa").stat().st_size
    assert str(world / "adapted/final.mdl") in [each["path"] for each in made["inputs"]["model"]]


@pytest.mark.parametrize("deaf", [False, True])
def test_ctrl_c_stops_the_run_even_where_python_cannot_hear_it(deaf, world, unbroken, tmp_path):
    def interrupt(number):
        if number == 20 and deaf:  # like native code, this runs no handler until it returns
            threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
            hashlib.pbkdf2_hmac("sha256", b"", b"", 2**31 - 1)
            os._exit(0)
        if number == 20:
            signal.raise_signal(signal.SIGINT)

    words = arguments("decode", world, tmp_path)
    stopped = run(words, tmp_path, interrupt)
    assert stopped.status == 130
    assert ("interrupted" in stopped.stderr) != deaf
    assert "resuming" in run(words, tmp_path).stderr
    assert outputs(tmp_path) == unbroken("decode")[1]
