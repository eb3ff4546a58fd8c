"""scale.py KALDI DATA: each long command on a corpus, and on ten copies of it under other names.

KALDI holds model/, lexicon/lexiconp.txt and bigram.arpa.gz. DATA is a data directory with feats.scp.
"""

import sys
import tempfile
from pathlib import Path

from whole_command import timed

from govor.scoring.report import markdown_table


def write_copies(source: Path, folder: Path, copies: int) -> Path:
    folder.mkdir()
    for name in "feats.scp", "text", "utt2spk":
        rows = [line.partition(" ")[::2] for line in (source / name).read_text("utf-8").splitlines()]
        with (folder / name).open("w", encoding="utf-8") as file:
            for copy in range(copies):
                for key, value in rows:
                    renamed = {"feats.scp": source.resolve() / value, "utt2spk": f"{copy}-{value}"}
                    print(f"{copy}-{key}", renamed.get(name, value), file=file)
    return folder


def main(kaldi: Path, data: Path, folder: Path) -> None:
    model, lexicon = kaldi / "model", ("--lexicon", kaldi / "lexicon/lexiconp.txt")
    commands = {
        "align": ("align", model),
        "decode, 500 states": ("decode", "--lm", kaldi / "bigram.arpa.gz", "--max-active", 500, model),
        "learn": ("learn", model),
        "train": ("train",),
    }
    corpora, rows = [write_copies(data, folder / str(copies), copies) for copies in (1, 10)], []
    for name, words in commands.items():
        one, ten = (timed(*words, corpus, *lexicon, "-o", corpus / words[0]) for corpus in corpora)
        sizes = f"{one.megabytes:.0f}", f"{ten.megabytes:.0f}"
        rows.append((name, f"{one.cpu:.1f}", f"{ten.cpu / one.cpu:.1f}", *sizes))
    print(markdown_table(("command", "CPU, s", "times that for ten", "peak MB", "for ten"), rows))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(*map(Path, sys.argv[1:]), Path(scratch))
