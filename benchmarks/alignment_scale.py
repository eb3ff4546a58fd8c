"""The whole of ``govor align`` on DATA joined once, and ten times over in new orders, with faulty text."""

import argparse
import csv
import random
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from whole_command import timed

TRUTHS = {}
"""In the one worker. This process must stay small, since a command's peak memory starts from it."""


def prepare(model, data, copies, folder):
    from faulty_recordings import faulty_recording

    import govor

    corpus, rng = list(govor.read_corpus(data)), random.Random(0)
    utterances = [each for _ in range(copies) for each in rng.sample(corpus, len(corpus))]
    TRUTHS[folder] = faulty_recording(utterances, folder, govor.load_model(model).frame_shift, 0)


def measure(pool, options, copies):
    with tempfile.TemporaryDirectory() as name:
        folder, lexicon = Path(name), ["--lexicon", options.lexicon] if options.lexicon else []
        pool.submit(prepare, options.model, options.data, copies, folder).result()
        cost = timed("align", options.model, folder, *lexicon, "--jobs", 1, "-o", folder / "out")
        hours, share = pool.submit(judge, folder).result()
    print(f"| {hours:.1f} | {cost.cpu:.1f} | {cost.megabytes:.0f} | {share:.1f} |", flush=True)


def judge(folder):
    from faulty_recordings import placed

    with (folder / "out/words.tsv").open(encoding="utf-8") as table:
        rows = csv.DictReader(table, delimiter="\t")
        times = {int(row["position"]): (float(row["start"]), float(row["end"])) for row in rows}
    return TRUTHS[folder].seconds / 3600, 100 * placed(TRUTHS[folder], times)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("data", nargs="+")
    parser.add_argument("--lexicon")
    parser.add_argument("--copies", type=int, nargs="+", default=[1, 10])
    options = parser.parse_args()
    print("| hours | CPU, s | peak MB | placed, % |\n|--:|--:|--:|--:|")
    with ProcessPoolExecutor(1) as pool:
        for copies in options.copies:
            measure(pool, options, copies)
