from pathlib import Path
from typing import Any

import click

from govor.cli._options import finish, model_and_corpus, model_options


@click.command("learn")
@model_options
@click.option("--update-model", is_flag=True, help="Re-estimate a GMM model between rounds, into OUT/model.")
def command(out: Path, lexicon: str, jobs: int, update_model: bool, **options: Any) -> None:
    """Learn how words are really said.

    Writes OUT/lexiconp.txt.
    """
    from govor.lexicon.formats import read_lexicon
    from govor.pronunciation.loop import estimate
    from govor.pronunciation.loop_report import write_estimate
    from govor.training.reestimation import BaumWelch, write_updated_model

    model, corpus = model_and_corpus(options)
    result = estimate(
        model, corpus, read_lexicon(lexicon), jobs, BaumWelch(model, jobs) if update_model else None
    )
    write_estimate(result, out)
    if update_model:
        write_updated_model(result, out / "model")
    finish(out, result.failed, result.doubtful)
