"""Time `govor decode`, `learn` and `train` with one job and with two, in one run on two idle cores.

    python benchmarks/parallel.py KALDI DATA [--every N] [--commands decode,learn,train] [--dask]

KALDI holds model/, lexicon/lexiconp.txt and bigram.arpa.gz. DATA is a transcribed data directory with
features, of which `decode` gets every sixth utterance. With --dask, each command also runs on two workers.

The control runs two separate one-job `decode` commands at once. It shows what the machine's two cores can
give, as virtual ones may share a physical core.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

from whole_command import Cost, timed

import govor
from govor.corpus.features import load_features
from govor.files.atomic import write_lines
from govor.kaldi.archive import write_archive
from govor.scoring.report import markdown_table

FRAMES_AN_HOUR = 360_000
LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
RESULTS = {"decode": "words.ctm", "learn": "lexiconp.txt", "train": "final.mdl"}


def write_data(folder: Path, corpus: govor.Corpus) -> float:
    """Returns its hours."""
    features = {each.id: load_features(each, None) for each in corpus}
    write_archive(folder / "feats.ark", features, folder / "feats.scp")
    write_lines(folder / "utt2spk", (f"{each.id} {each.speaker}" for each in corpus))
    write_lines(folder / "text", (" ".join((each.id, *each.words)) for each in corpus))
    return sum(map(len, features.values())) / FRAMES_AN_HOUR


@contextmanager
def local_cluster(folder: Path) -> Iterator[str]:
    """The address of a scheduler with two workers of one thread."""
    from distributed import Client

    file = folder / "scheduler.json"
    with ExitStack() as stack:
        for kind, *options in [("scheduler", "--port", "0"), *[("worker", "--nthreads=1", "--no-nanny")] * 2]:
            words = [sys.executable, "-m", f"distributed.cli.dask_{kind}", "--scheduler-file", str(file)]
            stack.callback(subprocess.Popen([*words, *LOOPBACK, *options], stderr=subprocess.DEVNULL).kill)
        stack.callback(file.unlink)
        with Client(scheduler_file=str(file), timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        yield json.loads(file.read_text())["address"]


def main(kaldi: Path, data: Path, every: int, commands: str, dask: bool, folder: Path) -> None:
    corpus, data = govor.read_corpus(data)[::every], folder / "data"
    hours = dict.fromkeys(RESULTS, write_data(data, corpus))
    hours["decode"] = write_data(folder / "decoded", corpus[::6])
    lexicon = "--lexicon", kaldi / "lexicon/lexiconp.txt"
    inputs = {
        "decode": (kaldi / "model", folder / "decoded", *lexicon, "--lm", kaldi / "bigram.arpa.gz"),
        "learn": (kaldi / "model", data, *lexicon, "--lang", "ru"),
        "train": (data, *lexicon),
    }

    def run(command: str, name: str, *options: object) -> Cost:
        return timed(command, *inputs[command], *options, "-o", folder / command / name)

    rows = []
    for command in commands.split(","):
        if command == "decode":
            timed(command, *inputs[command], "--max-active", 10, "-o", folder / "warm")  # fills the cache
        costs = {"--jobs 2": run(command, "two", "--jobs", 2), "--jobs 1": run(command, "one", "--jobs", 1)}
        if dask:
            with local_cluster(folder) as address:
                costs["2 Dask workers"] = run(command, "dask", "--scheduler", address)
        if len({each.read_bytes() for each in folder.glob(f"{command}/*/{RESULTS[command]}")}) != 1:
            sys.exit(f"the results of {command} differ")
        one = costs.pop("--jobs 1")
        if command == "decode":
            with ThreadPoolExecutor(2) as pool:
                pair = [pool.submit(run, command, name, "--jobs", 1) for name in ("left", "right")]
            costs["control, halved"] = one._replace(wall=max(future.result().wall for future in pair) / 2)
        rows += [
            (
                command,
                name,
                f"{hours[command]:.1f}",
                f"{one.wall:.1f}",
                f"{cost.wall:.1f}",
                f"{one.wall / cost.wall:.2f}",
            )
            for name, cost in costs.items()
        ]
    print(
        markdown_table(("command", "run", "hours", "one job, s", "this run, s", "speed-up"), rows, labels=2)
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("kaldi", type=Path)
    parser.add_argument("data", type=Path)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="Take every Nth utterance.")
    parser.add_argument("--commands", default=",".join(RESULTS))
    parser.add_argument("--dask", action="store_true")
    with tempfile.TemporaryDirectory() as scratch:
        main(**vars(parser.parse_args()), folder=Path(scratch))
