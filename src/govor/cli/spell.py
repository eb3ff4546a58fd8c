import click


@click.command("spell")
@click.argument("file")
@click.option("--lm", required=True, help="Any model from `govor lm`, or an ARPA file.")
@click.option("--lang", required=True, type=click.Choice(["ru", "uz"]))
@click.option("-o", "--out", metavar="FILE", help="[default: standard output]")
@click.option("--suggest", is_flag=True, help="List the suggestions in a table, and apply none.")
@click.option("--reference", metavar="FILE", help="The right text, to measure word errors before and after.")
@click.option(
    "--error-rate",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    help="The share of wrong words.  [default: estimated from FILE]",
)
@click.option("--uniform", is_flag=True, help="Take all errors as equally likely, not as in the language.")
@click.option("--pairs", nargs=2, metavar="TYPED RIGHT", help="Learn errors from a text and its correction.")
def command(
    file: str,
    lm: str,
    lang: str,
    out: str | None,
    suggest: bool,
    reference: str | None,
    error_rate: float | None,
    uniform: bool,
    pairs: tuple[str, str] | None,
) -> None:
    """Correct the spelling of FILE, line for line, keeping its case and punctuation."""
    from govor.files.atomic import write_lines
    from govor.spelling.files import read_pairs, spell_file
    from govor.spelling.speller import Speller

    speller = Speller(lm, lang, uniform=uniform, pairs=read_pairs(*pairs) if pairs else ())
    lines = spell_file(file, speller, error_rate=error_rate, suggest=suggest, reference=reference)
    if out is None:
        for line in lines:
            print(line)
    else:
        write_lines(out, lines)
