"""Draw $CLIPS clips (100) from the test set of a Common Voice archive. Mozilla's site asks for a login."""

import csv
import os
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from sources import fetch, run, write_part

from govor import GovorError, Utterance
from govor.corpus.utterance import shuffle_key
from govor.kaldi.locations import Location
from govor.lexicon.matching import normalised


def prepare(source: str | None, out: Path) -> None:
    if not source:
        raise GovorError(
            "Common Voice cannot be fetched: download its Russian archive from Mozilla, and give that"
        )
    root = fetch([source], out, "test.tsv")
    with (root / "test.tsv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    rows.sort(key=lambda row: shuffle_key(row["path"]))
    utterances = (
        Utterance(
            Path(row["path"]).stem,
            row["client_id"][:16],
            tuple(normalised(row["sentence"].split())),
            audio=Location(root / "clips" / row["path"]),
        )
        for row in rows[: int(os.environ.get("CLIPS", 100))]
    )
    write_part(out / "test", utterances)


if __name__ == "__main__":
    run(prepare, __doc__)
