from pathlib import Path
from typing import Any

import click

from govor.cli._options import pruning_of


@click.command("states")
@click.argument("model")
@click.option("--lexicon", required=True, metavar="FILE", help="A lexicon in any format.")
@click.option(
    "-o",
    "--out",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder for the results.",
)
@click.option("--dev", metavar="DATA", help="Choose the mixing constants and weights by decoding this set.")
@click.option("--lm", metavar="FILE", help="The language model that you decode with; --dev needs it.")
@click.option("--beam", type=float, help="For decoding --dev.  [default: suits the model]")
@click.option("--jobs", type=click.IntRange(1, 1024), default=1, help="How many cores to use.")
@click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster, and not on threads.")
@click.option("--allow-pipes", is_flag=True, help="Run the commands in wav.scp or feats.scp.")
def command(out: Path, dev: str | None, **options: Any) -> None:
    """Give a GMM state variants, with no recordings.

    They come from its own Gaussians, and bring much of what `govor learn` gains. Writes OUT/lexiconp.txt
    and OUT/lexiconp.txt.states; with --dev, also OUT/weights.toml, for decode --weights.
    """
    import govor
    from govor.cli._run import run_into

    model = govor.load_model(options["model"])
    held_out = govor.read_corpus(dev, options["allow_pipes"]) if dev else None
    with run_into(out, model=model, dev=held_out):
        inputs = {name: options[name] for name in ("lexicon", "lm", "jobs")}
        mixed = govor.mix_states(model, dev=held_out, pruning=pruning_of(options), **inputs)
        mixed.write(out)
    click.echo(mixed.summary)
