from pathlib import Path
from typing import Any

import click

from govor.cli._options import aligning_options, finish, model_and_corpus


@click.command("align")
@aligning_options
@click.option("--beam", type=float, help="Wider is slower and more exact.  [default: 14]")
@click.option("--textgrids", is_flag=True, help="Also write OUT/textgrids, a Praat file for each utterance.")
@click.option(
    "--srt", "subtitles", is_flag=True, help="Also write subtitles and text in OUT/srt, vtt and txt."
)
@click.option("--segments", is_flag=True, help="Also write OUT/data, a corpus of short, well-matched parts.")
def command(out: Path, lexicon: str | None, jobs: int, beam: float | None, **options: Any) -> None:
    """Find the times of a transcript's words and phones.

    Recordings may be hours long, and transcripts inexact. Writes OUT/words.ctm, OUT/phones.ctm, each word's
    score in OUT/words.tsv, and where audio and text disagree in OUT/mismatches.tsv.
    """
    from govor.cli._run import run_into
    from govor.pipeline.align import align

    model, corpus = model_and_corpus(options)
    with run_into(out, model=model, data=corpus):
        alignments = align(model, corpus, lexicon=lexicon, jobs=jobs, beam=beam)
        alignments.write(out, **{name: options[name] for name in ("textgrids", "subtitles", "segments")})
        mismatches = sum(map(len, alignments.mismatches.values()))
    if mismatches:
        click.echo(
            f"Places where audio and text disagree: {mismatches}. See {out / 'mismatches.tsv'}", err=True
        )
    finish(out, alignments.failed, alignments.doubtful)
