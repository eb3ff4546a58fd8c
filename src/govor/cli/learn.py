from pathlib import Path
from typing import Any

import click

from govor.cli._options import _model_options, finish, model_and_corpus, pruning_of


@click.command("learn")
@_model_options
@click.option(
    "--lexicon",
    metavar="FILE",
    help="A lexicon in any format. To update a CTC model, --lang and --lm will do instead.",
)
@click.option("--lang", metavar="ru|en|FOLDER", help="Also try this language's casual-speech rules.")
@click.option("--dev", metavar="DATA", help="Choose the variants, mode and weights by decoding this set.")
@click.option("--lm", metavar="FILE", help="The language model that you decode with; --dev needs it.")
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

    Writes OUT/lexiconp.txt and OUT/report.md; with --dev, also OUT/weights.toml, for decode --weights.
    """
    import govor
    from govor.cli._run import run_into
    from govor.pipeline.adapt import is_network
    from govor.pipeline.fine_tune import is_nnet3

    adapting = update_model and is_network(options["model"])
    if adapting and (options["published"] or options["ready_scores"]):
        raise click.UsageError("for a CTC model, --update-model takes no --published or --ready-scores")
    if not (update_model or options["lexicon"]):
        raise click.UsageError("Missing option '--lexicon'.")
    model, corpus = model_and_corpus(options)
    tuning = update_model and is_nnet3(model)
    if tuning and (options["published"] or options["lang"]):
        raise click.UsageError(
            "for a chain model, --update-model takes no --lang or --published: it leaves the lexicon alone"
        )
    if update_model and not (adapting or tuning):
        if not options["lexicon"]:
            raise click.UsageError("Missing option '--lexicon'.")
        if dev or options["lm"] or options["lang"]:
            raise click.UsageError("for a GMM, --update-model takes no --lang, --dev or --lm")
        with run_into(out, model=model, data=corpus):
            result = govor.update_model(model, corpus, out, lexicon=options["lexicon"], jobs=options["jobs"])
        return finish(out, result.failed, result.doubtful)
    held_out = govor.read_corpus(dev, options["allow_pipes"], options["channel"]) if dev else None
    settings = {name: options[name] for name in ("lexicon", "lang", "lm", "jobs")}
    settings |= {"dev": held_out, "pruning": pruning_of(options)}
    with run_into(out, model=model, data=corpus, dev=held_out):
        if adapting:
            learnt = govor.adapt(options["model"], corpus, out, **settings)
        elif tuning:
            del settings["lang"]
            learnt = govor.fine_tune(options["model"], corpus, out, **settings)
        else:
            learnt = govor.learn(model, corpus, published=options["published"], **settings)
            learnt.write(out)
    click.echo(learnt.summary)
    finish(out, learnt.failed, learnt.doubtful)
