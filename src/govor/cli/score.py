import click


@click.command("score")
@click.argument("reference", metavar="REF")
@click.argument("hypothesis", metavar="HYP")
@click.option(
    "--against", metavar="HYP2", help="A baseline system, to compare HYP with by a paired bootstrap."
)
@click.option("--normalise", is_flag=True, help="Ignore case, punctuation, stress marks, ё and [noise] tags.")
@click.option("--utt2spk", metavar="FILE", help="Each utterance's speaker.  [default: the one beside REF]")
@click.option("--confusions", type=click.IntRange(0), default=10, help="How many of the commonest to list.")
@click.option("--alignments", is_flag=True, help="Show each wrong utterance, word against word.")
def command(
    reference: str,
    hypothesis: str,
    against: str | None,
    normalise: bool,
    utt2spk: str | None,
    confusions: int,
    alignments: bool,
) -> None:
    """Count the errors of the transcripts HYP against REF.

    Each is a Kaldi text file, an sclite trn file, a CTM file, or a folder that holds `text`.
    """
    from govor.scoring.files import score_files
    from govor.scoring.report import full_report

    score = score_files(reference, hypothesis, utt2spk, normalise)
    baseline = None if against is None else score_files(reference, against, utt2spk, normalise)
    click.echo(full_report(score, baseline, confusions, alignments))
