"""Training from long recordings with faulty transcripts, against the same speech as clean utterances."""

import argparse
import logging
import time
from pathlib import Path

import numpy as np
from faulty_recordings import faulty_recording

import govor
from govor.scoring.report import markdown_table


def spoilt(corpus, folder: Path, recordings, seed):
    """The corpus as a few long recordings. They do not say who speaks when."""
    folders = []
    for number, places in enumerate(np.array_split(np.arange(len(corpus)), recordings)):
        folders.append(folder / str(number))
        faulty_recording(
            [corpus[n] for n in places.tolist()], folders[-1], 0.01, seed + number, key=f"r{number}"
        )
    return govor.read_corpus(folders)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("train")
    parser.add_argument("test", nargs="+")
    parser.add_argument("work", type=Path)
    parser.add_argument("--lexicon", required=True)
    parser.add_argument("--lm", required=True)
    parser.add_argument("--beam", type=float)
    parser.add_argument("--recordings", type=int, default=4)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    clean, test = govor.read_corpus(options.train), govor.read_corpus(options.test)
    long = spoilt(clean, options.work / "data", options.recordings, options.seed)
    scores, rows = [], []
    for name, data in ("clean", clean), ("long", long):
        folder, seconds = options.work / name, ""
        if not (folder / "final.mdl").exists():
            start = time.process_time()
            govor.train(data, folder, lexicon=options.lexicon)
            seconds = f"{time.process_time() - start:.0f}"
        pruning = govor.Pruning(beam=options.beam) if options.beam else govor.Pruning()
        found = govor.decode(folder, test, lexicon=folder / "lexiconp.txt", lm=options.lm, pruning=pruning)
        scores.append(govor.score({each.id: each.words for each in test}, found.text))
        change = str(govor.compare(*scores)) if len(scores) > 1 else ""
        rows.append((name, f"{scores[-1].wer:.2f}", change, seconds))
    print(markdown_table(("trained on", "WER, %", "change [95 % interval]", "CPU seconds"), rows))


if __name__ == "__main__":
    main()
