"""Fetch speechocean762 from OpenSLR. Its test set stays whole, and every fifth training speaker is dev."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from sources import every_fifth_speaker, fetch, run, write_part

from govor import Utterance
from govor.files.atomic import write_lines
from govor.files.tables import read_table
from govor.files.text import read_lines
from govor.kaldi.locations import Location

SOURCES = ["https://www.openslr.org/resources/101/speechocean762.tar.gz"]


def read_part(root: Path, part: str) -> list[Utterance]:
    """The corpus's transcripts are in capitals, and its paths start at its top folder."""
    text, speakers, paths = (read_table(root / part / name) for name in ("text", "utt2spk", "wav.scp"))
    return [
        Utterance(
            key,
            speakers[key].value,
            tuple(row.value.lower().split()),
            audio=Location(root / paths[key].value),
        )
        for key, row in text.items()
    ]


def prepare(source: str | None, out: Path) -> None:
    root = fetch([source] if source else SOURCES, out, "resource/lexicon.txt")
    write_lines(out / "lexicon.txt", (line for _, line in read_lines(root / "resource/lexicon.txt")))
    train = read_part(root, "train")
    held_out = every_fifth_speaker(train)
    write_part(out / "train", (each for each in train if each.speaker not in held_out), 2000)
    write_part(out / "dev", (each for each in train if each.speaker in held_out), 500)
    write_part(out / "test", read_part(root, "test"), 2500)


if __name__ == "__main__":
    run(prepare, __doc__)
