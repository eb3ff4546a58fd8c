"""Fetch LibriSpeech's test-other from OpenSLR (328 MB), and take the chapters that $CHAPTERS matches."""

import os
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from sources import fetch, run, write_part

from govor import GovorError, Utterance
from govor.files.tables import read_table
from govor.kaldi.locations import Location

SOURCES = ["https://www.openslr.org/resources/12/test-other.tar.gz"]
CHAPTERS = "4198-12281 7902-9659[1245]"


def prepare(source: str | None, out: Path) -> None:
    root = fetch([source] if source else SOURCES, out, "test-other") / "test-other"
    chapters = os.environ.get("CHAPTERS", CHAPTERS)
    files = {file for pattern in chapters.split() for file in root.glob(f"*/*/{pattern}.trans.txt")}
    if not files:
        raise GovorError(f"{root} has none of the chapters {chapters}")
    utterances = (
        Utterance(
            key,
            key.split("-")[0],
            tuple(row.value.lower().split()),
            audio=Location(file.parent / f"{key}.flac"),
        )
        for file in files
        for key, row in read_table(file).items()
    )
    write_part(out / "test", utterances)


if __name__ == "__main__":
    run(prepare, __doc__)
