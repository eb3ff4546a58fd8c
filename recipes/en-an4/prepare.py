"""Fetch CMU's an4 (64 MB). Write its own train and test sets, and its dictionary."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from sources import fetch, run, write_part

from govor import Utterance
from govor.files.atomic import write_lines
from govor.files.text import read_lines
from govor.kaldi.locations import Location
from govor.scoring.transcripts import read_transcripts

SOURCES = [
    "https://dldata-public.s3.us-east-2.amazonaws.com/an4_sphere.tar.gz",  # NeMo's copy
    "http://www.speech.cs.cmu.edu/databases/an4/an4_sphere.tar.gz",
]
PARTS = {"train": ("an4_clstk", 948), "test": ("an4test_clstk", 130)}


def prepare(source: str | None, out: Path) -> None:
    root = fetch([source] if source else SOURCES, out, "etc/an4.dic")
    write_lines(out / "an4.dic", (line for _, line in read_lines(root / "etc/an4.dic")))
    for part, (folder, size) in PARTS.items():
        utterances = []
        for name, said in read_transcripts(root / f"etc/an4_{part}.transcription").items():
            speaker = name.split("-")[1]
            audio = Location(root / "wav" / folder / speaker / f"{name}.sph")
            utterances.append(
                Utterance(f"{speaker}-{name}", speaker, tuple(map(str.lower, said)), audio=audio)
            )
        write_part(out / part, utterances, size)


if __name__ == "__main__":
    run(prepare, __doc__)
