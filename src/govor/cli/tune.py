from pathlib import Path
from typing import Any

import click

from govor.cli._options import decoding_options, finish, model_and_corpus, search_arguments


@click.command("tune")
@decoding_options
def command(out: Path, **options: Any) -> None:
    """Find the weights with the fewest errors.

    DATA is a transcribed development set. Writes OUT/weights.toml, for decode --weights, and the
    transcripts at those weights. Weights given here are the starting point. The model's defaults are
    kept unless other weights are clearly better. With --hotwords it chooses the boost too.
    """
    from govor.cli._run import run_into
    from govor.pipeline.tune import tune

    model, corpus = model_and_corpus(options)
    with run_into(out, model=model, data=corpus):
        tuning = tune(model, corpus, **search_arguments(options))
        tuning.write(out)
    click.echo(f"%WER {tuning.wer:.2f} with {tuning.weights}")
    finish(out, tuning.transcripts.failed)
