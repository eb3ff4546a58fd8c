"""Time `govor decode` with one job, two jobs and two Dask workers, in one run on two idle cores.

    python benchmarks/parallel.py KALDI DATA

KALDI holds model/, lexicon/lexiconp.txt and bigram.arpa.gz. DATA is a data directory with features, of which
it takes as much as one job decodes in --seconds. The whole run takes about 2.5 times that. Needs Dask.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil
from whole_command import Cost, timed

import govor
from govor.corpus.features import load_features
from govor.corpus.utterance import Utterance
from govor.kaldi.archive import write_archive
from govor.scoring.report import markdown_table

FRAMES_AN_HOUR = 360_000
TRIAL_UTTERANCES = 30
LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


def write_data(folder: Path, utterances: Sequence[Utterance]) -> float:
    """Returns its hours."""
    features = {each.id: load_features(each, None) for each in utterances}
    write_archive(folder / "feats.ark", features, folder / "feats.scp")
    (folder / "utt2spk").write_text("".join(f"{each.id} {each.speaker}\n" for each in utterances))
    return sum(map(len, features.values())) / FRAMES_AN_HOUR


def spread(corpus: Sequence[Utterance], count: int) -> list[Utterance]:
    count = min(count, len(corpus))
    return [corpus[number * len(corpus) // count] for number in range(count)]


@contextmanager
def local_cluster(folder: Path) -> Iterator[tuple[str, list[psutil.Process]]]:
    """The address, and the processes of the scheduler and of two workers of one thread."""
    from distributed import Client

    file, processes = folder / "scheduler.json", []
    with ExitStack() as stack:
        for kind, *options in [("scheduler", "--port", "0"), *[("worker", "--nthreads=1", "--no-nanny")] * 2]:
            words = [sys.executable, "-m", f"distributed.cli.dask_{kind}", "--scheduler-file", str(file)]
            processes.append(psutil.Popen([*words, *LOOPBACK, *options], stderr=subprocess.DEVNULL))
            stack.callback(processes[-1].kill)
        with Client(scheduler_file=str(file), timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        yield json.loads(file.read_text())["address"], processes


def main(kaldi: Path, data: Path, seconds: float, folder: Path) -> None:
    def decode(name: str, *options: object) -> Cost:
        inputs = "--lexicon", kaldi / "lexicon/lexiconp.txt", "--lm", kaldi / "bigram.arpa.gz"
        return timed("decode", kaldi / "model", folder / "data", *inputs, "-o", folder / name, *options)

    corpus = govor.read_corpus(data)
    write_data(folder / "data", corpus[:1])
    start_up = decode("start-up")
    write_data(folder / "data", spread(corpus, TRIAL_UTTERANCES))
    each = max(decode("trial").cpu - start_up.cpu, 0.1) / TRIAL_UTTERANCES
    chosen = spread(corpus, round(seconds / each))
    hours = write_data(folder / "data", chosen)

    one, two = decode("one"), decode("two", "--jobs", 2)
    with local_cluster(folder) as (address, processes):
        before = [sum(process.cpu_times()[:2]) for process in processes]
        dask = decode("dask", "--scheduler", address)
        scheduler, *workers = (sum(p.cpu_times()[:2]) - old for p, old in zip(processes, before, strict=True))
    if len({(folder / name / "words.ctm").read_bytes() for name in ("one", "two", "dask")}) > 1:
        sys.exit("the results differ")

    runs = ("--jobs 1", one, one.cpu), ("--jobs 2", two, two.cpu)
    runs += (("2 Dask workers", dask, dask.cpu + scheduler + sum(workers)),)
    rows = [
        (name, f"{cost.wall:.1f}", f"{cpu:.1f}", f"{one.wall / cost.wall:.2f}") for name, cost, cpu in runs
    ]
    print(f"{len(chosen)} utterances, {hours:.2f} hours. Start-up is {start_up.wall:.1f} s of each run.\n")
    print(markdown_table(("run", "wall, s", "CPU of all processes, s", "speed-up"), rows, labels=1))
    print(f"\nSpeed-up of --jobs 2: {one.wall / two.wall:.2f}")
    print(f"Efficiency of two Dask workers, against one job without Dask: {one.wall / dask.wall / 2:.2f}")
    print(f"CPU seconds: command {dask.cpu:.1f}, scheduler {scheduler:.1f}, workers {sum(workers):.1f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("kaldi", type=Path)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seconds", type=float, default=70)
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    os.environ["DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED"] = "False"  # as docs/jobs.md advises
    with tempfile.TemporaryDirectory() as scratch:
        main(**vars(parser.parse_args()), folder=Path(scratch))
