from pathlib import Path

import click

from govor.cli._options import corpus_options, finish


@click.command("train")
@corpus_options
@click.option("--features", metavar="FILE", help="A Kaldi mfcc.conf or fbank.conf.  [default: MFCCs]")
def command(
    data: tuple[str, ...], lexicon: str, out: Path, jobs: int, allow_pipes: bool, features: str | None
) -> None:
    """Train an acoustic model on transcribed speech.

    OUT becomes a MODEL for the other commands, and OUT/lexiconp.txt holds the learnt pronunciations.
    """
    from govor.corpus.corpus import read_corpus
    from govor.training.training import train

    result = train(read_corpus(data, allow_pipes), out, lexicon=lexicon, features=features, jobs=jobs)
    finish(out, result.failed, result.doubtful)
