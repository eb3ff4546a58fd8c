"""A development set's transcripts before learning and after it, for ``score`` and the HTML report."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from govor.corpus.corpus import Corpus
from govor.files.atomic import remove_outputs, write_lines
from govor.files.tsv import tsv_line
from govor.scoring.edits import align_words

FOLDER = "dev-results"
REFERENCE, BEFORE, AFTER = "reference.txt", "before.txt", "after.txt"
ERRORS = "errors.tsv"

Text = Mapping[str, Sequence[str]]


def write_before_after(folder: Path, dev: Corpus, references: Text, before: Text, after: Text) -> None:
    speakers = {each.id: [each.speaker] for each in dev}
    for name, text in {REFERENCE: references, BEFORE: before, AFTER: after, "utt2spk": speakers}.items():
        write_lines(folder / FOLDER / name, (" ".join((key, *words)) for key, words in text.items()))
    old, new = (_errors(references, text) for text in (before, after))
    changed = sorted((old - new) | (new - old), key=lambda pair: (new[pair] - old[pair], pair))
    rows = ((*pair, str(old[pair]), str(new[pair])) for pair in changed)
    write_lines(folder / FOLDER / ERRORS, map(tsv_line, [("said", "written", "before", "after"), *rows]))


def _errors(references: Text, text: Text) -> Counter[tuple[str, str]]:
    pairs = (pair for key, words in references.items() for pair in align_words(words, text.get(key, ())))
    return Counter((said or "", written or "") for said, written in pairs if said != written)


def remove_before_after(folder: Path) -> None:
    """An earlier run's would be taken for this one's."""
    remove_outputs(*(folder / FOLDER / name for name in (REFERENCE, BEFORE, AFTER, ERRORS, "utt2spk")))
