from pathlib import Path
from typing import Any

import click

from govor.cli._options import finish, model_and_corpus, model_options, search_arguments, search_options


@click.command("decode")
@model_options
@search_options
def command(out: Path, **options: Any) -> None:
    """Recognise speech.

    Writes OUT/text and OUT/words.ctm.
    """
    from govor.search.decoding import decode

    transcripts = decode(*model_and_corpus(options), **search_arguments(options))
    transcripts.write(out)
    finish(out, transcripts.failed)
