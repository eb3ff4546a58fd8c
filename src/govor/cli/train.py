from pathlib import Path
from typing import Any

import click

from govor.cli._options import corpus_options, finish


@click.command("train")
@corpus_options
@click.option(
    "--features",
    metavar="CONF|NETWORK",
    help="A Kaldi mfcc.conf or fbank.conf, or a network whose inner layers to use, "
    "such as openai/whisper-base.  [default: MFCCs]",
)
def command(lexicon: str, out: Path, jobs: int, features: str | None, **options: Any) -> None:
    """Train an acoustic model on transcribed speech.

    OUT becomes a MODEL for the other commands, and OUT/lexiconp.txt holds the learnt pronunciations.
    """
    from govor.cli._run import run_into
    from govor.corpus.corpus import read_corpus
    from govor.pipeline.train import train

    corpus = read_corpus(options["data"], options["allow_pipes"], options["channel"])
    with run_into(out, data=corpus):
        result = train(corpus, out, lexicon=lexicon, features=features, jobs=jobs)
    finish(out, result.failed, result.doubtful)
