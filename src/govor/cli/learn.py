from pathlib import Path
from typing import Any

import click

from govor.cli._options import _model_options, finish, model_and_corpus, pruning_of


@click.command("learn")
@_model_options
@click.option(
    "--lexicon",
    metavar="FILE",
    help="A lexicon in any format.  [default: the model's own, or the words' letters]",
)
@click.option(
    "--lang",
    metavar="ru|en|FOLDER",
    help="Also try this language's casual-speech rules; for Whisper, the language.",
)
@click.option(
    "--dev",
    metavar="DATA",
    help="Choose the variants, mode and weights on this set.  [default: a part of DATA]",
)
@click.option("--lm", metavar="FILE", help="The language model that you decode with.")
@click.option("--beam", type=float, help="For decoding --dev.  [default: suits the model]")
@click.option("--published", is_flag=True, help="Only count the lexicon's variants, round after round.")
@click.option(
    "--update-model",
    is_flag=True,
    help="Write OUT/model too. CTC: a phone model on the network's inner layers. "
    "Chain or Vosk: fine-tuned on DATA, which needs no transcripts. "
    "GMM: re-estimated between the rounds of --published.",
)
def command(out: Path, dev: str | None, update_model: bool, **options: Any) -> None:
    """Learn how words are really said.

    With no --lexicon, DATA's transcripts are corrections: their words and text are learnt too.
    OUT is for decode --learnt, and OUT/report.md says what was gained.
    """
    from govor.cli._run import run_into
    from govor.corpus.corpus import read_corpus
    from govor.parallel.cores import one_blas_thread
    from govor.pipeline.learn import learn_lexicon
    from govor.pipeline.learning import prepare
    from govor.pipeline.update import update

    model, corpus = model_and_corpus(options)
    held_out = read_corpus(dev, options["allow_pipes"], options["channel"]) if dev else None
    settings = {name: options[name] for name in ("lexicon", "lang", "lm", "jobs", "published")}
    with run_into(out, model=model, data=corpus, dev=held_out), one_blas_thread():
        job = prepare(model, corpus, dev=held_out, pruning=pruning_of(options), **settings)
        outcome = update(model, job, Path(options["model"]), out) if update_model else learn_lexicon(job)
        learnt = outcome.written(out)
    click.echo(learnt.summary)
    finish(out, learnt.failed, learnt.doubtful)
