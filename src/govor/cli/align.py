from pathlib import Path
from typing import Any

import click

from govor.cli._options import finish, model_and_corpus, model_options


@click.command("align")
@model_options
@click.option("--textgrids", is_flag=True, help="Also write OUT/textgrids, a Praat file for each utterance.")
def command(out: Path, lexicon: str, jobs: int, textgrids: bool, **options: Any) -> None:
    """Find the times of known words and their phones.

    Writes OUT/words.ctm, OUT/phones.ctm, and each word's variant in OUT/variants.tsv.
    """
    from govor.cli._run import run_into
    from govor.pipeline.align import align

    model, corpus = model_and_corpus(options)
    with run_into(out, model=model, data=corpus):
        alignments = align(model, corpus, lexicon=lexicon, jobs=jobs)
        alignments.write(out, textgrids=textgrids)
    finish(out, alignments.failed, alignments.doubtful)
