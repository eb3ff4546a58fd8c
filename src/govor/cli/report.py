from pathlib import Path
from typing import Any

import click


@click.command("report")
@click.argument("results", metavar="[NAME=]RESULT...", nargs=-1, required=True)
@click.option("-o", "--out", required=True, type=click.Path(dir_okay=False, path_type=Path))
@click.option("--reference", "--ref", "reference", metavar="DATA", help="What was decoded or aligned.")
@click.option("--train", metavar="DATA", help="What `learn` ran on, for the audio of its tokens.")
@click.option("--normalise", is_flag=True, help="Ignore case, punctuation, stress marks, ё and [noise] tags.")
@click.option("--hotwords", metavar="GLOSSARY", help="Also show how well its entries were found.")
@click.option(
    "--audio-mb", type=click.FloatRange(0, 200), default=10.0, help="The most audio to embed; 0 for none."
)
@click.option("--allow-pipes", is_flag=True, help="Run the commands in wav.scp.")
def command(results: tuple[str, ...], out: Path, **options: Any) -> None:
    """Show results as one HTML page that needs no other file.

    A RESULT is the output folder of decode, align, learn or train, or a file of transcripts.
    The first set of transcripts is the baseline.
    """
    from govor.outputs.report.page import write_report

    write_report(results, out, **options)
