"""The files that the published loop leaves."""

from pathlib import Path

from govor.corpus.passes import write_failures
from govor.files.atomic import write_lines
from govor.lexicon.formats import write_lexicon
from govor.pronunciation.loop import Estimate


def write_estimate(result: Estimate, folder: str | Path) -> None:
    """Write ``lexiconp.txt``, ``counts.txt``, ``rounds.tsv``, ``failed.tsv`` and ``doubtful.tsv``."""
    folder = Path(folder)
    write_failures(folder / "failed.tsv", result.failed)
    write_failures(folder / "doubtful.tsv", result.doubtful)
    counts = result.counts.most_common()
    write_lines(folder / "counts.txt", (f"{n} {word} {' '.join(phones)}" for (word, phones), n in counts))
    rows = (
        f"{number}\t{each.log_likelihood:.4f}\t{each.changed}\t{each.variativity:.4f}"
        for number, each in enumerate(result.rounds, 1)
    )
    write_lines(folder / "rounds.tsv", ["round\tlog_likelihood\tchanged\tvariativity", *rows])
    write_lexicon(result.lexicon, folder / "lexiconp.txt", "lexiconp")
