"""KenLM's binaries of one ARPA file: their scores beside the kenlm module's, the cost of opening, and WER.

KenLM's build_binary must be on the PATH.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import kenlm
import numpy as np
from whole_command import measured, timed

from govor import compare, load_lm
from govor.scoring.files import score_files
from govor.scoring.report import markdown_table

KINDS = {"probing": "probing", "trie": "trie", "array": "-a 22 trie", "quantised": "-q 8 -a 22 trie"}
OPEN = [sys.executable, "-c", "import govor, sys; govor.load_lm(sys.argv[1])"]


def largest_difference(path: Path, sentences: list[list[str]]) -> float:
    """Over all words, in log10."""
    config = kenlm.Config()
    config.load_method = kenlm.LoadMethod.LAZY
    peer = kenlm.Model(str(path), config)
    theirs = [each[0] for words in sentences for each in peer.full_scores(" ".join(words))]
    return float(np.abs(load_lm(path).score_words(sentences).log10 - theirs).max())


def main(options: argparse.Namespace, folder: Path) -> None:
    os.environ["GOVOR_CACHE"] = str(folder / "cache")
    files = {"ARPA": options.arpa}
    for kind in options.kinds:
        files[kind] = folder / kind
        command = ["build_binary", "-S", "500M", *KINDS[kind].split(), options.arpa, files[kind]]
        subprocess.run(command, check=True, capture_output=True)
    costs = {kind: measured(*OPEN, path) for kind, path in files.items()}  # while this process is still small
    again = {kind: f"{measured(*OPEN, files[kind]).cpu:.1f}" for kind in options.kinds}

    sentences = [line.split() for line in options.text.read_text("utf-8").splitlines()]
    rows, scores = [], {}
    for kind, path in files.items():
        cost = costs[kind]
        row = [kind, path.stat().st_size >> 20, f"{cost.cpu:.1f}", f"{cost.cpu / costs['ARPA'].cpu:.2f}"]
        row += [f"{cost.megabytes:.0f}", again.get(kind, "")]
        row.append(f"{largest_difference(path, sentences):.0e}" if kind in KINDS else "")
        if options.decode:
            timed("decode", *options.decode, "--lm", path, "-o", folder / f"{kind}.out")
            scores[kind] = score_files(options.decode[1], folder / f"{kind}.out")
            row += [f"{scores[kind].wer:.2f}", compare(scores["ARPA"], scores[kind]) if kind in KINDS else ""]
        rows.append(row)
    header = [
        "file",
        "MB",
        "first opening, s",
        "/ ARPA's",
        "peak MB",
        "later, s",
        "from KenLM's log10, at most",
    ]
    print(markdown_table(header + ["WER, %", "against ARPA"] * bool(options.decode), rows))
    print(f"\nN-grams: {load_lm(path).sizes}. Words scored: {sum(map(len, sentences))}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("arpa", type=Path)
    parser.add_argument("text", type=Path, help="prepared sentences to score")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--decode", nargs=2, metavar=("MODEL", "DATA"), help="a CTC model, and speech")
    with tempfile.TemporaryDirectory() as scratch:
        main(parser.parse_args(), Path(scratch))
