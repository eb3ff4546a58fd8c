"""lexicon_cost.py KALDI DATA LEARNT LARGE_LM: what a learnt lexicon costs, and a very large one.

KALDI is as for decode_speed.py, LEARNT is the output of `govor learn`, and LARGE_LM is a Russian LM, whose
words `govor lexicon build` transcribes. The first two are timed in turn three times, and the least counts.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from whole_command import Cost, timed

import govor
from govor.corpus.features import load_features
from govor.kaldi.archive import write_archive
from govor.scoring.report import markdown_table
from govor.scoring.transcripts import read_transcripts

LIST_WORDS = "import govor, sys; print(*govor.load_lm(sys.argv[1]).words[3:], sep='\\n')"


def main(kaldi: Path, data: Path, learnt: Path, large_lm: Path, folder: Path) -> None:
    with (folder / "words").open("w") as words:  # in a process of its own, to keep this one small
        subprocess.run([sys.executable, "-c", LIST_WORDS, large_lm], stdout=words, check=True)
    building = timed("lexicon", "build", folder / "words", "--lang", "ru", "-o", folder / "large.txt")
    corpus = govor.read_corpus(data)
    seconds = sum(len(load_features(each, None)) for each in corpus) / 100
    write_archive(folder / "ten-frames.ark", [("one", load_features(corpus[0], None)[:10])])

    bigram = kaldi / "bigram.arpa.gz"
    systems = {
        "canonical forms": (kaldi / "lexicon/lexicon.txt", bigram, "--mode", "base"),
        "learnt": (learnt / "lexiconp.txt", bigram, "--weights", learnt / "weights.toml"),
        "large": (folder / "large.txt", large_lm),
    }

    def decode(name: str, data: Path) -> Cost:
        lexicon, lm, *options = systems[name]
        return timed(
            "decode", kaldi / "model", data, "--lexicon", lexicon, "--lm", lm, *options, "-o", folder / name
        )

    runs = [(name, decode(name, data)) for name in 3 * ["canonical forms", "learnt"] + ["large"]]
    least = {name: min(cost for each, cost in runs if each == name) for name in systems}
    rows = []
    for name, cost in least.items():
        wer = govor.score(*map(read_transcripts, (data / "text", folder / name / "text"))).wer
        start_up = decode(name, folder / "ten-frames.ark")
        figures = wer, cost.cpu / least["canonical forms"].cpu, seconds / cost.cpu, start_up.cpu
        rows.append((name, *(f"{each:.2f}" for each in figures), f"{cost.megabytes:.0f}"))
    header = "lexicon", "WER, %", "CPU time / the first's", "times real time", "start-up, s", "peak MB"
    print(markdown_table(header, rows))
    print(f"\nBuilding the large lexicon takes {building.cpu:.0f} s.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(*map(Path, sys.argv[1:]), Path(scratch))
