"""lm_build.py TEXT [LMPLZ]: the cost of building a language model, beside KenLM's.

TEXT is prepared text, a sentence a line.
Both tools make an unpruned Kneser-Ney trigram of all its words, with 512 MB to count in, and write ARPA.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from whole_command import measured

GOVOR = [sys.executable, "-m", "govor", "lm"]
ALL_WORDS = ["--prepared", "--min-count", "1"]


def run(*command: object) -> tuple[float, float]:
    """CPU seconds and peak megabytes."""
    cost = measured(*command, stderr=subprocess.DEVNULL)
    return cost.cpu, cost.megabytes


def main(text: Path, lmplz: str, folder: Path) -> None:
    part, arpa = folder / "text", folder / "lm.arpa"
    print("| words | govor, s | lmplz, s | ratio | govor, MB | lmplz, MB |")
    print("|--:" * 6 + "|")
    for step in 10, 1:
        words = 0
        with text.open("rb") as lines, part.open("wb") as sample:
            for number, line in enumerate(lines):
                if number % step == 0:
                    sample.write(line)
                    words += len(line.split())
        ours, our_memory = run(*GOVOR, "build", part, *ALL_WORDS, "--order", 3, "--memory", 512, "-o", arpa)
        peer, peer_memory = run(lmplz, "-o", 3, "-S", "512M", "-T", folder, "--text", part, "--arpa", arpa)
        print(
            f"| {words:,} | {ours:.1f} | {peer:.1f} | {ours / peer:.2f} "
            f"| {our_memory:.0f} | {peer_memory:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), sys.argv[2] if len(sys.argv) > 2 else "lmplz", Path(scratch))
