from pathlib import Path
from typing import Any

import click

from govor.cli._options import finish, model_and_corpus, model_options, pruning_of


@click.command("learn")
@model_options
@click.option("--lang", metavar="ru|en|FOLDER", help="Also try this language's casual-speech rules.")
@click.option("--dev", metavar="DATA", help="Choose the variants, mode and weights by decoding this set.")
@click.option("--lm", metavar="FILE", help="The language model that you decode with; --dev needs it.")
@click.option("--beam", type=float, help="For decoding --dev.  [default: suits the model]")
@click.option("--published", is_flag=True, help="Only count the lexicon's variants, round after round.")
@click.option("--update-model", is_flag=True, help="As --published, re-estimating a GMM into OUT/model.")
def command(out: Path, dev: str | None, update_model: bool, **options: Any) -> None:
    """Learn how words are really said.

    Writes OUT/lexiconp.txt and OUT/report.md; with --dev, also OUT/weights.toml, for decode --weights.
    """
    import govor
    from govor.cli._run import run_into

    if update_model and (dev or options["lm"] or options["lang"]):
        raise click.UsageError("--update-model takes no --lang, --dev or --lm")
    model, corpus = model_and_corpus(options)
    if update_model:
        with run_into(out, model=model, data=corpus):
            result = govor.update_model(model, corpus, out, lexicon=options["lexicon"], jobs=options["jobs"])
        return finish(out, result.failed, result.doubtful)
    held_out = govor.read_corpus(dev, options["allow_pipes"], options["channel"]) if dev else None
    with run_into(out, model=model, data=corpus, dev=held_out):
        learnt = govor.learn(
            model,
            corpus,
            dev=held_out,
            pruning=pruning_of(options),
            **{name: options[name] for name in ("lexicon", "lang", "lm", "published", "jobs")},
        )
        learnt.write(out)
    click.echo(learnt.summary)
    finish(out, learnt.failed, learnt.doubtful)
