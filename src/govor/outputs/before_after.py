"""A development set's transcripts before learning and after it, for ``score`` and the HTML report."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from govor.corpus.corpus import Corpus
from govor.files.atomic import remove_outputs, write_lines

FOLDER = "dev-results"
REFERENCE, BEFORE, AFTER = "reference.txt", "before.txt", "after.txt"

Text = Mapping[str, Sequence[str]]


def write_before_after(folder: Path, dev: Corpus, references: Text, before: Text, after: Text) -> None:
    speakers = {each.id: [each.speaker] for each in dev}
    for name, text in {REFERENCE: references, BEFORE: before, AFTER: after, "utt2spk": speakers}.items():
        write_lines(folder / FOLDER / name, (" ".join((key, *words)) for key, words in text.items()))


def remove_before_after(folder: Path) -> None:
    """An earlier run's would be taken for this one's."""
    remove_outputs(*(folder / FOLDER / name for name in (REFERENCE, BEFORE, AFTER, "utt2spk")))
