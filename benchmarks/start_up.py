"""How long `govor decode` takes to start with a large lexicon: the first time, and from the cache.

    python benchmarks/start_up.py MODEL DATA LEXICON LM

DATA has features, of which it decodes one second. A start is the whole command's CPU time, with a cache of
its own. The second start is the median of five.
"""

import argparse
import os
import statistics
import tempfile
from pathlib import Path

from whole_command import Cost, timed

import govor
from govor.corpus.features import load_features
from govor.kaldi.archive import write_archive


def main(model: Path, data: Path, lexicon: Path, lm: Path, folder: Path) -> None:
    os.environ["GOVOR_CACHE"] = str(folder / "cache")
    write_archive(folder / "one.ark", [("one", load_features(govor.read_corpus(data)[0], None)[:100])])
    command = "decode", model, folder / "one.ark", "--lexicon", lexicon, "--lm", lm, "-o", folder / "out"
    first, *later = (timed(*command) for _ in range(6))
    words, ngrams = len(govor.read_lexicon(lexicon)), sum(govor.load_lm(lm).sizes)
    second = Cost(*map(statistics.median, zip(*later, strict=True)))
    print(f"| {words:,} words, {ngrams:,} n-grams | CPU, s | peak MB |\n|---|--:|--:|")
    for name, cost in ("first start", first), ("second start", second):
        print(f"| {name} | {cost.cpu:.2f} | {cost.megabytes:.0f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in "model", "data", "lexicon", "lm":
        parser.add_argument(name, type=Path)
    with tempfile.TemporaryDirectory() as scratch:
        main(**vars(parser.parse_args()), folder=Path(scratch))
