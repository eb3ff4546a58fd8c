from pathlib import Path
from typing import Any

import click

from govor.cli._options import finish, model_and_corpus, model_options


@click.command("learn")
@model_options
def command(out: Path, lexicon: str, jobs: int, **options: Any) -> None:
    """Learn how words are really said.

    Writes OUT/lexiconp.txt.
    """
    from govor.lexicon.formats import read_lexicon
    from govor.pronunciation.loop import estimate
    from govor.pronunciation.loop_report import write_estimate

    result = estimate(*model_and_corpus(options), read_lexicon(lexicon), jobs)
    write_estimate(result, out)
    finish(out, result.failed, result.doubtful)
