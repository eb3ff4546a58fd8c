from pathlib import Path
from typing import Any

import click

from govor.lm.options import ADDED_TEXT_WEIGHT, LANGUAGES


@click.command("add")
@click.argument("model")
@click.option("--words", metavar="GLOSSARY", help="Names and terms, one a line, as for decode --hotwords.")
@click.option(
    "--recordings", metavar="DATA", help="Those words, said alone or in sentences, with transcripts."
)
@click.option("--text", metavar="FILE", multiple=True, help="Text of your domain, to mix into the LM.")
@click.option("-o", "--out", required=True, type=click.Path(file_okay=False, path_type=Path))
@click.option("--lexicon", metavar="FILE", help="The lexicon to add to.  [default: the model's own]")
@click.option("--lm", metavar="FILE", help="The LM to add to.  [default: the model's own]")
@click.option("--lang", type=click.Choice(LANGUAGES), help="Spell out the text's numbers and abbreviations.")
@click.option("--text-weight", default=ADDED_TEXT_WEIGHT, help="The text's share of the LM.")
@click.option(
    "--boost", type=float, help="Of the glossary's lines that have none.  [default: suits their number]"
)
@click.option("--allow-pipes", is_flag=True, help="Run the commands in wav.scp or feats.scp.")
def command(
    model: str, words: str | None, recordings: str | None, out: Path, allow_pipes: bool, **options: Any
) -> None:
    """Add your words and text to a model.

    Writes OUT/lexicon.txt and OUT/lm.bin for `govor decode`. OUT/added.txt is the glossary with all that
    was learnt: give that to --hotwords instead if you decode with no LM.
    """
    if not (words or (not recordings and (options["text"] or options["lm"]))):
        raise click.UsageError("Give --words." if recordings else "Give --words, --text or --lm.")
    from govor.corpus.corpus import read_corpus
    from govor.pipeline.add import add_words

    corpus = read_corpus(recordings, allow_pipes=allow_pipes) if recordings else None
    added = add_words(model, words or (), recordings=corpus, **options)
    added.write(out)
    click.echo(f"{out / 'added.txt'}: {len(added.entries)} words", err=True)
