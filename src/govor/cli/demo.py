import os
from pathlib import Path

import click


@click.command("demo")
@click.option(
    "--corpus",
    metavar="DIR",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="festvox-ru unpacked, or another Russian Festvox voice.  [default: found, or downloaded]",
)
@click.option("-o", "--out", type=click.Path(file_okay=False, path_type=Path), default="govor-demo")
@click.option("--jobs", type=click.IntRange(1, 1024), help="Threads.  [default: one a core, up to 8]")
def command(corpus: Path | None, out: Path, jobs: int | None) -> None:
    """Try everything on real Russian recordings.

    Builds a lexicon and an LM, trains a model, learns pronunciations, and compares the four decoding modes.
    It takes a few minutes, after a download of 179 MB the first time.
    """
    from govor.demo.run import run_demo

    click.echo(run_demo(out, corpus, jobs or min(os.cpu_count() or 1, 8)))
