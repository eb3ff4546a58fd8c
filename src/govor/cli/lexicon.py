from pathlib import Path
from typing import Literal

import click

_lang = click.option(
    "--lang", required=True, metavar="ru|en|FOLDER", help="The language, or a folder of rules."
)


@click.group("lexicon")
def command() -> None:
    """Make a lexicon from spellings."""


@command.command()
@click.argument("words", type=click.Path(path_type=Path))
@_lang
@click.option(
    "-o",
    "--out",
    "--output",
    "output",
    required=True,
    type=click.Path(path_type=Path),
    help="The lexicon to write.",
)
@click.option(
    "--min-odds",
    type=click.FloatRange(0, 1, min_open=True),
    default=0.2,
    help="Add the casual forms that are at least this likely against the canonical one; 1 adds none.",
)
@click.option(
    "--stress-digits/--no-stress-digits", default=True, help="English: AH0, AH1 and AH2, or just AH."
)
@click.option(
    "--form", type=click.Choice(["lexiconp", "plain", "mfa"]), default="lexiconp", help="File format."
)
def build(
    words: Path,
    lang: str,
    output: Path,
    min_odds: float,
    stress_digits: bool,
    form: Literal["lexiconp", "plain", "mfa"],
) -> None:
    """Transcribe WORDS, a list of words or any text."""
    from govor.lexicon.build import build_lexicon, read_words
    from govor.lexicon.formats import write_lexicon

    lexicon = build_lexicon(read_words(words, lang), lang, min_odds=min_odds, stress_digits=stress_digits)
    write_lexicon(lexicon, output, form)
    click.echo(f"{output}: {len(lexicon)} words, {lexicon.variativity():.2f} variants a word", err=True)


@command.command()
@click.argument("words", nargs=-1, required=True)
@_lang
def explain(words: tuple[str, ...], lang: str) -> None:
    """Show the variants of WORDS, rare ones too, with the rules behind each."""
    from govor.lexicon.build import build_lexicon

    for word, variants in build_lexicon(words, lang, min_odds=0.02).items():
        for variant in variants:
            click.echo(
                f"{word}\t{variant.probability:.3f}\t{' '.join(variant.phones)}\t{' '.join(variant.rules)}"
            )
