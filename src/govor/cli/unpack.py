from pathlib import Path

import click


@click.command("unpack")
@click.argument("model")
@click.option("-o", "--out", required=True, type=click.Path(file_okay=False, path_type=Path))
def command(model: str, out: Path) -> None:
    """Write out a model's own lexicon and LM.

    For a Vosk folder, these are OUT/lexiconp.txt, OUT/lm.arpa.gz, OUT/phones.txt and OUT/tree.
    """
    from govor.pipeline.unpack import unpack

    for path in unpack(model, out):
        click.echo(path)
