"""lm_build.py TEXT [LMPLZ]: the cost of building and opening language models, beside KenLM's.

TEXT is prepared text, a sentence a line; recipes/ru-lm leaves 8 million words in WORK/text/prose.txt.
Both tools make an unpruned Kneser-Ney trigram of all its words, with 512 MB to count in, and write ARPA.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import kenlm
from whole_command import measured

from govor import load_lm

GOVOR = [sys.executable, "-m", "govor", "lm"]
ALL_WORDS = ["--prepared", "--min-count", "1"]


def run(*command: object) -> tuple[float, float]:
    """CPU seconds and peak megabytes."""
    cost = measured(*command, stderr=subprocess.DEVNULL)
    return cost.cpu, cost.megabytes


def seconds(load, path: Path) -> float:
    start = time.process_time()
    load(str(path))
    return time.process_time() - start


def main(text: Path, lmplz: str, folder: Path) -> None:
    part, arpa, binary = folder / "text", folder / "lm.arpa", folder / "lm.bin"
    print("| words | govor, s | lmplz, s | ratio | govor, s per million words | govor, MB | lmplz, MB |")
    print("|---" * 7 + "|")
    for step in 10, 3, 1:
        words = 0
        with text.open("rb") as lines, part.open("wb") as sample:
            for number, line in enumerate(lines):
                if number % step == 0:
                    sample.write(line)
                    words += len(line.split())
        ours, our_memory = run(*GOVOR, "build", part, *ALL_WORDS, "--order", 3, "--memory", 512, "-o", arpa)
        peer, peer_memory = run(lmplz, "-o", 3, "-S", "512M", "-T", folder, "--text", part, "--arpa", arpa)
        print(
            f"| {words:,} | {ours:.1f} | {peer:.1f} | {ours / peer:.2f} | {1e6 * ours / words:.2f} "
            f"| {our_memory:.0f} | {peer_memory:.0f} |",
            flush=True,
        )

    spent, memory = run(*GOVOR, "build", text, *ALL_WORDS, "--classes", "--num-classes", 500, "-o", binary)
    print(f"\nWith 500 classes: {spent:.0f} s ({spent / peer:.1f} times lmplz), {memory:.0f} MB.")
    print(f"Opening it, {binary.stat().st_size >> 20} MB of binary: {seconds(load_lm, binary):.3f} s.")
    run(*GOVOR, "build", text, "--prepared", "--order", 2, "--cutoffs", 2, "-o", arpa)
    ours, peer = seconds(load_lm, arpa), seconds(kenlm.Model, arpa)
    print(f"Reading {arpa.stat().st_size >> 20} MB of ARPA: {ours:.2f} s, {ours / peer:.1f} times KenLM.")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), sys.argv[2] if len(sys.argv) > 2 else "lmplz", Path(scratch))
